package selection

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const byName = `groups: [{displayName: Engineering}]`

// company has ann in Engineering, bob in Backend, which is inside that, and cy in Sales.
func company(t *testing.T) *snapshot.Tenant {
	t.Helper()
	tenant := hrTenant(t)
	for name, level := range map[string]string{"ann": "1", "bob": "5", "cy": "unreadable"} {
		tenant = with(t, tenant, object.User, name, fmt.Sprintf(`{userName: %s, extensions: {"urn:t:HR": {level: %s}}}`, name, level))
	}
	tenant = with(t, tenant, object.Group, "backend", `{displayName: Backend, members: [{value: bob}]}`)
	tenant = with(t, tenant, object.Group, "eng", `{displayName: Engineering, members: [{value: ann}, {value: backend}]}`)
	return with(t, tenant, object.Group, "sales", `{displayName: Sales, members: [{value: cy}]}`)
}

func chooseUser(s *Selection, id string, earlier Via) Choice {
	return s.Choose(s.Tenant.Record(object.User, id), earlier)
}

func TestWhoIsSelected(t *testing.T) {
	for spec, want := range map[string]string{
		`{}`:                                       "ann[eng] bob[backend eng] cy[sales]",
		byName:                                     "ann[eng] bob[eng]",
		`groups: [{id: backend}, {id: sales}]`:     "bob[backend] cy[sales]",
		`groups: [{displayName: Nobody}]`:          "",
		`userFilter: urn:t:HR:level gt 2`:          "bob[backend eng] cy?[sales]",
		`userFilter: urn:t:Later:level gt 2`:       "ann?[eng] bob?[backend eng] cy?[sales]",
		byName + "\nuserFilter: userName sw \"a\"": "ann[eng]",
	} {
		s := selectIn(t, company(t), spec)
		var got []string
		for _, id := range []string{"ann", "bob", "cy", "ghost"} {
			c := chooseUser(s, id, Via{})
			if mark, isShown := map[Verdict]string{Selected: "", Unsure: "?"}[c.Verdict]; isShown {
				got = append(got, fmt.Sprintf("%s%s%v", id, mark, slices.Sorted(slices.Values(c.Groups))))
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", spec, got, want)
		}
	}
}

func TestOnlyPickedGroupsAreSent(t *testing.T) {
	s := selectIn(t, company(t), byName)
	for id, want := range map[string]Verdict{"eng": Selected, "backend": Unselected, "sales": Unselected} {
		if got := s.Choose(s.Tenant.Record(object.Group, id), Via{}).Verdict; got != want {
			t.Errorf("%s: got %d, want %d", id, got, want)
		}
	}
}

func TestGroupIsLostOnlyWhileTheSpecStillAsksForIt(t *testing.T) {
	before := company(t)
	renamed := with(t, before, object.Group, "eng", `{displayName: Research, members: [{value: ann}]}`)
	deleted := before.Without(object.Key{Kind: object.Group, Namespace: "acme", Name: "eng"})
	for name, c := range map[string]struct {
		after      *snapshot.Tenant
		spec, want string
		isLost     bool
	}{
		"unchanged":              {before, byName, "", false},
		"renamed":                {renamed, byName, "there is no group", true},
		"deleted":                {deleted, byName, "there is no group", true},
		"ambiguous":              {with(t, before, object.Group, "twin", `{displayName: Engineering}`), byName, "several groups", true},
		"replaced by a namesake": {with(t, deleted, object.Group, "twin", `{displayName: Engineering}`), byName, "", true},
		"renamed in the spec":    {renamed, `groups: [{displayName: Research}]`, "", false},
		"taken out of the spec":  {deleted, `groups: [{id: sales}]`, "", false},
	} {
		via := chooseUser(selectIn(t, before, byName), "ann", Via{}).Via
		s := selectIn(t, c.after, c.spec)
		problemsFit := strings.Contains(fmt.Sprint(s.GroupProblems), c.want) && (c.want == "") == (len(s.GroupProblems) == 0)
		if s.Lost(via) != c.isLost || !problemsFit {
			t.Errorf("%s: got Lost=%t and %v", name, s.Lost(via), s.GroupProblems)
		}
	}
}

func TestUserKeepsTheOriginThatStillHolds(t *testing.T) {
	tenant := company(t)
	both := selectIn(t, tenant, `groups: [{id: backend}, {id: eng}]`)
	for _, id := range []string{"backend", "eng"} {
		earlier := chooseUser(selectIn(t, tenant, `groups: [{id: `+id+`}]`), "bob", Via{}).Via
		if got := chooseUser(both, "bob", earlier).Via; got != earlier {
			t.Errorf("after %s, got %v", id, got.Value())
		}
	}
}

func TestMembersThatCannotBeSeenAreNotTakenToHaveLeft(t *testing.T) {
	whole := selectIn(t, company(t), byName)
	via := chooseUser(whole, "bob", Via{}).Via
	for spec, want := range map[string]string{
		`{displayName: Backend, sliced: {slices: [{name: lost, digest: abc}]}}`: "has lost a ScimGroupSlice",
		`{displayName: Backend, memberFilter: "urn:t:Later:x pr"}`:              "has a memberFilter that is not in force",
	} {
		s := selectIn(t, with(t, whole.Tenant, object.Group, "backend", spec), byName)
		if !s.Uncertain("eng") || s.SameGroups(whole) || !strings.Contains(fmt.Sprint(s.GroupProblems), want) {
			t.Errorf("%s: the group that contains it is not in doubt: %v", spec, s.GroupProblems)
		}
		got := []Verdict{chooseUser(s, "ann", via).Verdict, chooseUser(s, "bob", via).Verdict, chooseUser(s, "cy", Via{}).Verdict}
		if !slices.Equal(got, []Verdict{Selected, Unsure, Unselected}) {
			t.Errorf("%s: got %v", spec, got)
		}
	}
}

func TestIsProtected(t *testing.T) {
	for account, want := range map[[2]string]bool{{"7", "ROOT"}: true, {"Id1", "kit"}: true, {"id1", "kit"}: false, {"", ""}: false} {
		if got := IsProtected([]string{"root", "Id1", ""}, account[0], account[1]); got != want {
			t.Errorf("%q: got %t", account, got)
		}
	}
}
