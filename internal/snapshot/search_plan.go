package snapshot

import (
	"iter"
	"maps"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// candidates uses indexes to yield a superset of the records that match, each once. It
// returns nil if no index serves the filter.
func (t *Tenant) candidates(clause Clause, v *Viewer) (iter.Seq[*Record], error) {
	if clause.Filter == nil {
		return nil, nil
	}
	// The indexes know only the whole type and its attributes, not a viewer's masked ones.
	rt := clause.Type.Whole()
	whole := func(pin scim.Pin) scim.Pin { return scim.Pin{Attribute: pin.Attribute.Whole(), Key: pin.Key} }
	pins, indexed := clause.Filter.Pins(func(pin scim.Pin) (int, bool) { return t.estimate(rt, whole(pin)) })
	if !indexed {
		return nil, nil
	}
	for _, pin := range pins {
		if err := t.lostSliceErr(v, rt, whole(pin)); err != nil {
			return nil, err
		}
	}
	if len(pins) == 1 {
		return t.lookUp(rt, whole(pins[0])), nil
	}
	found := make(map[*Record]bool)
	for _, pin := range pins {
		for r := range t.lookUp(rt, whole(pin)) {
			found[r] = true
		}
	}
	return maps.Keys(found), nil
}

// estimate returns the relative cost of looking up a pin, for the filter to choose the
// cheapest, and whether an index serves it. An id costs least, and then a unique value.
// Any other pin costs by its number of records, counted only up to maxCounted.
func (t *Tenant) estimate(rt *scim.ResourceType, pin scim.Pin) (n int, indexed bool) {
	const maxCounted = 16
	records := t.lookUp(rt, pin)
	switch {
	case records == nil || pin.Attribute.HasLargeDefault(): // see indexKeys
		return 0, false
	case pin.Attribute == rt.IDAttribute:
		return 0, true
	case pin.Attribute.Unique():
		return 1, true
	}
	for range records {
		n++
		if n == maxCounted {
			break
		}
	}
	return n + 1, true
}

// lookUp yields the records of a type in which the pin's attribute has the pin's key.
// It returns nil if no index serves the pin.
func (t *Tenant) lookUp(rt *scim.ResourceType, pin scim.Pin) iter.Seq[*Record] {
	a := pin.Attribute
	switch x, indexed := t.tables[rt].byValue[a]; {
	case pin.Key == "": // Empty values are not indexed: see keysOf.
		return nil
	case indexed:
		return x.under(pin.Key)
	case a == rt.IDAttribute:
		return ofType(rt, t.byID.under(pin.Key))
	case isMemberID(rt, a):
		return func(yield func(*Record) bool) {
			t.parentsOf(pin.Key)(func(group string) bool { return yield(t.Record(object.Group, group)) })
		}
	case rt.Groups != nil && a == rt.Groups.Sub("value"):
		// Names are lower case, so the key is the id whether or not a is case-exact.
		return ofType(rt, func(yield func(*Record) bool) {
			if group := t.Record(object.Group, pin.Key); group != nil {
				t.Descendants(group)(yield)
			}
		})
	default:
		return nil
	}
}

func ofType(rt *scim.ResourceType, records iter.Seq[*Record]) iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		records(func(r *Record) bool { return r.Type != rt || yield(r) })
	}
}
