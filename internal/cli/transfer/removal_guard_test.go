package transfer

import (
	"slices"
	"testing"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

func TestWhoCountsAgainstTheRemovalGuard(t *testing.T) {
	suspended := stored(t, object.User, "held", `{userName: held@x}`)
	suspended.Suspension = "why"
	tenant := staff(t).With(suspended,
		stored(t, object.Tenant, "default", `{removalGuard: {limit: 1}}`),
		stored(t, object.Group, "night", `{displayName: Night, members: [{value: b}, {value: c}]}`),
		stored(t, object.Group, "ops", `{displayName: Ops, members: [{value: a}, {value: night}, {value: absent}]}`),
		stored(t, object.RoleBinding, "view", `{group: {id: ops}, roleRef: {kind: ClusterRole, name: view}}`))
	for name, c := range map[string]struct {
		file string
		want []string
	}{
		"deactivations":        {"userName,active\na@x,false\nb@x,false\n", []string{"a", "b"}},
		"no access to lose":    {"userName,active\ngone@x,false\nheld@x,false\nnew@x,false\n", nil},
		"a rejected row":       {"userName,active,floor\na@x,false,high\n", []string{"a"}},
		"a nested group":       {"displayName,members\nOps,a@x\n", []string{"b", "c"}},
		"a bound subject":      {"id,userName\na,anne@x\ntemp,temp2@x\n", []string{"a"}},
		"one user, two losses": {`{"userName":"b@x","active":false} {"displayName":"Night","members":[{"value":"c"}]}`, []string{"b"}},
	} {
		t.Run(name, func(t *testing.T) {
			p := planFor(t, tenant, c.file, ReadOptions{})
			if got := slices.Sorted(slices.Values(p.losers(nil))); !slices.Equal(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
			if err := p.CheckRemovalGuard(nil); (err != nil) != (len(c.want) > 1) {
				t.Errorf("got %v for %d users", err, len(c.want))
			}
		})
	}

	p := planFor(t, tenant, "userName\na@x\n", ReadOptions{})
	missing, err := p.FindMissing(t.Context(), "userName pr", 10)
	must(t, err)
	wantError(t, p.CheckRemovalGuard(missing), "they are 3: b@x, c@x, temp@x")
	// Users who are held back lose nothing, and must not stop the rows.
	missing, err = p.FindMissing(t.Context(), "userName pr", 0)
	must(t, err)
	must(t, p.CheckRemovalGuard(missing))
}

func TestWhichDeactivationsAreConfirmed(t *testing.T) {
	tenant := emptyTenant(t)
	for _, id := range []string{"said", "changed", "faulty", "back", "silent", "missing", "known", "git"} {
		o := stored(t, object.User, id, `{userName: `+id+`, active: false}`)
		o.Source, o.LastModifiedBy = "hr", object.Author{Client: "okta"}.Annotation()
		switch id {
		case "known":
			o.LastModifiedBy = object.Author{Source: "hr", User: "feed"}.Annotation()
		case "git":
			o.Owner = "Helm"
		}
		tenant = tenant.With(o)
	}
	const feed = `{"userName":"said","active":false} {"userName":"changed","active":false,"title":"Dr"} {"userName":"faulty","active":false,"title":[7,8]}
		{"userName":"back","active":true} {"userName":"silent"} {"userName":"known","active":false} {"userName":"git","active":false}`
	ids := func(users []*snapshot.Record) (names []string) {
		for _, user := range users {
			names = append(names, user.Name)
		}
		return names
	}
	for source, want := range map[string]struct{ early, late []string }{"hr": {[]string{"changed"}, []string{"said", "faulty", "missing"}}, "": {}} {
		file, err := Read([]byte(feed), tenant.Catalog, ReadOptions{})
		must(t, err)
		p := NewPlan(file, tenant, PlanOptions{Source: source})
		missing, err := p.FindMissing(t.Context(), "userName pr", 10)
		must(t, err)
		p.Deactivate(missing)
		if early, late := p.confirmations(); !slices.Equal(ids(early), want.early) || !slices.Equal(ids(late), want.late) {
			t.Errorf("for the source %q: got %q and %q, want %q", source, ids(early), ids(late), want)
		}
	}
}
