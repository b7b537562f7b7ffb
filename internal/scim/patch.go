package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim/filter"
)

// maxPatchWork bounds the comparisons of one PATCH. Operations that pick
// elements by eq go through an index and hardly count.
const maxPatchWork = 2_000_000

// PatchTarget is the resource that a patch is applied to.
type PatchTarget struct {
	// Known is its known form, without members.
	Known jsonvalue.Value
	// Served supplies the readOnly values that an operation may repeat.
	Served Resource
	// Members is edited in place, so discard it if the patch fails.
	Members MemberSet
	// MayMissMember, if set, is called when an operation picks members by a derived part, such as
	// display, and would miss one that Members describes as it used to be, or not at all.
	MayMissMember func()
}

// Apply runs the operations in order and returns the new known form. The
// schema's rules are for the caller to check, on the result.
func (t *ResourceType) Apply(patch Patch, target PatchTarget) (jsonvalue.Value, error) {
	p := patcher{
		resourceType: t, target: target, known: Lookup{Document: target.Known},
		values: map[*Attribute]jsonvalue.Value{}, lists: map[*Attribute]list{}, defaults: map[*Attribute]*plainList{},
	}
	p.unpack(t.Root, target.Known)
	for i := range patch {
		if err := p.apply(&patch[i]); err != nil {
			return jsonvalue.Absent, inOperation(patch[i].number, err)
		}
	}
	if err := p.dropBareLabels(patch); err != nil {
		return jsonvalue.Absent, err
	}
	result := p.pack(t.Root)
	if err := checkRequiredNotRemoved(t.Root, target.Known, result); err != nil {
		return jsonvalue.Absent, err
	}
	if err := p.checkDefaultsUndoNoRemoval(patch, result); err != nil {
		return jsonvalue.Absent, err
	}
	return result, nil
}

// patcher holds a document as a map, so that an operation costs what it
// touches and not the size of the document.
type patcher struct {
	resourceType *ResourceType
	target       PatchTarget
	known        Lookup
	values       map[*Attribute]jsonvalue.Value
	lists        map[*Attribute]list       // those opened for editing; they override values
	defaults     map[*Attribute]*plainList // defaults that were opened, and that no operation has changed
	cleared      []clearedField
	work         int
}

// clearedField is an element of a list that an operation has taken a value out of.
type clearedField struct {
	op    *Operation
	list  *plainList
	index int
}

// dropBareLabels applies withoutBareLabels. It runs last, since a later operation may give the element a value again.
func (p *patcher) dropBareLabels(patch Patch) error {
	if len(p.cleared) == 0 {
		return nil
	}
	deactivates := patch.deactivates(p.resourceType)
	for _, c := range p.cleared {
		a := c.op.attribute
		if p.lists[a] != c.list { // a single value, or a list that has since been replaced
			continue
		}
		if a.Required && c.list.size == 1 { // emptying the list would fail the whole request
			continue
		}
		v, err := c.op.reader.withoutBareLabels(a, c.list.elements[c.index])
		if err != nil {
			// The RFC allows this request, so Strict must not lose a deactivation over it. The labels stay.
			if deactivates {
				continue
			}
			return inOperation(c.op.number, err)
		}
		if v == jsonvalue.Absent {
			c.list.set(element{index: c.index}, v)
		}
	}
	return nil
}

// unpack takes the value of a apart into p.values. pack puts it together again.
func (p *patcher) unpack(a *Attribute, v jsonvalue.Value) {
	if !a.isSingleComplex() || v.Kind() == jsonvalue.KindSealed {
		p.values[a] = v
		return
	}
	fields := a.fieldsOf(v)
	for _, sub := range a.SubAttributes {
		p.unpack(sub, fields.get(sub.Name))
	}
}

func (p *patcher) pack(a *Attribute) jsonvalue.Value {
	if l, ok := p.lists[a].(*plainList); ok {
		return a.listOf(slices.Clone(l.elements))
	}
	if !a.isSingleComplex() {
		return p.values[a]
	}
	fields := make([]jsonvalue.Field, len(a.SubAttributes))
	for i, sub := range a.SubAttributes {
		fields[i] = jsonvalue.Field{Name: sub.Name, Value: p.pack(sub).OrAbsent()}
	}
	if object := jsonvalue.Object(fields...); object != jsonvalue.EmptyObject || p.values[a] == jsonvalue.Absent {
		return object
	}
	return p.values[a]
}

func (p *patcher) list(a *Attribute) list {
	if p.lists[a] == nil {
		if a == p.resourceType.Members {
			p.lists[a] = memberList{p.target.Members, a.Sub("value")}
		} else {
			p.lists[a] = newPlainList(a, p.values[a])
		}
	}
	return p.lists[a]
}

func (p *patcher) apply(op *Operation) error {
	a := op.attribute
	switch {
	case op.kind == opConfirm:
		return p.confirm(op)
	case p.editsSealed(op):
		return Errorf(500, "%s is sealed and was not opened, so part of it cannot be changed; remove it and set it anew", a.path)
	case a.isSingleComplex() && op.filter != nil:
		return p.editSingleComplex(*op)
	case op.filter != nil || op.sub != nil:
		if p.removesFromDefault(op) {
			return p.editDefault(op)
		}
		return p.editElements(op, p.list(a))
	case op.kind == opRemove:
		p.remove(a)
	case !a.MultiValued:
		p.values[a] = keepImmutableSpelling(a, p.known.In(a), op.value.OrAbsent())
	case op.kind == opReplace && a != p.resourceType.Members:
		current := p.pack(a)
		p.clear(a)
		p.values[a] = replace(a, current, jsonvalue.Absent, op.value)
	default:
		if op.kind == opReplace {
			p.clear(a)
		}
		return p.addElements(a, op.value)
	}
	return nil
}

// editsSealed reports whether op would lose the rest of a secret by changing part of it.
func (p *patcher) editsSealed(op *Operation) bool {
	a := op.attribute
	if p.values[a.parent].Kind() == jsonvalue.KindSealed {
		return true
	}
	appends := a.MultiValued && op.kind == opAdd
	partial := op.filter != nil || op.sub != nil || appends
	return partial && p.values[a].Kind() == jsonvalue.KindSealed
}

// editSingleComplex runs an operation with a filter on a single complex value, as on a list of one.
func (p *patcher) editSingleComplex(op Operation) error {
	a := op.attribute
	l := newPlainList(a, jsonvalue.Array(p.pack(a).OrAbsent()))
	if len(l.elements) > 0 {
		op.impliedElement = jsonvalue.Absent // there is no room for a second value
	}
	if a.link && op.filter.readsDerived() {
		op.filter = p.resolvedOnServed(&op, elementAt(l.elements, 0))
	}
	if err := p.editElements(&op, l); err != nil {
		return err
	}
	p.clear(a)
	if v := elementAt(l.elements, 0); v != jsonvalue.Absent {
		p.unpack(a, v)
	}
	return nil
}

// resolvedOnServed evaluates a filter on a single link as it is served, since the stored one lacks the derived parts. It returns
// a filter that picks everything or nothing, or the operation's own if an earlier operation has changed the link.
func (p *patcher) resolvedOnServed(op *Operation, link jsonvalue.Value) *Filter {
	switch served := p.served(op.attribute); {
	case served.Get("value") != link.Get("value"):
		return op.filter
	case op.filter.holds(nil, served, always):
		return nil
	default:
		return &Filter{op: opNever}
	}
}

// served returns the value that was served, before the patch, for an attribute that is not inside a list.
func (p *patcher) served(a *Attribute) jsonvalue.Value {
	v := p.target.Served.Value(a)
	for _, step := range a.chain[1:] {
		v = v.Get(step.Name)
	}
	return v
}

// confirm accepts a write to a readOnly attribute only if it repeats the value that is served.
func (p *patcher) confirm(op *Operation) error {
	a, held := op.attribute, p.served(op.attribute)
	clears := !hasContent(op.value) && hasContent(held)
	// Confirming a hidden value would let a client guess it.
	if a.Hidden() || clears || !repeatsHeld(a, op.value, held) {
		return op.reader.refusedWrite(a)
	}
	return nil
}

// remove is clear, but as in a PUT a number that cannot be cleared stays with what it needs, and does not fail the request.
func (p *patcher) remove(a *Attribute) {
	if !a.isSingleComplex() || !a.hasFixedNumber(p.known.In(a)) {
		p.clear(a)
		return
	}
	kept := replace(a, p.pack(a), jsonvalue.Absent, jsonvalue.Null)
	p.clear(a)
	p.unpack(a, kept)
}

// clear removes what a client may remove of a.
func (p *patcher) clear(a *Attribute) {
	if a.Internal || a.Mutability == ReadOnly {
		return
	}
	if a == p.resourceType.Members {
		p.target.Members.Clear()
		return
	}
	delete(p.values, a)
	delete(p.lists, a)
	if a.isSingleComplex() {
		for _, sub := range a.SubAttributes {
			p.clear(sub)
		}
	}
}

func (p *patcher) addElements(a *Attribute, values jsonvalue.Value) error {
	l := p.list(a)
	var written []element
	for v := range values.Elements() {
		e := l.add(v)
		written = append(written, e)
		// Merging v into an existing element also costs the size of what that element held.
		p.work += max(weight(a, e.value)-weight(a, v), 0)
		if err := p.checkWork(); err != nil {
			return err
		}
	}
	movePrimary(a, l, written)
	return nil
}

// weight is the number of comparisons that handling an element counts as.
func weight(a *Attribute, element jsonvalue.Value) int {
	const bytesPerComparison = 256
	n := 1 + len(element)/bytesPerComparison
	for _, sub := range a.SubAttributes {
		if sub.MultiValued {
			n += element.Get(sub.Name).Len()
		}
	}
	return n
}

func (p *patcher) checkWork() error {
	if p.work > maxPatchWork {
		return errTooMuchPatchWork()
	}
	return nil
}

func errTooMuchPatchWork() error {
	return TooMany("the request needs more than the limit of %d comparisons of list elements; pick elements with eq, or send fewer operations", maxPatchWork)
}

// editElements runs an operation that has a filter, a sub-attribute or both.
func (p *patcher) editElements(op *Operation, l list) error {
	picked, err := p.pick(op, l)
	switch {
	case err != nil:
		return err
	case len(picked) == 0 && op.kind == opRemove:
		return nil // already gone: providers repeat removals
	case len(picked) == 0 && !op.attribute.Stored():
		return nil // the client's element was accepted and dropped, so it cannot be found
	case len(picked) == 0 && op.impliedElement == jsonvalue.Absent:
		return NoTarget("no element of %s matches the filter", op.attribute.path)
	case len(picked) == 0:
		v, err := edit(op, op.impliedElement)
		if err == nil {
			movePrimary(op.attribute, l, []element{l.add(v)})
		}
		return err
	}
	for i, e := range picked {
		if picked[i].value, err = edit(op, e.value); err != nil {
			return err
		}
		l.set(e, picked[i].value)
		if plain, ok := l.(*plainList); ok && clearsField(op, e.value) {
			p.cleared = append(p.cleared, clearedField{op, plain, e.index})
		}
	}
	if op.sub == nil || op.sub == op.attribute.primary() {
		movePrimary(op.attribute, l, picked)
	}
	return nil
}

func (p *patcher) pick(op *Operation, l list) ([]element, error) {
	candidates := l.candidates(op.filter)
	cost := 1
	if op.filter != nil {
		cost = op.filter.terms()
	}
	for _, e := range candidates {
		p.work += cost * weight(op.attribute, e.value)
	}
	if err := p.checkWork(); err != nil {
		return nil, err
	}
	picked := slices.DeleteFunc(candidates, func(e element) bool {
		return op.filter != nil && !op.filter.holds(nil, withDefaults(op.attribute, e.value), always)
	})
	members, ok := l.(memberList)
	if !ok {
		return picked, nil
	}
	further, err := op.reader.membersByUserName(op, members)
	picked = append(picked, further...)
	if p.target.MayMissMember != nil && members.mayHaveMissed(op, picked) {
		p.target.MayMissMember()
	}
	return picked, err
}

// edit returns one element as an operation leaves it.
func edit(op *Operation, current jsonvalue.Value) (jsonvalue.Value, error) {
	a := op.attribute
	var next jsonvalue.Value
	removes := op.kind == opRemove || op.value == jsonvalue.Null
	switch {
	case op.sub == nil && removes:
		return jsonvalue.Absent, nil
	case op.sub == nil && op.value == jsonvalue.Absent:
		return current, nil
	case a.Type != TypeComplex:
		return op.value, nil
	case op.sub == nil && op.kind == opReplace:
		return replaceObject(a, current, jsonvalue.Absent, op.value).OrAbsent(), nil
	case op.sub == nil:
		next = overlay(a, current, op.value)
	case op.sub.MultiValued && op.kind == opAdd:
		next = overlay(a, current, jsonvalue.Object(jsonvalue.Field{Name: op.sub.Name, Value: op.value}))
	default:
		next = current.With(op.sub.Name, keepImmutableSpelling(op.sub, current.Get(op.sub.Name), op.value.OrAbsent()))
	}
	// Mutability is checked here because only the operation shows that this element was
	// edited. In the result, it could look like one element removed and another added.
	var faults Faults
	checkSubMutability(a, current, next, a.Location(), &faults)
	if err := faults.Err(); err != nil {
		return jsonvalue.Absent, err
	}
	return next.OrAbsent(), nil
}

// overlay adds the writable sub-attributes that sent has to current. It removes nothing.
func overlay(a *Attribute, current, sent jsonvalue.Value) jsonvalue.Value {
	var changes []jsonvalue.Field
	for name, v := range sent.Fields() {
		sub := a.Sub(name)
		if sub.derived || sub.Mutability == ReadOnly || v.Unassigned() {
			continue
		}
		if sub.MultiValued {
			l := newPlainList(sub, current.Get(name))
			for element := range v.Elements() {
				l.add(element)
			}
			v = jsonvalue.Array(l.elements...)
		}
		changes = append(changes, jsonvalue.Field{Name: name, Value: keepImmutableSpelling(sub, current.Get(name), v)})
	}
	return current.WithAll(changes...)
}

// movePrimary takes primary from the other elements if a written one has it
// (RFC 7644 section 3.5.2).
func movePrimary(a *Attribute, l list, written []element) {
	primary := a.primary()
	if primary == nil {
		return
	}
	chosen := make(map[int]bool)
	for _, e := range written {
		if e.value.Get(primary.Name) == jsonvalue.True {
			chosen[e.index] = true
		}
	}
	if len(chosen) == 0 {
		return
	}
	for _, e := range l.candidates(comparing(primary, filter.Eq, jsonvalue.True)) {
		if !chosen[e.index] {
			l.set(e, e.value.With(primary.Name, jsonvalue.False))
		}
	}
}

// checkRequiredNotRemoved refuses the removal of a required value, which RFC 7644
// section 3.5.2.2 counts as an error of mutability.
func checkRequiredNotRemoved(parent *Attribute, before, after jsonvalue.Value) error {
	old, next := parent.fieldsOf(before), parent.fieldsOf(after)
	for _, a := range parent.SubAttributes {
		was, is := old.get(a.Name), next.get(a.Name)
		removed := was != jsonvalue.Absent && is == jsonvalue.Absent
		if removed && a.MustBeGiven() {
			return MutabilityError("%s is required and cannot be removed", a.path)
		}
		if is.Kind() == jsonvalue.KindObject {
			if err := checkRequiredNotRemoved(a, was, is); err != nil {
				return err
			}
		}
	}
	return nil
}
