package transfer

import (
	"slices"
	"testing"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

func smallTenant(t testing.TB) *snapshot.Tenant {
	owned := stored(t, object.User, "git", `{userName: git}`)
	owned.Owner = "Helm"
	return emptyTenant(t).With(owned,
		stored(t, object.User, "kit", `{userName: kit@x, title: Cook, emails: [{value: a@x, type: work, primary: true}, {value: b@x, type: home}]}`),
		stored(t, object.User, "lee", `{userName: ops, externalId: e1, extensions: {"urn:b": {number: B1, issuer: hq}}}`),
		stored(t, object.Group, "ops", `{displayName: Operations, members: [{value: kit}, {value: absent}]}`))
}

func TestUpdatesChangeOnlyWhatIsMentioned(t *testing.T) {
	const work, home = `{value: a@x, type: work, primary: true}`, `{value: b@x, type: home}`
	const emails = `emails: [` + work + `, ` + home + `]`
	for text, want := range map[string]string{
		"userName,title\nkit@x,":                                          emails,
		"id,Given Name\nkit,Kit":                                          `title: Cook, name: {givenName: Kit}, ` + emails,
		"id,tags,Badge No\nkit,a; b,=\"007\"":                             `title: Cook, "urn:b": {tags: [a, b], number: "007"}, ` + emails,
		"id,emails\nkit,a@x;c@x":                                          `title: Cook, emails: [` + work + `, {value: c@x}]`,
		"id,emails.type,emails.value\nkit,other,c@x":                      `title: Cook, emails: [{value: c@x, type: other}]`,
		"id,emails[type eq \"WORK\"].value\nkit,":                         `title: Cook, emails: [` + home + `]`,
		"id,emails[type eq \"home\"].value\nkit,c@x":                      `title: Cook, emails: [` + work + `, {value: c@x, type: home}]`,
		"id,emails\nkit,\"[{\"\"value\"\":\"\"c@x\"\"}]\"":                `title: Cook, emails: [{value: c@x}]`,
		"id,manager\nkit,OPS":                                             `title: Cook, "` + scim.EnterpriseUserSchema + `": {manager: {value: lee}}, ` + emails,
		`{"schemas":["` + scim.UserSchema + `"],"id":"kit","title":null}`: emails,
	} {
		t.Run(text, func(t *testing.T) {
			p := wantAccepted(t, planFor(t, smallTenant(t), text, ReadOptions{}))
			wantJSON(t, carriedOut(p).Record(object.User, "kit").Known, `{userName: kit@x, `+want+`}`)
			if again := wantAccepted(t, planFor(t, carriedOut(p), text, ReadOptions{})); len(again.waves()) > 0 {
				t.Error("a second import changes something")
			}
		})
	}
}

func TestLastRowIsRejected(t *testing.T) {
	for text, words := range map[string]string{
		"userName,title\n,Cook":                        "userName: is required",
		"userName\nnew\nNEW":                           "same resource as line 2",
		"id,userName\na,new\nb,new":                    "of line 2",
		"userName,Badge no\nnew,b1":                    "already used",
		"userName,externalId\nnew,e1":                  "give its id",
		"id,userName\nops,new":                         "the id of a Group",
		"userName,title\ngit,Cook":                     "managed by Helm",
		"id,issuer\nlee,branch":                        "readOnly",
		"userName,manager\nnew,nobody":                 "no user has the id or userName",
		"userName,manager,active\na,,?\nb,a,1\nc,b,1":  "depends on line 3",
		"displayName,members\nNew,kit;nobody":          `id or name "nobody"`,
		"displayName,members\nNew,ops":                 "any of the ids lee, ops",
		"userName,emails\nnew,\"a@x, b@x\"":            "one value or several",
		"id,emails.type\nkit,work":                     "fits 2 elements",
		"userName,externalId\nnew,1.23457E+11":         "long number",
		"userName,title\nnew,Cook, senior":             "do not line up",
		"userName,floor\nnew,1\nTotal,1":               "total or a note",
		"userName,floor\nnew,1\n```":                   "total or a note",
		"userName,site\nnew,nowhere":                   "valuesFrom",
		"code,keeper\nhq,nobody":                       "checkReference",
		`{"displayName":"New"}`:                        "--type",
		`{"schemas":["` + scim.SchemaSchema + `"]} []`: "kubescim convert",
	} {
		t.Run(text, func(t *testing.T) {
			rows := planFor(t, smallTenant(t), text, ReadOptions{}).file.Rows
			wantError(t, rows[len(rows)-1].Err, words)
		})
	}
}

func TestRowForEachMemberDoesNotShrinkAGroup(t *testing.T) {
	const group = `{"schemas":["` + scim.GroupSchema + `"],"id":"ops","members":`
	for _, text := range []string{
		"displayName,members\nOperations,lee\nOperations,kit\nOperations,git",
		"id,members.value\nops,lee\nops,kit",
		group + `[{"value":"lee"}]}` + group + `[{"value":"kit"}]}`,
	} {
		p := planFor(t, smallTenant(t), text, ReadOptions{})
		for _, row := range p.file.Rows {
			wantError(t, row.Err, "give them together")
		}
		if len(p.waves()) > 0 {
			t.Errorf("%q changes the group", text)
		}
	}
}

func TestOnlyTrueActivatesAUser(t *testing.T) {
	tenant := emptyTenant(t).With(stored(t, object.User, "kit", `{userName: kit, active: false}`))
	for _, text := range []string{"userName,active\nkit,", `{"schemas":["` + scim.UserSchema + `"],"id":"kit","Active":null}`} {
		wantError(t, planFor(t, tenant, text, ReadOptions{}).file.Rows[0].Err, "would activate")
	}
	p := wantAccepted(t, planFor(t, tenant, "userName,active\nkit,yes\nnew,", ReadOptions{}))
	wantJSON(t, carriedOut(p).Record(object.User, "kit").Known, `{userName: kit, active: true}`)
}

func TestRowsAreWrittenAfterThoseTheyNeed(t *testing.T) {
	const user, site = `{"schemas":["` + scim.UserSchema + `"],`, `{"schemas":["urn:s"],`
	for text, want := range map[string][]string{
		"id,userName,manager\na,ann,bob\nb,bob,c\nc,cy,c":                                      {"c", "b", "a"},
		"id,userName,manager\na,ann,b\nb,bob,a":                                                {"b", "a"},
		"id,displayName,members\na,All,Sub\nb,Sub,kit@x":                                       {"b", "a"},
		"id,userName\na,kit@x\nkit,former":                                                     {"kit", "a"},
		site + `"id":"s","keeper":"a"}` + user + `"id":"a","userName":"ann"}`:                  {"a", "s"},
		user + `"id":"a","userName":"ann","urn:b:site":"hq"}` + site + `"id":"s","code":"hq"}`: {"s", "a"},
	} {
		var got []string
		for _, s := range slices.Concat(wantAccepted(t, planFor(t, smallTenant(t), text, ReadOptions{})).waves()...) {
			got = append(got, s.id)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q is written in the order %q, want %q", text, got, want)
		}
	}
}

func TestMembersThatAnExportHidesStay(t *testing.T) {
	p := wantAccepted(t, planFor(t, smallTenant(t), "displayName,members.value\nOperations,lee;git", ReadOptions{}))
	if got := p.steps[0].edit.Members; !slices.Equal(got, []string{"lee", "git", "absent"}) {
		t.Errorf("got the members %q", got)
	}
}

func TestRerunsFindWhatTheyCreated(t *testing.T) {
	for _, text := range []string{"id,userName\n00uABC,new", "userName,issuer\nnew,hq", "code\nhq", "externalId,keeper\ne1,kit", "keeper\nkit\nlee"} {
		first := wantAccepted(t, planFor(t, smallTenant(t), text, ReadOptions{}))
		if again := wantAccepted(t, planFor(t, carriedOut(first), text, ReadOptions{})); len(first.waves()) == 0 || len(again.waves()) > 0 {
			t.Errorf("%q does not settle", text)
		}
	}
}

func TestTenantSettings(t *testing.T) {
	const text = "userName,password\nkit,hush!"
	discarding := emptyTenant(t).With(stored(t, object.Tenant, "default", `{passwords: Discard}`))
	if wantAccepted(t, planFor(t, discarding, text, ReadOptions{})).NeedsKeys() {
		t.Error("the password is kept")
	}
	if p := planFor(t, snapshot.NewTenant("acme"), text, ReadOptions{}); !p.NeedsKeys() || len(p.file.Notes) != 1 {
		t.Errorf("without a ScimTenant the notes are %q", p.file.Notes)
	}
}
