package snapshot

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot/snapshottest"
)

var (
	wordPaths = []string{"userName", "externalId", "displayName", "emails.value", "emails", "title", snapshottest.BadgeURI + ":code"}
	idPaths   = []string{"id", "members.value", "members", "groups.value", scim.EnterpriseUserSchema + ":manager.value"}
)

func drawFilter(t *rapid.T, depth int) string {
	switch form := rapid.IntRange(0, 2+2*depth).Draw(t, "form"); form {
	case 0:
		return fmt.Sprintf("%s %s %q", snapshottest.Pick(t, idPaths...), snapshottest.Pick(t, "eq", "eq", "eq", "ne"), snapshottest.Pick(t, snapshottest.MemberIDs...))
	case 1:
		return fmt.Sprintf("%s %s %q", snapshottest.Pick(t, wordPaths...), snapshottest.Pick(t, "eq", "eq", "eq", "sw"), snapshottest.Pick(t, snapshottest.Words...))
	case 2:
		return fmt.Sprintf("%s[value eq %q %s]", snapshottest.Pick(t, "members", "groups", "emails"), snapshottest.Pick(t, slices.Concat(snapshottest.MemberIDs, snapshottest.Words)...),
			snapshottest.Pick(t, "", `and type eq "indirect"`, `and type eq "Group"`, `or value eq "u2"`, `or type eq "direct"`))
	default:
		return fmt.Sprintf("(%s) %s (%s)", drawFilter(t, depth-1), snapshottest.Pick(t, "or", "and", "and not", "or not"), drawFilter(t, depth-1))
	}
}

func drawQuery(t *rapid.T, tenant *Tenant) Query {
	types := tenant.Catalog.Types
	filters, sortBy := make([]*scim.Filter, len(types)), make([]*scim.Attribute, len(types))
	q := Query{Sorted: rapid.Bool().Draw(t, "sorted"), Count: snapshottest.Pick(t, 1, 2, 100)}
	// The badge's attribute is unknown in a tenant that lacks its schema.
	if text := drawFilter(t, snapshottest.Pick(t, 0, 1, 2)); snapshottest.Pick(t, true, true, true, false) {
		if read, err := (scim.Reader{}).ReadFilter(text, types...); err == nil {
			t.Logf("filter %s", text)
			filters = read
		} else if tenant.Catalog.Type(scim.UserType).Attribute(snapshottest.BadgeURI+":code") != nil {
			t.Fatalf("%s: %v", text, err)
		}
	}
	if q.Sorted {
		var err error
		if sortBy, err = (scim.Reader{}).ReadSortBy(snapshottest.Pick(t, "userName", "displayName", "emails.value", "meta.created"), types...); err != nil {
			t.Fatal(err)
		}
		q.Descending = rapid.Bool().Draw(t, "descending")
	}
	only := snapshottest.Pick(t, scim.UserType, scim.GroupType, "")
	for i, rt := range types {
		if only == "" || only == rt.Name {
			q.Clauses = append(q.Clauses, Clause{rt, filters[i], sortBy[i]})
		}
	}
	return q
}

// scan answers a whole query without an index.
func scan(tenant *Tenant, q Query) (found []*Record) {
	keys := make(map[*Record]string)
	for r := range tenant.Records() {
		resource := &Representation{Tenant: tenant, Record: r}
		for _, s := range q.Clauses {
			if s.Type == r.Type && (s.Filter == nil || s.Filter.Matches(resource)) {
				found, keys[r] = append(found, r), sortKey(s.SortBy, resource)
			}
		}
	}
	slices.SortFunc(found, func(a, b *Record) int { return cmp.Or(cmp.Compare(keys[a], keys[b]), compareAge(a, b)) })
	if q.Descending {
		slices.Reverse(found)
	}
	return found
}

func names(records []*Record) (list []string) {
	for _, r := range records {
		list = append(list, r.Type.Name+"/"+r.Name)
	}
	return list
}

func TestIndexedQueryEqualsPlainScan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		h := newHistory()
		for range 40 {
			h.Step(t)
		}
		tenant := h.tenant
		for r := range h.tenant.Records() {
			// A filter on lost members is refused, and so is a second resource with one id.
			if r.MembersErr() != nil || slices.Collect(tenant.Holders(IDClaim(r.Name)))[0] != r {
				tenant = tenant.Without(r.Key)
			}
		}
		for range 60 {
			q := drawQuery(t, tenant)
			want := scan(tenant, q)
			for paging, advance := range map[string]func(*Query, Page){
				"index":  func(q *Query, _ Page) { q.Offset += q.Count },
				"cursor": func(q *Query, p Page) { q.After = p.Next },
			} {
				if got := readPages(t, tenant, q, want, advance); !slices.Equal(got, want) {
					t.Fatalf("%s paging found %v; a scan finds %v", paging, names(got), names(want))
				}
			}
		}
	})
}

func TestRememberedOrderFollowsEveryVersionOfATenant(t *testing.T) {
	paths := []string{"userName", "displayName", "emails", "id", "meta.created", "meta.version", "groups.display", "members.value",
		scim.EnterpriseUserSchema + ":manager.displayName"}
	rapid.Check(t, func(t *rapid.T) {
		h, favourite := newHistory(), snapshottest.Pick(t, paths...)
		var versions []*Tenant
		for range 60 {
			h.Step(t)
			versions = append(versions, h.tenant)
			tenant := snapshottest.Pick(t, h.tenant, h.tenant, snapshottest.Pick(t, versions...))
			types := tenant.Catalog.Types
			sortBy, err := scim.Reader{}.ReadSortBy(snapshottest.Pick(t, favourite, favourite, snapshottest.Pick(t, paths...)), types...)
			if err != nil {
				t.Fatal(err)
			}
			for i, rt := range types {
				if rt.Members != nil && tenant.HasDamagedGroup() {
					continue // a sort by lost members is refused
				}
				q := Query{Clauses: []Clause{{Type: rt, SortBy: sortBy[i]}}, Sorted: true, Descending: rapid.Bool().Draw(t, "descending"), Count: 2}
				want := scan(tenant, q)
				if got := readPages(t, tenant, q, want, func(q *Query, p Page) { q.After = p.Next }); !slices.Equal(got, want) {
					t.Fatalf("got %v; a scan finds %v", names(got), names(want))
				}
			}
		}
	})
}

func readPages(t *rapid.T, tenant *Tenant, q Query, want []*Record, advance func(*Query, Page)) (all []*Record) {
	total := len(want)
	for range total + 1 {
		page, err := tenant.Search(t.Context(), q)
		if err != nil || page.Total != total || len(page.Records) != min(q.Count, total-len(all)) {
			t.Fatalf("after %v got %v of %d, error %v; want a full page of %v", names(all), names(page.Records), page.Total, err, names(want))
		}
		if all = append(all, page.Records...); page.Next == nil {
			break
		}
		advance(&q, page)
	}
	return all
}
