package undo

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
)

const activePath = "active"

type resourceKey struct{ typeName, id string }

// resource is one user, group or other resource, from its entries to its writes.
type resource struct {
	resourceKey
	// rt is nil if the type is not served, and current if the resource does not exist.
	rt      *scim.ResourceType
	current *snapshot.Record
	events  []event
	// names are all that it has been called since the start, in lower case.
	names []string
	// chosen is false if the options name another resource, and excepted is true if they exclude this one.
	chosen, excepted bool
	// gapUntil is the end of the latest gap that concerns only this resource.
	gapUntil time.Time

	past
	outcome

	// stored is the version that the plan read or the run has written, and err is why the run has given up on the resource.
	stored *object.Object
	err    error
	// added are the members that the run has sent to a group.
	added []string
}

// outcome is what the plan does to a resource.
type outcome struct {
	// base is what the values are set on: the resource as it is, or the copy of one that returns.
	base   *snapshot.Record
	values map[*scim.Attribute]jsonvalue.Value
	// after is base with the values.
	after *snapshot.Record

	returns, isDeleted bool
	// needsOperator says that only a ScimRequest can bring the resource back.
	needsOperator bool
	// givesUp has the attributes in which a user whom the client created makes way for another.
	givesUp []*scim.Attribute
	// parked has the values that it holds for a moment, so that resources can swap unique values.
	parked map[*scim.Attribute]jsonvalue.Value

	add, remove []string
}

func (r *resource) kind() object.Kind { return object.KindOf(r.typeName) }

func (r *resource) changes() bool {
	return r.returns || r.isDeleted || len(r.values)+len(r.add)+len(r.remove) > 0
}

func (r *resource) willExist() bool { return r.returns || r.current != nil && !r.isDeleted }

// deactivates reports whether the plan makes a user inactive who exists now.
func (r *resource) deactivates() bool {
	return r.current != nil && r.kind() == object.User && r.values[r.rt.Attribute(activePath)] == jsonvalue.False
}

// title returns the name that the resource will have, or else the last that it had.
func (r *resource) title() string {
	if record := cmp.Or(r.after, r.current); record != nil {
		return record.Title()
	}
	for _, e := range slices.Backward(r.events) {
		if e.Name != "" {
			return e.Name
		}
	}
	return r.id
}

func (r *resource) addName(name string) {
	if name = strings.ToLower(name); name != "" && !slices.Contains(r.names, name) {
		r.names = append(r.names, name)
	}
}

func (r *resource) addNamesIn(e *journal.Entry) {
	r.addName(e.Name)
	for _, v := range e.Values {
		if r.rt != nil && r.rt.Attribute(v.Path) == snapshot.NameAttribute(r.rt) {
			r.addName(v.Old.Text())
		}
	}
}

func (r *resource) isCalled(name string) bool {
	return r.id == name || slices.Contains(r.names, strings.ToLower(name))
}

// withValues returns the object of a record, with some attributes set.
func withValues(record *snapshot.Record, values map[*scim.Attribute]jsonvalue.Value) *object.Object {
	known := record.Known
	for a, value := range values {
		known = a.Set(known, value)
	}
	return store.WithKnown(record, known)
}
