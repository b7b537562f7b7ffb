package snapshot

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/scim"
)

// Dump writes out all that a tenant serves and what its indexes hold, so that a test can
// compare two tenants. It also says which groups list each of the given ids.
func (t *Tenant) Dump(memberIDs []string) (lines []string) {
	for _, rt := range t.Catalog.Types {
		projection := rt.Project(scim.Selection{})
		for r := range t.RecordsOf(rt) {
			served := projection.Append(nil, &Representation{Tenant: t, Record: r})
			lines = append(lines, fmt.Sprintf("%s members=%d %v", served, t.MemberCount(r.Name), cmp.Or(r.MembersErr(), t.RuleErr(r))))
		}
		for a := range rt.Root.Descendants() {
			if x, indexed := t.tables[rt].byValue[a]; indexed {
				for _, e := range x.tree.Items() {
					lines = append(lines, strings.Join([]string{rt.Name, a.Path(), e.key, e.record.Name}, " "))
				}
			}
		}
	}
	for _, id := range memberIDs {
		lines = append(lines, fmt.Sprint(id, " is listed by ", slices.Collect(t.GroupsListing(id)), " and matches ", t.GroupsMatching(id)))
	}
	next, _ := t.NextDate()
	return append(lines, fmt.Sprint(t.Len(), " records; the next date is ", next.UTC()))
}
