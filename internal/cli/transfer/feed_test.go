package transfer

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/cli/transfer/mapping"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// staff has the employees a, b and c, one who has left, one whom Git owns, and a contractor.
func staff(t testing.TB) *snapshot.Tenant {
	employee := func(id, more string) *object.Object {
		return stored(t, object.User, id, fmt.Sprintf(`{userName: %[1]s@x, userType: Employee, externalId: X%[1]s, emails: [{value: %[1]s@mail, type: work}], %[2]s
  extensions: {%[3]s: {employeeNumber: "0%[1]s"}}}`, id, more, enterprise))
	}
	owned := employee("git", "")
	owned.Owner = "Helm"
	return emptyTenant(t).With(employee("a", ""), employee("b", "active: true,"), employee("c", ""), employee("gone", "active: false,"), owned,
		stored(t, object.User, "temp", `{userName: temp@x, userType: Contractor}`))
}

func TestMappingFile(t *testing.T) {
	const feed = `
match: employeeNumber
dateOrder: dmy
columns:
  Staff no: employeeNumber
  Work mail: [userName, 'emails[type eq "work"].value']
  State: active
  Start: hired
  Role: title
values:
  State: {Working: true, Left: false}
constants: {preferredLanguage: NO, userType: Employee}
where: {Kind: [Staff, Director]}
ignore: [Salary]
`
	const text = "Staff no;Work mail;State;Start;Role;Salary;Kind;Nick\n0a;ann@x;Left;01/02/2026;Chef;9;staff;Annie\n0z;zed@x;Working;;;;Vendor;\n"
	options := mappingFile(t, feed)
	options.Flags = given(t, `{dateOrder: mdy, columns: {Nick: title}, values: {State: {Left: true}}}`).Flags
	p := wantAccepted(t, planFor(t, staff(t), text, options))
	wantJSON(t, carriedOut(p).Record(object.User, "a").Known, `{userName: ann@x, externalId: Xa, userType: Employee, preferredLanguage: "NO", active: true, title: Annie,
  emails: [{value: ann@x, type: work}], "urn:b": {hired: "2026-01-02T00:00:00Z"}, `+enterprise+`: {employeeNumber: 0a}}`)
	if skipped := p.file.Rows[1].Skipped; !strings.Contains(skipped, "Kind") || len(p.steps) != 1 {
		t.Errorf("the vendor's row is not skipped: %q", skipped)
	}

	// Without the flag, the heading is unknown. The printed mapping still is a start.
	file, err := Read([]byte(text), staff(t).Catalog, mappingFile(t, feed))
	wantError(t, err, `no attribute "Nick"`)
	var printed strings.Builder
	must(t, file.Mapping.Print(&printed, file.Unplaced))
	wantWords(t, []string{printed.String()}, "match: employeeNumber", "Left: false", "preferredLanguage: NO", "- Salary", `#   "Nick"`)
	_, err = Read([]byte(text), staff(t).Catalog, mappingFile(t, printed.String()))
	wantError(t, err, `no attribute "Nick"`)
}

func TestFaultInAMappingNamesItsLine(t *testing.T) {
	for text, words := range map[string]string{
		"match: externalId\ncolums: {}":             `line 2: unknown key "colums"; the nearest known name is "columns"`,
		"columns:\n  A: title\n  a: nickName":       "line 3: \"a\" is given on line 2",
		"columns:\n  A:":                            "line 2: the column \"A\" needs an attribute's path",
		"columns:\n  A: title\nignore: [A]":         "line 3: the column \"A\" is both",
		"@":                                         "line 1: ",
		"columns: [a]":                              "line 1: expected lines",
		"\nmatch: [a]":                              "line 2: expected one value",
		"\ndateOrder: ymd":                          "line 2: the date order must be",
		"columns:\n\tA: b":                          "line 2: ",
		"match: id\n---\nmatch: id":                 "line 2: a second YAML document",
		"columns:\n  Absent: titel":                 `line 2: User has no attribute "titel"`,
		"\ntype: Person":                            "line 2: the tenant has no resource type",
		"\nmatch: password":                         "line 2: rows cannot be matched by password",
		"\nmatch: externalId":                       "line 2: no column gives externalId",
		"\nencoding: klingon":                       "line 2: the encoding",
		"constants:\n  floor: high":                 `line 2: "high" is not a number`,
		"constants:\n  flor: 3":                     `line 2: User has no attribute "flor"`,
		"values:\n  active:\n    On leave: perhaps": `line 3: "perhaps" is not true or false`,
		"where:\n  Kind: Staff":                     `line 2: no column is headed "Kind"`,
	} {
		m, err := mapping.Parse("feed.yaml", []byte(text))
		if err == nil {
			_, err = Read([]byte("userName,active\n"), emptyTenant(t).Catalog, ReadOptions{MappingFile: m})
		}
		wantError(t, err, "feed.yaml: "+words)
	}
}

func TestMatchMakesANewNameARename(t *testing.T) {
	for match, text := range map[string]string{
		"externalId":                   "externalId,userName\nXa,new@x",
		"employeeNumber":               "Employee Number,userName\n0A,new@x",
		"emails":                       "emails,userName\na@mail,new@x",
		`emails[type eq "work"].value`: `{"schemas":["` + scim.UserSchema + `"],"userName":"new@x","Emails":[{"Type":"work","Value":"a@mail"}]}`,
	} {
		p := wantAccepted(t, planFor(t, staff(t), text, given(t, "match: '"+match+"'")))
		if after := carriedOut(p); after.Len() != staff(t).Len() || after.Record(object.User, "a").Known.Get("userName").Text() != "new@x" {
			t.Errorf("matching by %s gives %s", match, p.steps[0].edit.Known)
		}
	}
	for text, words := range map[string]string{
		"externalId,userName\n,a@x":           "has no valid externalId",
		"externalId,userName\nXz,a@x":         "already used",
		"externalId,id,userName\nXa,b,b@x":    "its externalId belongs to a",
		"externalId,userName\nXz,y@x\nXz,z@x": "same resource as line 2",
	} {
		rows := planFor(t, staff(t), text, given(t, "match: externalId")).file.Rows
		wantError(t, rows[len(rows)-1].Err, words)
	}
	wantError(t, planFor(t, staff(t), "userType,title\nEmployee,Chef", given(t, "match: userType")).file.Rows[0].Err, "5 resources have this userType")
}

func TestRowThatNearlyMatchesIsRejected(t *testing.T) {
	for text, words := range map[string]string{
		"employeeNumber,title\na,Chef":                    "only in leading zeros",
		"employeeNumber,externalId,userName\n9,Xa,new@x":  "has its externalId",
		"employeeNumber,userName,active\n9,a@x,Suspended": "has its userName",
	} {
		tenant := staff(t)
		file, err := Read([]byte(text), tenant.Catalog, given(t, "match: employeeNumber"))
		must(t, err)
		NewPlan(file, tenant, PlanOptions{UpdateOnly: true})
		wantError(t, file.Rows[0].Err, words)
	}
}

func TestStatusColumnIsNeverPassedOver(t *testing.T) {
	const text = "userName,Status,Kind\na@x,Terminated,Staff\nb@x,Active,#N/A\nc@x,Active\n"
	_, err := Read([]byte(text), staff(t).Catalog, mappingFile(t, "{constants: {active: true}, ignore: Kind}"))
	wantError(t, err, `the column "Status" and the constant "true" both give active`)

	p := planFor(t, staff(t), text, mappingFile(t, "where: {Status: [Active, Terminated], Kind: Staff}"))
	wantJSON(t, rowOf(t, p, "a@x").Get("active"), "false")
	for _, row := range p.file.Rows[1:] {
		wantError(t, row.Err, "Kind: has no usable value")
	}
}

func TestMemberIDOfAnExportIsNoEmployeeNumber(t *testing.T) {
	wantError(t, planFor(t, staff(t), "id,displayName,members.value\nops,Ops,0a", ReadOptions{}).file.Rows[0].Err, "no user or group")
	if p := wantAccepted(t, planFor(t, staff(t), "displayName,members\nOps,0a", ReadOptions{})); !slices.Equal(p.steps[0].edit.Members, []string{"a"}) {
		t.Errorf("got the members %q", p.steps[0].edit.Members)
	}
}

func TestUpdateOnlyCreatesNobody(t *testing.T) {
	tenant := staff(t)
	file, err := Read([]byte("id,userName,title\n,a@x,Chef\n,new@x,Chef\nother,other@x,Chef"), tenant.Catalog, ReadOptions{})
	must(t, err)
	p := wantAccepted(t, NewPlan(file, tenant, PlanOptions{UpdateOnly: true}))
	if after := carriedOut(p); after.Len() != tenant.Len() || after.Record(object.User, "a").Known.Get("title").Text() != "Chef" || p.summary().Skipped != 2 {
		t.Errorf("got %+v", p.summary())
	}
}

func TestManagerByAnyName(t *testing.T) {
	managerOfFirst := func(text string) (string, error) {
		p := planFor(t, staff(t), text, ReadOptions{})
		return p.steps[0].rt.Manager.Sub("value").In(p.steps[0].edit.Known).Text(), p.steps[0].Err
	}
	for text, want := range map[string]string{
		"userName,manager\nnew,Xb":                                "b",
		"userName,manager\nnew,0b":                                "b",
		"userName,manager\nnew,B@mail":                            "b",
		"id,userName,externalId,manager\nn,new,,E9\nm,boss,E9,":   "m",
		"id,userName,manager\nn,new,a@x\nb,a@x,\na,former@x,":     "b",
		"id,userName,externalId,manager\nn,new,,a@x\nm,boss,a@x,": "a",
	} {
		if got, err := managerOfFirst(text); got != want || err != nil {
			t.Errorf("%q gives the manager %q (%v), want %q", text, got, err, want)
		}
	}
	_, err := managerOfFirst("id,userName,externalId,manager\nn,new,,0b\nm,boss,0b,")
	wantError(t, err, "any of the ids b, m")
}

func names(records []*snapshot.Record) (ids []string) {
	for _, record := range records {
		ids = append(ids, record.Name)
	}
	slices.Sort(ids)
	return ids
}

func TestMissingUsers(t *testing.T) {
	const header, user = "externalId,userName,floor\n", `{"schemas":["` + scim.UserSchema + `"],"externalId":"Xa"}`
	for name, c := range map[string]struct{ text, missing, heldBack string }{
		"all is well":               {text: header + "Xa,a@x,\n", missing: "b c"},
		"no line end":               {text: header + "Xa,a@x,1", missing: "b c"},
		"a faulty row":              {text: header + "Xa,a@x,\nXb,b@x,high\nXn,new@x,high\n", missing: "c"},
		"a repeated row":            {text: header + "Xa,a@x,\nXa,a@x,\n", missing: "b c"},
		"nothing":                   {text: " \n", missing: "a b c", heldBack: "the file is empty"},
		"only a header":             {text: header, missing: "a b c", heldBack: "no row about a user"},
		"a row with no key":         {text: header + "Xa,a@x,\n,b@x,\n", missing: "b c", heldBack: "line 3 could not be identified"},
		"shifted cells":             {text: header + "Xa,a@x,\nXb,b,@x,1\n", missing: "b c", heldBack: "line 3 could not be identified"},
		"a mistyped key":            {text: header + "Xa,a@x,\nb,b@x,\n", missing: "b c", heldBack: "line 3 has the userName or externalId of one of them"},
		"another row's key":         {text: header + "Xa,a@x,\nXa,b@x,\n", missing: "b c", heldBack: "line 3 has the userName"},
		"rejected rows":             {text: "rejected because," + header + "why,Xa,a@x,\n", missing: "b c", heldBack: "a file of rejected rows"},
		"rejected JSON":             {text: `{"rejected because":"why","userName":"a@x","externalId":"Xa"}`, missing: "b c", heldBack: "a file of rejected rows"},
		"a short row":               {text: header + "Xa,a@x,\nb@x,1\nXc,c@x,\n", missing: "b", heldBack: "line 3 could not be identified"},
		"a page beside other lists": {text: `{"totalResults":2,"Resources":[` + user + `]}{"totalResults":1,"Resources":[{"displayName":"Ops","members":[]}]}`, missing: "b c", heldBack: "1 of a list of 2"},
		"an unclosed quote":         {text: header + "Xa,a@x,\nXb,\"b@x,\nXc,c@x,\n", missing: "b c", heldBack: "a quote is not closed"},
		"an end inside a row":       {text: header + "Xa,a@x,\nXb,b", missing: "b c", heldBack: "ends in the middle of line 3"},
		"JSON that breaks off":      {text: user + "\n{", missing: "b c", heldBack: "ends too early"},
		"one page of many":          {text: `{"totalResults":2,"Resources":[` + user + `]}`, missing: "b c", heldBack: "1 of a list of 2"},
		"more than the limit":       {text: header + "Xn,new@x,\n", missing: "a b c", heldBack: "more than --max-removals, which is 2"},
	} {
		t.Run(name, func(t *testing.T) {
			options := given(t, "match: externalId")
			options.KeepPartial = true
			m, err := planFor(t, staff(t), c.text, options).FindMissing(t.Context(), `userType eq "Employee"`, 2)
			must(t, err)
			if got := strings.Join(names(m.Users), " "); got != c.missing || !slices.Equal(names(m.Owned), []string{"git"}) {
				t.Errorf("%q are missing, and %q are owned; want %q", got, names(m.Owned), c.missing)
			}
			if c.heldBack == "" {
				must(t, m.HeldBack)
			} else {
				wantError(t, m.HeldBack, c.heldBack)
			}
		})
	}
	p := planFor(t, staff(t), "userName\na@x\n", ReadOptions{})
	_, err := p.FindMissing(t.Context(), `userType eq "Employe"`, 2)
	must(t, err)
	wantWords(t, p.file.Notes, "--filter selects no user")

	_, err = planFor(t, staff(t), "displayName,members\nOps,a", ReadOptions{}).FindMissing(t.Context(), "userName pr", 2)
	wantError(t, err, "for a file of users")
}

func TestRejectedRowThatSaysInactiveStillDeactivates(t *testing.T) {
	p := planFor(t, staff(t), "userName,Status,floor,manager\na@x,Terminated,high,\nb@x,no,1,nobody\nc@x,Active,high,\ngone@x,no,high,\nnew@x,no,high,\n", ReadOptions{})
	p.deactivateRejected()
	var got []string
	for _, s := range p.deactivations {
		must(t, s.Err)
		if got = append(got, s.id); s.edit.Known != s.edit.Record.Known.With("active", jsonvalue.False) {
			t.Errorf("%s becomes %s", s.id, s.edit.Known)
		}
	}
	if !slices.Equal(got, []string{"a", "b"}) || len(p.file.Rejected()) != 5 {
		t.Errorf("%q are deactivated, and %d rows rejected", got, len(p.file.Rejected()))
	}
}

func TestUserWhomARowCannotDeactivateIsNamed(t *testing.T) {
	for rows, c := range map[string]struct{ spared, reason string }{
		"Xgit,git@x,no,no":             {"git@x", "managed by Helm"},
		"Xa,a@x,yes,yes\nXa,a@x,no,no": {"a@x", "line 2 comes first"},
		"Xa,b@x,no,no":                 {"a@x", "another user's userName"},
		"Xa,a@x,no,no\nXa,a@x,no,no":   {},
		"Xa,a@x,yes,Suspended":         {},
	} {
		p := planFor(t, staff(t), "employeeNumber,userName,active,Status\n"+strings.ReplaceAll(rows, "X", "0"), given(t, "match: employeeNumber"))
		p.deactivateRejected()
		spared := p.Report(nil).Spared
		switch {
		case c.spared != "":
			if len(spared) != 1 || spared[0].Name != c.spared || !strings.Contains(spared[0].Reason, c.reason) {
				t.Errorf("%q spares %+v", rows, spared)
			}
		case len(spared) > 0 || len(p.deactivations)+len(p.waves()) != 1:
			t.Errorf("%q spares %+v, and plans %d deactivations and %d other writes", rows, spared, len(p.deactivations), len(p.waves()))
		}
	}
}

func TestReportShowsChangesByNameAndMasksSecrets(t *testing.T) {
	tenant := staff(t).With(stored(t, object.Group, "ops", `{displayName: Ops, members: [{value: a}, {value: b}]}`),
		stored(t, object.Schema, "hr", `{id: "urn:hr", extends: [User], attributes: [{name: born, pii: true}]}`))
	p := wantAccepted(t, planFor(t, tenant, `
		{"schemas":["`+scim.UserSchema+`"],"id":"a","userName":"ann@x","userType":null,"password":"hush!","urn:hr":{"born":"hush!"},`+enterprise+`:{"manager":{"value":"c"}}}
		{"schemas":["`+scim.GroupSchema+`"],"id":"ops","members":[{"value":"a"},{"value":"c"}]}`, ReadOptions{}))
	for _, s := range p.steps {
		s.outcome = changed
	}
	data, err := json.Marshal(p.Report(nil).Changes)
	must(t, err)
	got, err := scim.ParseJSON(data)
	must(t, err)
	wantJSON(t, got, `[
  {action: update, type: User, id: a, name: ann@x, place: resource 1, attributes: [{path: userName, old: a@x, new: ann@x}, {path: userType, old: Employee},
    {path: password, new: (masked)}, {path: "`+scim.EnterpriseUserSchema+`:manager.value", new: c@x}, {path: "urn:hr:born", new: (masked)}]},
  {action: update, type: Group, id: ops, name: Ops, place: resource 2, attributes: [{path: members, added: [c@x], removed: [b@x]}]}]`)
}

// chains returns a tenant, and a file in which each user takes the next one's userName and reports to them.
func chains(t testing.TB, size int) (*snapshot.Tenant, string) {
	users := make([]*object.Object, size)
	var text strings.Builder
	text.WriteString("externalId,userName,manager\n")
	for i := range size {
		users[i] = stored(t, object.User, fmt.Sprint("u", i), fmt.Sprintf(`{userName: n%d, externalId: e%[1]d}`, i))
		fmt.Fprintf(&text, "e%d,n%d,e%d\n", i, i+1, min(i+1, size-1))
	}
	return emptyTenant(t).With(users...), text.String()
}

func TestChainOfRenamesCostsLinearWork(t *testing.T) {
	allocations := func(size int) float64 {
		tenant, text := chains(t, size)
		return testing.AllocsPerRun(1, func() {
			if waves := wantAccepted(t, planFor(t, tenant, text, given(t, "match: externalId"))).waves(); len(waves) != size || waves[0][0].id != fmt.Sprint("u", size-1) {
				t.Fatalf("got %d waves", len(waves))
			}
		})
	}
	if small, large := allocations(50), allocations(500); large > 15*small {
		t.Errorf("ten times the rows take %.0f times the allocations", large/small)
	}
}

// BenchmarkPlan reads and checks a file with a chain of renames and a chain of managers.
func BenchmarkPlan(b *testing.B) {
	for _, size := range []int{2_000, 20_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			tenant, text := chains(b, size)
			b.ReportAllocs()
			for b.Loop() {
				wantAccepted(b, planFor(b, tenant, text, given(b, "match: externalId")))
			}
		})
	}
}

func TestOnlyTheSourcesUsersCanBeMissing(t *testing.T) {
	tenant := staff(t)
	for record := range tenant.Records() {
		o := *record.Object
		o.Source = "other"
		tenant = tenant.With(&o)
	}
	for source, wantMissing := range map[string]bool{"hr": false, "other": true} {
		file, err := Read([]byte("userName\nnew"), tenant.Catalog, ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		p := wantAccepted(t, NewPlan(file, tenant, PlanOptions{Source: source}))
		m, err := p.FindMissing(t.Context(), "", 100)
		if err != nil || len(m.Users) > 0 != wantMissing || p.steps[0].edit.Source != source {
			t.Errorf("for the source %s: got %+v, %v, and a new user of %q", source, m, err, p.steps[0].edit.Source)
		}
	}
}
