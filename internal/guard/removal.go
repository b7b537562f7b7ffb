package guard

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Removal is the part of one write that takes something away. Its JSON is a released format.
type Removal struct {
	// Key is a digest of what it does. So a decision on a key covers no more than was shown under it.
	Key string `json:"key"`
	// Since is when it was first held, and Client the client that sent it then.
	Since  time.Time `json:"since,omitzero"`
	Client string    `json:"client,omitempty"`

	Type string `json:"type"`
	ID   string `json:"id"`

	Delete     bool `json:"delete,omitempty"`
	Deactivate bool `json:"deactivate,omitempty"`
	// Members are the ids that it takes out of a group.
	Members []string `json:"members,omitempty"`
	// Values has, by path, the new values that give a user another bound subject, put them outside their dates or take
	// them out of a rule group, or that take the name by which a ScimRoleBinding picks a group. Null stands for no value.
	Values map[string]jsonvalue.Value `json:"values,omitempty"`
}

// Empty reports whether nothing is taken away.
func (r Removal) Empty() bool {
	return !r.Delete && !r.Deactivate && len(r.Members)+len(r.Values) == 0
}

func (r Removal) withKey() Removal {
	digest := sha256.New()
	for _, part := range r.parts() {
		fmt.Fprintf(digest, "%q%q", part, r.Values[part.path])
	}
	r.Key = hex.EncodeToString(digest.Sum(nil)[:10])
	return r
}

// part is one thing that a removal does. Removals that differ may have parts in common.
type part struct {
	typeName, id string
	// One of these is set.
	action, member, path string
}

func (r Removal) parts() (parts []part) {
	if r.Delete {
		parts = append(parts, part{typeName: r.Type, id: r.ID, action: "delete"})
	}
	if r.Deactivate {
		parts = append(parts, part{typeName: r.Type, id: r.ID, action: "deactivate"})
	}
	for _, member := range r.Members {
		parts = append(parts, part{typeName: r.Type, id: r.ID, member: member})
	}
	for _, path := range slices.Sorted(maps.Keys(r.Values)) {
		parts = append(parts, part{typeName: r.Type, id: r.ID, path: path})
	}
	return parts
}

// without returns r less the parts of another removal from the same resource.
func (r Removal) without(other Removal) Removal {
	r.Delete, r.Deactivate = r.Delete && !other.Delete, r.Deactivate && !other.Deactivate
	gone := setOf(other.Members)
	r.Members = slices.DeleteFunc(slices.Clone(r.Members), func(id string) bool { return gone[id] })
	r.Values = maps.Clone(r.Values)
	for path := range other.Values {
		delete(r.Values, path)
	}
	return r.withKey()
}

func setOf(ids []string) map[string]bool {
	set := make(map[string]bool, len(ids))
	for _, id := range ids {
		set[id] = true
	}
	return set
}

// OfDelete returns the removal that deletes a resource.
func OfDelete(r *snapshot.Record) Removal {
	return Removal{Type: r.TypeName(), ID: r.Name, Delete: true}.withKey()
}

// OfUpdate returns what an update takes away. known is the resource's new known form, and removed the members that it loses.
func OfUpdate(t *snapshot.Tenant, before *snapshot.Record, known jsonvalue.Value, removed []string) Removal {
	r := Removal{Type: before.TypeName(), ID: before.Name, Members: slices.Sorted(slices.Values(removed))}
	if known == before.Known || before.Kind == object.Resource {
		return r.withKey()
	}
	if before.IsOutdated() { // A date that has just passed is not this write's doing.
		before = t.NewRecord(before.Object)
	}
	changed := *before.Object
	changed.Document, changed.Rest = before.Type.Merge(before.Document.With("members", jsonvalue.Absent), known), jsonvalue.Absent
	after := t.NewRecord(&changed)
	r.Deactivate = before.Active() && after.Deactivated()
	causes := slices.Concat(boundAttributes(t, before, after), ruleInputs(t, before, after))
	if before.Active() && after.Standing() != snapshot.Within {
		causes = append(causes, t.DateAttributes(before.Type)...)
	}
	if len(causes) == 0 {
		return r.withKey()
	}
	for _, a := range before.Type.StoredUnits(causes) {
		isDeactivation := r.Deactivate && a.Path() == "active"
		// A held value is stored in clear, and a sensitive one must not be.
		if a.In(known) == a.In(before.Known) || isDeactivation || a.IsSensitive() {
			continue
		}
		if r.Values == nil {
			r.Values = make(map[string]jsonvalue.Value)
		}
		r.Values[a.Path()] = cmp.Or(a.In(known), jsonvalue.Null)
	}
	return r.withKey()
}

// ruleInputs returns the attributes on which the rule groups that a user leaves depend.
func ruleInputs(t *snapshot.Tenant, before, after *snapshot.Record) (attributes []*scim.Attribute) {
	if before.Kind != object.User || len(t.GroupsMatching(before.Name)) == 0 {
		return nil
	}
	staying := setOf(t.GroupsThatWouldMatch(after))
	for _, group := range t.GroupsThatWouldMatch(before) {
		if !staying[group] {
			attributes = append(attributes, t.Record(object.Group, group).Rule().Inputs()...)
		}
	}
	return attributes
}

// boundAttributes returns the attributes whose change makes someone lose a role.
func boundAttributes(t *snapshot.Tenant, before, after *snapshot.Record) (attributes []*scim.Attribute) {
	for _, spec := range grant.Specs(t) {
		group, err := grant.Group(t, spec.Group)
		if err != nil {
			continue
		}
		if before.Kind == object.Group {
			name := before.Type.Root.Sub("displayName")
			pickedByName := group.Name == before.Name && spec.Group.ID != before.Name
			if pickedByName && name.Key(name.In(before.Served())) != name.Key(name.In(after.Served())) {
				attributes = append(attributes, name.Inputs()...)
			}
			continue
		}
		mapping, err := grant.MappingOf(t, spec.Subject)
		if err != nil || !before.Active() {
			continue
		}
		was, wasBound := mapping.Subject(t, before)
		if is, _ := mapping.Subject(t, after); wasBound && is != was && t.PathTo(before.Name, group.Name) != nil {
			attributes = append(attributes, mapping.Attribute.Inputs()...)
		}
	}
	return attributes
}

// Users returns the ids of the users who lose something by a removal, in a tenant where it has not been carried out.
func (r Removal) Users(t *snapshot.Tenant) []string { return r.usersLeaving(t, nil) }

// usersLeaving is Users for a write that may share its commit with others. staying, if set, has the members that the group is left with.
func (r Removal) usersLeaving(t *snapshot.Tenant, staying iter.Seq[string]) []string {
	users := r.directUsers(t, staying)
	if !r.Delete {
		return users
	}
	// A reference that the delete clears may be what keeps another user in a rule group.
	for _, other := range t.ClearedBy(r.Type, r.ID) {
		users = append(users, OfUpdate(t, other, t.ClearedOf(r.Type, r.ID, other.Type, other.Known), nil).directUsers(t, nil)...)
	}
	slices.Sort(users)
	return slices.Compact(users)
}

// directUsers returns those who lose something by the write of the removal's own resource.
func (r Removal) directUsers(t *snapshot.Tenant, staying iter.Seq[string]) []string {
	kind := object.KindOf(r.Type)
	record := t.Record(kind, r.ID)
	switch {
	case record == nil || r.Empty() || kind == object.Resource:
		return nil
	case kind == object.User:
		return []string{r.ID}
	case r.Delete || len(r.Values) > 0:
		return slices.Sorted(maps.Keys(usersBelow(t, record.Name, t.MembersOf(record))))
	}
	lost := make(map[string]bool)
	var nested []string
	for _, id := range r.Members {
		// A member whom the view lacks may be a user whom another replica has just created.
		if member := t.Member(id); member != nil && member.Kind == object.Group {
			nested = append(nested, id)
		} else if record.Members.Has(id) {
			lost[id] = true
		}
	}
	if len(nested) > 0 {
		if removed := setOf(r.Members); staying == nil {
			staying = func(yield func(string) bool) {
				record.Members.All()(func(id string) bool { return removed[id] || yield(id) })
			}
		}
		stillBelow := usersBelow(t, record.Name, staying)
		for id := range usersBelow(t, record.Name, slices.Values(nested)) {
			if !stillBelow[id] {
				lost[id] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(lost))
}

// usersBelow returns the users among some of a group's members, and in the groups among them at any depth.
func usersBelow(t *snapshot.Tenant, group string, members iter.Seq[string]) map[string]bool {
	users, visited := make(map[string]bool), map[string]bool{group: true}
	for pending := []iter.Seq[string]{members}; len(pending) > 0; pending = pending[1:] {
		for id := range pending[0] {
			switch member := t.Member(id); {
			case member == nil:
			case member.Kind == object.User:
				users[id] = true
			case !visited[id]:
				visited[id] = true
				pending = append(pending, t.MembersOf(member))
			}
		}
	}
	return users
}

// contradictedBy returns the parts of a held removal that its source takes back with a later write of
// the same resource.
func (r Removal) contradictedBy(w Write) Removal {
	said := w.Said
	// A source that still updates a resource in full, or gives it access, does not want it gone.
	keepsResource := said.Active == jsonvalue.True || len(said.Members) > 0 || said.Whole && said.Active != jsonvalue.False
	back := Removal{Key: r.Key, Type: r.Type, ID: r.ID, Delete: r.Delete && keepsResource, Deactivate: r.Deactivate && said.Active == jsonvalue.True}
	if len(r.Members) > 0 {
		listed := setOf(said.Members)
		back.Members = slices.DeleteFunc(slices.Clone(r.Members), func(id string) bool { return !listed[id] })
	}
	back.Values = make(map[string]jsonvalue.Value)
	for path, held := range r.Values {
		if said.Gives(path) && !slices.Contains(w.Unsaid, path) && w.Removal.Values[path] != held {
			back.Values[path] = jsonvalue.Null // The path is enough, and the value may be large.
		}
	}
	return back
}
