package snapshot

import (
	"cmp"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// Viewer is a client's scope, as every read and write takes it: a mask of attributes and a test
// for resources. A nil Viewer sees everything.
type Viewer struct {
	// catalog has the masked types.
	catalog *scim.Catalog
	// source, if set, is the only one whose resources are seen.
	source                          string
	hidesResources, hidesAttributes bool
}

// SourceOf returns the source that a client writes for.
func SourceOf(client *v1alpha1.Client) string { return cmp.Or(client.Source, client.Name) }

// SeesOnlyOwn reports whether a scope, which may be nil, has resources: Own. A value that is
// not understood counts as that, since it must not show more.
func SeesOnlyOwn(scope *v1alpha1.ClientScope) bool {
	return scope != nil && scope.Resources != "" && scope.Resources != v1alpha1.VisibilityAll
}

// Viewer returns the viewer of a source's client. It is nil if the scope is.
func (t *Tenant) Viewer(source string, scope *v1alpha1.ClientScope) *Viewer {
	if scope == nil {
		return nil
	}
	v := &Viewer{catalog: t.Catalog.Masked(scim.Mask{Types: scope.ResourceTypes, Write: scope.Write, Hide: scope.Hide})}
	if SeesOnlyOwn(scope) {
		v.source = source
	}
	v.hidesResources = v.source != "" || len(v.catalog.Types) < len(t.Catalog.Types)
	v.hidesAttributes = slices.ContainsFunc(v.catalog.Types, (*scim.ResourceType).HidesAttributes)
	return v
}

// Catalog returns a tenant's types and schemas as the viewer sees them.
func (v *Viewer) Catalog(t *Tenant) *scim.Catalog {
	if v == nil {
		return t.Catalog
	}
	return v.catalog
}

// Type returns one of the tenant's types as the viewer sees it, or nil if it sees none of that type.
func (v *Viewer) Type(rt *scim.ResourceType) *scim.ResourceType {
	if v == nil {
		return rt
	}
	return v.catalog.Type(rt.Name)
}

// OnlySource returns the one source whose resources the viewer sees, or "" if it sees those of all.
func (v *Viewer) OnlySource() string {
	if v == nil {
		return ""
	}
	return v.source
}

// HidesResources reports whether some resources may not exist for the viewer.
func (v *Viewer) HidesResources() bool { return v != nil && v.hidesResources }

// HidesAnything reports whether some resources or attributes may not exist for the viewer.
func (v *Viewer) HidesAnything() bool { return v != nil && (v.hidesResources || v.hidesAttributes) }

// Sees reports whether a record, which may be nil, exists for the viewer.
func (v *Viewer) Sees(r *Record) bool {
	if r == nil || !v.HidesResources() {
		return r != nil
	}
	return (v.source == "" || r.Source == v.source) && r.Type != nil && v.Type(r.Type) != nil
}

// SeesMembersOf reports whether a SCIM client may learn who is in a group. It may not if that would
// tell it of values that it cannot see, which even one with no scope cannot if they are internal.
func (v *Viewer) SeesMembersOf(group *Record) bool {
	rule := group.Rule()
	switch {
	case rule == nil || rule.Filter == nil:
		return true
	case rule.readsInternal || !v.HidesAnything():
		return !rule.readsInternal
	}
	users, manager := v.Type(rule.users), rule.users.Manager
	readsUnseenManager := v.HidesResources() && manager != nil && slices.ContainsFunc(rule.Inputs(), manager.Overlaps)
	return users != nil && rule.isShownBy(users) && !readsUnseenManager
}

// Known returns what the viewer sees of a known document of one of its types. If it may not see
// every user, it sees no manager but those whom it knows to exist.
func (v *Viewer) Known(t *Tenant, shown *scim.ResourceType, known jsonvalue.Value) jsonvalue.Value {
	known = shown.Visible(known)
	if manager := shown.Manager; manager != nil && v.HidesResources() {
		if id := manager.Sub("value").In(known).Text(); id != "" && !v.Sees(t.Record(object.User, id)) {
			return manager.Set(known, jsonvalue.Absent)
		}
	}
	return known
}

// display is Record.Display for a record that the viewer sees.
func (v *Viewer) display(r *Record) string {
	if v != nil && v.hidesAttributes && r.Type != nil && v.Type(r.Type).Root.Sub("displayName") == nil {
		return ""
	}
	return r.Display()
}
