package groups

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxLookedUp is the size up to which a group's members are looked up and sorted. Those of a larger
// group are picked out of the snapshot's cached order of all users, which is much faster for each one.
const maxLookedUp = 2000

// roster is a group's direct members. Each part is in the order of the console's lists.
type roster struct {
	groups, users []*snapshot.Record
	// missing are the ids that stand for nobody.
	missing []string
}

func (r roster) len() int { return len(r.groups) + len(r.users) + len(r.missing) }

func rosterOf(ctx context.Context, t *snapshot.Tenant, group *snapshot.Record) (r roster, err error) {
	ids := make(map[string]bool, t.MemberCount(group.Name))
	for id := range t.MembersOf(group) {
		ids[id] = true
	}
	if len(ids) > maxLookedUp {
		users, err := records.Search(ctx, t, t.Catalog.Type(scim.UserType), "", t.Len())
		if err != nil {
			return roster{}, err
		}
		r.users = slices.DeleteFunc(users, func(user *snapshot.Record) bool {
			isMember := ids[user.Name]
			delete(ids, user.Name)
			return !isMember
		})
	}
	var users []*snapshot.Record
	for _, id := range slices.Sorted(maps.Keys(ids)) {
		switch member := t.Member(id); {
		case member == nil:
			r.missing = append(r.missing, id)
		case member.Kind == object.Group:
			r.groups = append(r.groups, member)
		default:
			users = append(users, member)
		}
	}
	r.groups, r.users = sortedByName(r.groups), append(r.users, sortedByName(users)...)
	return r, nil
}

func sortedByName(members []*snapshot.Record) []*snapshot.Record {
	keys := make(map[*snapshot.Record]string, len(members))
	for _, member := range members {
		keys[member] = strings.ToLower(member.Title())
	}
	slices.SortStableFunc(members, func(a, b *snapshot.Record) int { return cmp.Compare(keys[a], keys[b]) })
	return members
}

// matching returns the members who have each of some words in their names, or the text in their id.
func (r roster) matching(t *snapshot.Tenant, text string) (roster, error) {
	keep := func(typeName string, members []*snapshot.Record) ([]*snapshot.Record, error) {
		filter, err := records.NameFilter(t.Catalog.Type(typeName), text)
		if err != nil {
			return nil, err
		}
		resource := &snapshot.Representation{Tenant: t}
		return slices.DeleteFunc(slices.Clone(members), func(member *snapshot.Record) bool {
			resource.Record = member
			return !filter.Matches(resource)
		}), nil
	}
	groups, err := keep(scim.GroupType, r.groups)
	if err != nil {
		return roster{}, err
	}
	users, err := keep(scim.UserType, r.users)
	missing := slices.DeleteFunc(slices.Clone(r.missing), func(id string) bool { return !strings.Contains(id, text) })
	return roster{groups, users, missing}, err
}
