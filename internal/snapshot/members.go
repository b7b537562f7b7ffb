package snapshot

import (
	"iter"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// Part is one part of a group's member ids: those of one slice, or those in the group
// itself. It is immutable, so versions of a group share the slices that have not changed.
type Part struct {
	// IDs are in stored order, without repeats.
	IDs    []string
	sorted []string
	// Slice is the ScimGroupSlice that holds them, if one does.
	Slice  *object.Object
	Digest string
}

func newPart(ids []string) *Part {
	if slices.IsSorted(ids) {
		ids = slices.Compact(slices.Clone(ids))
		return &Part{IDs: ids, sorted: ids}
	}
	p := &Part{sorted: slices.Compact(slices.Sorted(slices.Values(ids)))}
	listed := make([]bool, len(p.sorted))
	for _, id := range ids {
		if i, _ := slices.BinarySearch(p.sorted, id); !listed[i] {
			listed[i] = true
			p.IDs = append(p.IDs, id)
		}
	}
	return p
}

func slicePart(o *object.Object) *Part {
	spec := o.Typed.(*v1alpha1.ScimGroupSlice).Spec
	p := newPart(spec.Members)
	p.Slice = o
	p.Digest = spec.Digest()
	return p
}

// Has reports whether the part lists an id.
func (p *Part) Has(id string) bool {
	_, found := slices.BinarySearch(p.sorted, id)
	return found
}

// Group returns the name of the group that a slice belongs to.
func (p *Part) Group() string { return p.Slice.Typed.(*v1alpha1.ScimGroupSlice).Spec.Group }

// Members is the ids that a group lists, whether or not they exist. It is immutable. A rule
// group lists none, so whoever asks who belongs to a group wants Tenant.MembersOf.
type Members struct {
	// Inline is spec.members, or the recent ids of a sliced group.
	Inline *Part
	Slices []*Part
	// Lost names the slices that are missing or do not match their digest.
	Lost   []string
	Sliced bool

	rule *Rule
}

func (t *Tenant) listedBy(catalog *scim.Catalog, group *object.Object, listed []string) *Members {
	if rule := ruleOf(catalog.Type(scim.UserType), group); rule != nil {
		return &Members{Inline: newPart(nil), rule: rule}
	}
	sliced := group.Sliced()
	if sliced == nil {
		return &Members{Inline: newPart(listed)}
	}
	m := &Members{Sliced: true}
	included := make(map[*Part]bool, len(sliced.Slices))
	for _, ref := range sliced.Slices {
		p := t.Slice(ref.Name)
		intact := p != nil && p.Digest == ref.Digest && p.Group() == group.Name
		switch {
		case !intact:
			m.Lost = append(m.Lost, ref.Name)
		case !included[p]:
			included[p] = true
			m.Slices = append(m.Slices, p)
		}
	}
	m.Inline = newPart(slices.DeleteFunc(append(listed, sliced.Recent...), m.inSlice))
	return m
}

func (m *Members) parts() []*Part {
	if m == nil {
		return nil
	}
	return append(slices.Clip(m.Slices), m.Inline)
}

// Has reports whether the group lists an id.
func (m *Members) Has(id string) bool {
	return m != nil && (m.Inline.Has(id) || m.inSlice(id))
}

func (m *Members) inSlice(id string) bool {
	return slices.ContainsFunc(m.Slices, func(p *Part) bool { return p.Has(id) })
}

// Len returns how many ids the group lists.
func (m *Members) Len() (n int) {
	for _, p := range m.parts() {
		n += len(p.IDs)
	}
	return n
}

// All yields the ids.
func (m *Members) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, p := range m.parts() {
			for _, id := range p.IDs {
				if !yield(id) {
					return
				}
			}
		}
	}
}

// Without yields the ids that m lists and other does not. Either may be nil. It
// costs only as much as the parts that the two do not share.
func (m *Members) Without(other *Members) iter.Seq[string] {
	return func(yield func(string) bool) {
		// isShared has every part of m, and says whether other has it too.
		isShared := make(map[*Part]bool)
		for _, p := range m.parts() {
			isShared[p] = false
		}
		// The ids of other are those in sharedParts and those in otherIDs.
		var sharedParts []*Part
		otherIDs := make(map[string]bool)
		for _, p := range other.parts() {
			if _, ok := isShared[p]; ok {
				isShared[p] = true
				sharedParts = append(sharedParts, p)
				continue
			}
			for _, id := range p.IDs {
				otherIDs[id] = true
			}
		}
		for _, p := range m.parts() {
			if isShared[p] {
				continue
			}
			for _, id := range p.IDs {
				inOther := otherIDs[id] || slices.ContainsFunc(sharedParts, func(p *Part) bool { return p.Has(id) })
				if !inOther && !yield(id) {
					return
				}
			}
		}
	}
}

// WithMembers returns a group's document with members as they are stored.
func WithMembers(document jsonvalue.Value, ids iter.Seq[string]) jsonvalue.Value {
	members := jsonvalue.CollectArray(func(yield func(jsonvalue.Value) bool) {
		for id := range ids {
			if !yield(jsonvalue.Object(jsonvalue.Field{Name: "value", Value: jsonvalue.String(id)})) {
				return
			}
		}
	})
	return document.With("members", members.OrAbsent())
}

// MissingSlices returns the names of the slices that groups list and the tenant lacks.
func (t *Tenant) MissingSlices(groups ...*object.Object) (names []string) {
	for _, group := range groups {
		sliced := group.Sliced()
		if sliced == nil || Gone(group) {
			continue
		}
		for _, ref := range sliced.Slices {
			if t.Slice(ref.Name) == nil {
				names = append(names, ref.Name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
