package transfer

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

func TestCellsAsExportersWriteThem(t *testing.T) {
	for text, c := range map[string]struct{ want, note, flags string }{
		"password\n****":          {note: "password is masked"},
		"password\n[REDACTED]":    {note: "password is masked"},
		"pin\n●●●●":               {note: "urn:b:pin is masked"},
		"password\n**a*":          {want: `password: "**a*"`},
		"title\n****":             {want: `title: "****"`},
		"title\nX'4bc3b6636869'":  {want: `title: Köchi`},
		"title\n'X'4b'":           {want: `title: "X'4b'"`},
		"tags\na;X'c3a9'":         {want: `"urn:b": {tags: [a, é]}`},
		"x509Certificates\nX'ff'": {want: `x509Certificates: [{value: "/w=="}]`},
		"emails\nSystem.Object[]": {note: ".NET type"},
		"tags\nSystem.Collections.Generic.List`1[System.String]":                 {note: ".NET type"},
		"emails\nMicrosoft.ActiveDirectory.Management.ADPropertyValueCollection": {note: ".NET type"},
		"title\nSystem.Administrator":                                            {want: `title: System.Administrator`},
		"active\nActive":                                                         {want: `active: true`},
		"Status\nSUSPENDED":                                                      {want: `active: false`},
		"Status\nT":                                                              {want: `active: false`, flags: `values: {Status: {A: true, T: false}}`},
		"Status\n0":                                                              {want: `active: false`, flags: `columns: {Status: active}`},
		"Status\nyes":                                                            {want: `active: true`, flags: `values: {Status: {A: true, T: false}}`},
		"Status\n":                                                               {note: "counts as active"},
		"active\n512":                                                            {want: `active: true`},
		"userAccountControl\n66050":                                              {want: `active: false`},
		"Status\non LEAVE":                                                       {want: `active: true`, flags: `values: {status: {On leave: true}}`},
		"Left\nyes":                                                              {want: `active: false`, flags: `{columns: {Left: active}, values: {Left: {true: false, "": true}}}`},
		"Left\n":                                                                 {want: `active: true`, flags: `{columns: {Left: active}, values: {Left: {true: false, "": true}}}`},
		"Status\nSuspended":                                                      {note: "seems to say who is active", flags: `ignore: Status`},
		"Label\nNoor H":                                                          {want: `displayName: Noor H, nickName: Noor H`, flags: `columns: {Label: [displayName, nickName]}`},
		"hired\n0000-00-00":                                                      {},
		"hired\n00/00/0000 00:00:00":                                             {},
		"hired\n20240304091500.0Z":                                               {want: `"urn:b": {hired: "2024-03-04T09:15:00Z"}`},
		"hired\n20240304091500+0100":                                             {want: `"urn:b": {hired: "2024-03-04T09:15:00+01:00"}`},
	} {
		t.Run(text, func(t *testing.T) {
			heading, cell, _ := strings.Cut(text, "\n")
			p := wantAccepted(t, planFor(t, emptyTenant(t), "userName,"+heading+"\nnoor,"+cell+"\n", given(t, c.flags)))
			wantJSON(t, p.steps[0].edit.Known, `{userName: noor, `+c.want+`}`)
			if notes := strings.Join(p.file.Notes, "\n"); !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
				t.Errorf("got the notes %q, want %q", notes, c.note)
			}
		})
	}
}

func TestCellsThatRejectTheirRowAlone(t *testing.T) {
	for text, words := range map[string]string{
		"active\nOn leave":        "--value",
		"Status\nT":               "is a code",
		"Status\n0":               "is a code",
		"active\n4096":            "--value",
		"active\nSystem.Object[]": ".NET type",
		"title\nX'ff00'":          "binary data",
		"title\na\x00b":           "NUL",
	} {
		heading, cell, _ := strings.Cut(text, "\n")
		rows := planFor(t, emptyTenant(t), "userName,"+heading+"\nnoor,"+cell+"\npiet,\n", ReadOptions{}).file.Rows
		wantError(t, rows[0].Err, words)
		must(t, rows[1].Err)
	}
}

func TestPlaceholdersLeaveStoredValuesAlone(t *testing.T) {
	tenant := emptyTenant(t).With(stored(t, object.User, "noor", `{userName: noor, emails: [{value: n@x}], sealed: {password: x}}`))
	for _, text := range []string{"userName,password,emails\nnoor,****,System.Object[]", `{"schemas":["` + scim.UserSchema + `"],"id":"noor","password":"********"}`} {
		if p := wantAccepted(t, planFor(t, tenant, text, ReadOptions{})); len(p.waves()) > 0 {
			t.Errorf("%q changes the user to %s", text, p.steps[0].edit.Known)
		}
	}
}

func TestFormerNamesAndInternalAttributes(t *testing.T) {
	tenant := emptyTenant(t).With(stored(t, object.Schema, "hr", `{id: "urn:hr", extends: [User], attributes: [
		{name: grade, formerNames: [band]}, {name: payroll, internal: true}, {name: title, internal: true},
		{name: desk, type: complex, formerNames: [seat], subAttributes: [{name: row}]}]}`))
	p := wantAccepted(t, planFor(t, tenant, "id,userName,Band,payroll,seat.row,Title\nnoor,noor,G7, P-1 ,4,Chef", ReadOptions{}))
	wantJSON(t, p.steps[0].edit.Known, `{userName: noor, title: Chef, "urn:hr": {grade: G7, payroll: P-1, desk: {row: "4"}}}`)

	tenant = tenant.With(stored(t, object.User, "noor", `{userName: noor, extensions: {"urn:hr": {grade: G7, payroll: P-1}}}`))
	for text, want := range map[string]string{
		"id,payroll\nnoor,P-2": `{grade: G7, payroll: P-2}`,
		"id,payroll\nnoor,":    `{grade: G7}`,
		"id,band\nnoor,":       `{payroll: P-1}`,
		`{"schemas":["` + scim.UserSchema + `"],"id":"noor","urn:hr":{"payroll":"P-3"}}`: `{grade: G7, payroll: P-3}`,
	} {
		wantJSON(t, wantAccepted(t, planFor(t, tenant, text, ReadOptions{})).steps[0].edit.Known.Get("urn:hr"), want)
	}
}

func TestJSONWithNoSchemasOrOldOnes(t *testing.T) {
	p := wantAccepted(t, planFor(t, emptyTenant(t), `{"id":"noor","userName":"noor"}
		{"schemas":["urn:scim:schemas:core:1.0"],"userName":"piet","urn:scim:schemas:extension:enterprise:1.0":{"manager":{"managerId":"noor"}}}
		{"schemas":["urn:scim:schemas:core:1.0"],"displayName":"Cooks","members":[{"value":"noor"}]}`, ReadOptions{}))
	wantJSON(t, rowOf(t, p, "piet"), `{userName: piet, `+enterprise+`: {manager: {value: noor}}}`)
	if group := p.steps[2]; group.rt.Name != scim.GroupType || len(group.edit.Members) != 1 {
		t.Errorf("got a %s with the members %q", group.rt.Name, group.edit.Members)
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for text, words := range map[string]string{
		"dn: uid=noor,dc=example\nuid: noor\n":                      "LDIF",
		"# extended LDIF\n\nversion: 1\n\ndn:: dWlk\r\ntitle: Chef": "LDIF",
		`{"realm":"acme","users":[{"username":"noor"}]}`:            "Keycloak realm export",
		"\xd0\xcf\x11\xe0 an old workbook":                          "save it as .xlsx",
		"\x7fELF\x02\x01\x00\x00":                                   "not a text file",
	} {
		_, err := Read([]byte(text), emptyTenant(t).Catalog, ReadOptions{})
		wantError(t, err, words)
	}
}

func TestFirstAccentMayComeLate(t *testing.T) {
	text := "userName,title\nnoor," + strings.Repeat("a", 100_000) + "\nzoë,€\n"
	legacy, err := charmap.Windows1252.NewEncoder().String(text)
	must(t, err)
	for _, saved := range []string{text, legacy} {
		wantJSON(t, rowOf(t, wantAccepted(t, planFor(t, emptyTenant(t), saved, ReadOptions{})), "zoë"), `{userName: zoë, title: €}`)
	}
}
