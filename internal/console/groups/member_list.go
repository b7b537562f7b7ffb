package groups

import (
	"strings"

	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxIDLength is the longest that an object's name can be. A group may list any text.
const maxIDLength = 253

// memberList is one page of a group's members. The parameters q and page choose it.
type memberList struct {
	// Withheld says why the person may not see the list, and Fixed why they cannot change it.
	Withheld, Fixed string
	// Summary counts the members, or those that Query finds. Problem says why it finds none.
	Summary, Query, Problem string
	Rows                    []member
	Pager                   page.Pager
}

type member struct {
	records.Ref
	// Badge marks one who is not active, or does not exist.
	Badge page.Notice
	// Size is a nested group's.
	Size string
}

// memberOf describes an id that a group lists, or is to list.
func memberOf(t *snapshot.Tenant, id string) member {
	switch record := t.Member(id); {
	case record == nil:
		return member{Ref: records.Ref{ID: id, Name: records.Shortened(id, maxIDLength), Icon: "warn"}, Badge: page.Notice{Tone: page.Warn, Text: "Does not exist"}}
	case record.Kind == object.Group:
		return member{Ref: records.RefOf(record), Size: page.Count(t.MemberCount(id), "member", "members")}
	case !record.Active():
		return member{Ref: records.RefOf(record), Badge: records.Activity(record)}
	default:
		return member{Ref: records.RefOf(record)}
	}
}

func membersOf(t *snapshot.Tenant, ids []string) (members []member) {
	for _, id := range ids {
		members = append(members, memberOf(t, id))
	}
	return members
}

func listMembers(r *page.Request, group *snapshot.Record) memberList {
	l := memberList{Withheld: whyMembersUnknown(r, group), Fixed: whyFixed(r, group, memberChange{}), Query: strings.TrimSpace(r.FormValue("q"))}
	shown, err := rosterOf(r.Context(), r.Snapshot, group, l.Query)
	if err != nil {
		l.Problem = page.Sentence(err.Error())
	}
	l.Summary, l.Pager = shown.summary(), r.Paginate(shown.len())
	for i := l.Pager.Start; i < l.Pager.End; i++ {
		l.Rows = append(l.Rows, memberOf(r.Snapshot, shown.at(i)))
	}
	return l
}

// at returns the id in a row. Nested groups and missing ids come first, where the many people do not hide them.
func (r roster) at(row int) string {
	if row < len(r.groups) {
		return r.groups[row].Name
	}
	if row -= len(r.groups); row < len(r.missing) {
		return r.missing[row]
	}
	return r.users[row-len(r.missing)].Name
}

func (r roster) summary() string {
	var parts []string
	if len(r.users) > 0 || r.len() == 0 {
		parts = append(parts, page.Count(len(r.users), "person", "people"))
	}
	if len(r.groups) > 0 {
		parts = append(parts, page.Count(len(r.groups), "group", "groups"))
	}
	if len(r.missing) > 0 {
		parts = append(parts, page.Count(len(r.missing), "unknown id", "unknown ids"))
	}
	return strings.Join(parts, ", ")
}
