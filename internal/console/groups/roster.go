package groups

import (
	"cmp"
	"context"
	"iter"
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

// rosterOf returns the members who have each of some words in their names, or the text in their id. With no words, that is all of them.
func rosterOf(ctx context.Context, t *snapshot.Tenant, group *snapshot.Record, text string) (r roster, err error) {
	if t.MemberCount(group.Name) <= maxLookedUp {
		return rosterOfIDs(t, t.MembersOf(group)).matching(t, text)
	}
	ids := make(map[string]struct{}, t.MemberCount(group.Name))
	for id := range t.MembersOf(group) {
		ids[id] = struct{}{}
	}
	pick := func(typeName string) ([]*snapshot.Record, error) {
		found, err := records.Search(ctx, t, t.Catalog.Type(typeName), text, t.Len())
		return slices.DeleteFunc(found, func(record *snapshot.Record) bool {
			_, isListed := ids[record.Name]
			return !isListed || record.Kind == object.Group && t.Member(record.Name) != record
		}), err
	}
	if r.groups, err = pick(scim.GroupType); err != nil {
		return roster{}, err
	}
	if listsMissing := len(ids) > t.MemberCount(group.Name); listsMissing {
		r.missing = slices.DeleteFunc(slices.Collect(maps.Keys(ids)), func(id string) bool { return t.Member(id) != nil || !strings.Contains(id, text) })
		slices.Sort(r.missing)
	}
	r.users, err = pick(scim.UserType)
	return r, err
}

func rosterOfIDs(t *snapshot.Tenant, ids iter.Seq[string]) (r roster) {
	for _, id := range slices.Compact(slices.Sorted(ids)) {
		switch member := t.Member(id); {
		case member == nil:
			r.missing = append(r.missing, id)
		case member.Kind == object.Group:
			r.groups = append(r.groups, member)
		default:
			r.users = append(r.users, member)
		}
	}
	r.groups, r.users = sortedByName(r.groups), sortedByName(r.users)
	return r
}

// nestedIn returns the groups that a group has directly, by name.
func nestedIn(t *snapshot.Tenant, group *snapshot.Record) (nested []*snapshot.Record) {
	for other := range t.RecordsOf(group.Type) {
		if t.Member(other.Name) == other && slices.Contains(slices.Collect(t.GroupsListing(other.Name)), group.Name) {
			nested = append(nested, other)
		}
	}
	return sortedByName(nested)
}

func sortedByName(members []*snapshot.Record) []*snapshot.Record {
	keys := make(map[*snapshot.Record]string, len(members))
	for _, member := range members {
		keys[member] = strings.ToLower(member.Title())
	}
	slices.SortStableFunc(members, func(a, b *snapshot.Record) int { return cmp.Compare(keys[a], keys[b]) })
	return members
}

func (r roster) matching(t *snapshot.Tenant, text string) (roster, error) {
	if text == "" {
		return r, nil
	}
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
