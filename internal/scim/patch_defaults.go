package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// removesFromDefault reports whether op removes from a list that has no value of its own, and has a default.
func (p *patcher) removesFromDefault(op *Operation) bool {
	a := op.attribute
	untouched := p.lists[a] == nil && p.values[a] == jsonvalue.Absent && p.known.In(a) == jsonvalue.Absent
	return op.kind == opRemove && untouched && a.GetsDefault() && a != p.resourceType.Members
}

// editDefault runs a remove on the elements that the client was shown, and keeps those that are left as the list's own value.
func (p *patcher) editDefault(op *Operation) error {
	a := op.attribute
	if p.defaults[a] == nil {
		p.defaults[a] = p.openServed(a, p.target.Known)
	}
	l := p.defaults[a]
	err := p.editElements(op, l)
	if l.changed {
		p.lists[a] = l
		delete(p.defaults, a)
	}
	return err
}

// openServed returns a list as it is served for a known document, and counts that as work.
func (p *patcher) openServed(a *Attribute, known jsonvalue.Value) *plainList {
	l := newPlainList(a, jsonvalue.CollectArray(a.ServedValues(known)))
	for _, v := range l.elements {
		p.work += weight(a, v)
	}
	return l
}

// checkDefaultsUndoNoRemoval refuses a patch that leaves a list empty if the list's default
// would then serve an element that the patch removes. A deactivation is never held up by this.
func (p *patcher) checkDefaultsUndoNoRemoval(patch Patch, result jsonvalue.Value) error {
	if patch.deactivates(p.resourceType) {
		return nil
	}
	after := Lookup{Document: result}
	defaults := make(map[*Attribute]*plainList) // nil for a list that is not served from a default
	for i := range patch {
		op, a := &patch[i], patch[i].attribute
		removesElements := op.kind == opRemove && a.MultiValued && (op.filter != nil || op.sub != nil)
		if !removesElements || a == p.resourceType.Members {
			continue
		}
		l, seen := defaults[a]
		if !seen && a.GetsDefault() && after.In(a) == jsonvalue.Absent {
			l = p.openServed(a, result)
		}
		defaults[a] = l
		if l == nil {
			continue
		}
		picked, err := p.pick(op, l)
		if err != nil {
			return inOperation(op.number, err)
		}
		isBack := func(e element) bool { return op.sub == nil || e.value.Get(op.sub.Name) != jsonvalue.Absent }
		if at := slices.IndexFunc(picked, isBack); at >= 0 {
			return inOperation(op.number, InvalidValue(
				"%s would be left empty, and its default would serve %s again; leave another element in the list, or change the default in the schema",
				a.path, a.Show(picked[at].value)))
		}
	}
	return nil
}
