// Package grant turns a ScimRoleBinding into RoleBindings or ClusterRoleBindings:
// who should have the role, which writes that takes, and making them.
//
// It may import directory and the layers below it.
package grant

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Why a ScimRoleBinding has no audience.
var (
	ErrNoGroup        = errors.New("no group matches")
	ErrAmbiguousGroup = errors.New("several groups have this displayName")
	ErrNoAttribute    = errors.New("User has no such attribute") //nolint:staticcheck // User is a name
)

// Audience is who should have a ScimRoleBinding's role. The zero Audience is nobody.
type Audience struct {
	GroupID string
	// Subjects are the Kubernetes user names of the active members, apart from any that only a lost slice lists.
	Subjects map[string]bool
	// Skipped counts the active members whose name is missing or reserved.
	Skipped int
	// Lost names the missing or damaged slices of the group and of its nested groups.
	// If there are any, the members are known only in part.
	Lost []string

	// unseen are the names of the active users who are not in Subjects, but whom a lost
	// slice may list. They keep the role if they have it, and are never given it.
	unseen map[string]bool
	// basis identifies the group, attribute and prefix that the subjects were derived from.
	basis string
}

// Reserved reports whether a user name belongs to Kubernetes itself.
func Reserved(name string) bool {
	const prefix = "system:"
	return len(name) >= len(prefix) && scim.SameName(name[:len(prefix)], prefix)
}

// Group returns the group that a reference picks.
func Group(t *snapshot.Tenant, ref v1alpha1.GroupReference) (*snapshot.Record, error) {
	var found []*snapshot.Record
	if group := t.Record(object.Group, ref.ID); group != nil {
		found = append(found, group)
	} else if name := t.Catalog.Type(scim.GroupType).Attribute("displayName"); name != nil && ref.DisplayName != "" {
		claim := snapshot.Claim{Type: scim.GroupType, Attribute: name.Path(), Key: name.Key(jsonvalue.String(ref.DisplayName))}
		found = slices.Collect(t.Holders(claim))
	}
	switch len(found) {
	case 0:
		return nil, ErrNoGroup
	case 1:
		return found[0], nil
	default:
		return nil, ErrAmbiguousGroup
	}
}

// Resolve finds a ScimRoleBinding's audience. If it returns an error, the audience is empty.
func Resolve(t *snapshot.Tenant, spec v1alpha1.ScimRoleBindingSpec) (Audience, error) {
	group, err := Group(t, spec.Group)
	if err != nil {
		return Audience{}, err
	}
	attribute, err := SubjectAttribute(t, spec.Subject)
	if err != nil {
		return Audience{GroupID: group.Name}, err
	}
	mapping := Mapping{attribute, spec.Subject.Prefix}
	barred := SuspendedSubjects(t)
	a := Audience{
		GroupID: group.Name, Subjects: make(map[string]bool, t.MemberCount(group.Name)), Lost: lostSlices(group),
		basis: fmt.Sprintf("%q %q %q", group.Name, attribute.Path(), spec.Subject.Prefix),
	}
	for member := range t.Descendants(group) {
		if member.Kind == object.Group {
			a.Lost = append(a.Lost, lostSlices(member)...)
			continue
		}
		if !member.Active() {
			continue
		}
		switch name, bindable := mapping.Subject(t, member); {
		case !bindable:
			a.Skipped++
		case !barred[name]:
			a.Subjects[name] = true
		}
	}
	if len(a.Lost) > 0 {
		slices.Sort(a.Lost)
		a.unseen = make(map[string]bool)
		for user := range t.RecordsOf(t.Catalog.Type(scim.UserType)) {
			name, bindable := mapping.Subject(t, user)
			eligible := bindable && user.Active() && !barred[name]
			if eligible && !a.Subjects[name] {
				a.unseen[name] = true
			}
		}
	}
	return a, nil
}

func lostSlices(group *snapshot.Record) []string {
	if group.Members == nil {
		return nil
	}
	return slices.Clone(group.Members.Lost)
}

// Follow finds who has left an audience that has lost slices, by comparing it with the
// previous one. If the same slices are lost, only a user who was unseen before can still be
// in one of them. Any other, such as a member who was listed then and is not now, loses the role.
func (a *Audience) Follow(before Audience) {
	if a.basis == before.basis && slices.Equal(a.Lost, before.Lost) {
		for name := range a.unseen {
			if !before.unseen[name] {
				delete(a.unseen, name)
			}
		}
	}
}
