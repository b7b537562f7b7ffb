package fields

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

func TestValues(t *testing.T) {
	for _, c := range []struct {
		name, attribute, stored, typed, want string
		control                              Control
	}{
		{"text keeps its spaces", `"type":"string"`, `{}`, " x ", `{"a":" x "}`, Text},
		{"trimmed text", `"trim":true`, `{}`, " x ", `{"a":"x"}`, Text},
		{"emptied", `"type":"string"`, `{"a":"x"}`, "", `{}`, Text},
		{"line breaks", `"type":"string"`, `{"a":"x\ny"}`, "x\r\nz", `{"a":"x\nz"}`, TextArea},
		{"former name", `"formerNames":["b"]`, `{"b":"x","c":1}`, "y", `{"a":"y","c":1}`, Text},
		{"second spelling", `"type":"string"`, `{"a":"x","A":"z"}`, "", `{}`, Text},
		{"false", `"type":"boolean"`, `{}`, "false", `{"a":false}`, Select},
		{"not set", `"type":"boolean"`, `{"a":false}`, "", `{}`, Select},
		{"ticked", `"type":"boolean","ui":{"widget":"checkbox"}`, `{}`, "true", `{"a":true}`, Checkbox},
		{"default typed out", `"default":"x"`, `{}`, "x", `{"a":"x"}`, Text},
		{"integer", `"type":"integer"`, `{}`, " 007", `{"a":7}`, Text},
		{"decimal", `"type":"decimal"`, `{}`, "2.50", `{"a":2.5}`, Text},
		{"enum", `"type":"integer","enum":[1,2]`, `{}`, "2", `{"a":2}`, Select},
		{"combobox", `"enum":["x"],"ui":{"widget":"combobox"}`, `{}`, "x", `{"a":"x"}`, Text},
		{"date", `"format":"date"`, `{}`, "2027-02-03", `{"a":"2027-02-03"}`, Date},
		{"time in the person's zone", `"type":"dateTime"`, `{}`, "2027-02-03T21:30", `{"a":"2027-02-04T02:30:00Z"}`, DateTime},
		{"time without a zone", `"type":"dateTime"`, `{"a":"2027-01-01T00:00:00"}`, "2027-01-02T00:00:00", `{"a":"2027-01-02T00:00:00"}`, Text},
		{"wrapped base64", `"type":"binary"`, `{}`, "YWJj\r\nZGVm", `{"a":"YWJjZGVm"}`, TextArea},
		{"immutable until set", `"mutability":"immutable"`, `{}`, "x", `{"a":"x"}`, Text},
		{"user by name", `"type":"reference","referenceTypes":["User"]`, `{}`, "KIT@example.com", `{"a":"Users/u1"}`, Text},
		{"external reference", `"type":"reference","referenceTypes":["User","external"]`, `{}`, "https://example.com/", `{"a":"https://example.com/"}`, Text},
		{"id from a list", `"valuesFrom":{"resourceType":"Group"}`, `{}`, "g1", `{"a":"g1"}`, Select},
		{"value from a list", `"valuesFrom":{"resourceType":"Group","attribute":"displayName"}`, `{}`, "Staff", `{"a":"Staff"}`, Select},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := things(t, `[{"name":"a",`+c.attribute+`}]`,
				decode(t, object.User, "u1", `{"userName":"kit@example.com"}`), decode(t, object.Group, "g1", `{"displayName":"Staff"}`)).with(t, c.stored)
			if got := read(t, s, nil).Field("a").Control; got != c.control {
				t.Errorf("the control is %s, want %s", got, c.control)
			}
			wantDocument(t, edit(t, s, "value.a", c.typed), c.want)
		})
	}
}

func TestUnreadableTextStaysInItsField(t *testing.T) {
	for attribute, typed := range map[string]string{
		`"type":"integer"`: "1.5", `"type":"decimal"`: "0.12345678901234567890", `"type":"boolean"`: "maybe", `"type":"string"`: "\xff",
		`"type":"reference","referenceTypes":["User"]`: "nobody",
	} {
		form := edit(t, things(t, `[{"name":"a",`+attribute+`}]`), "value.a", typed)
		if f := form.Field("a"); !f.hasErrors() || f.Text != typed || form.Document != jsonvalue.Absent {
			t.Errorf("%s: the field has %q and the errors %v, and the document is %s", attribute, f.Text, f.Errors, form.Document)
		}
	}
}

func TestACheckboxHasThreeStates(t *testing.T) {
	s := things(t, `[{"name":"a","type":"boolean","default":true,"ui":{"widget":"checkbox"}}]`)
	sent := submit(read(t, s, nil))
	wantDocument(t, read(t, s, sent), `{}`)
	sent.Del("value.a")
	wantDocument(t, read(t, s, sent), `{"a":false}`)
	wantDocument(t, edit(t, s.with(t, `{"a":false}`), "clear.a", "true"), `{}`)
}

func TestFixedValuesCannotBeSubmitted(t *testing.T) {
	s := things(t, `[{"name":"a","mutability":"readOnly"},{"name":"b","mutability":"immutable"},{"name":"c","type":"integer","sequence":{}},
		{"name":"d","computed":"'made'"},{"name":"e","ui":{"hidden":true}}]`).with(t, `{"a":"1","b":"2","c":3,"e":"5"}`)
	for key, want := range map[string]string{"a": "1", "b": "2", "c": "3", "d": "made"} {
		if f := read(t, s, nil).Field(key); f.Control != Fixed || !slices.Equal(f.Lines, []string{want}) {
			t.Errorf("%s is a %s that shows %q, want it fixed at %q", key, f.Control, f.Lines, want)
		}
	}
	for _, key := range []string{"a", "b", "c", "d", "e"} {
		if form := edit(t, s, "value."+key, "9"); form.Document != s.Record.Document || !form.HasErrors() {
			t.Errorf("setting %s gives %s and the problems %v", key, form.Document, form.Problems())
		}
	}
}

const ports = `[{"name":"label"},{"name":"ports","type":"complex","multiValued":true,"maxItems":3,"subAttributes":[
	{"name":"value"},{"name":"speed","type":"integer"},{"name":"note","ui":{"hidden":true}},{"name":"tags","multiValued":true}]}]`

func TestRows(t *testing.T) {
	s := things(t, ports).with(t, `{"ports":[{"value":"a"},{"VALUE":"b","note":"n","other":1}]}`)
	form := edit(t, s, "value.ports[1].speed", "10", RemoveRow, "ports[0]")
	if !form.EditsRows || form.Field("ports[0].speed").Text != "10" || form.Field("ports[1]") != nil {
		t.Fatalf("after a removal the rows are %v", form.Document)
	}
	form = read(t, s, submit(form, AddRow, "ports"))
	if !form.Field("ports[1].value").Focus {
		t.Error("the new row has no focus")
	}
	form = read(t, s, submit(form, "value.ports[1].value", "c", AddRow, "ports[1].tags"))
	form = read(t, s, submit(form, "value.ports[1].tags[0]", "red", AddRow, "ports"))
	if form.Field("ports").CanAdd {
		t.Error("a fourth row is offered, although maxItems is 3")
	}
	wantDocument(t, read(t, s, submit(form)), `{"ports":[{"VALUE":"b","note":"n","other":1,"speed":10},{"value":"c","tags":["red"]}]}`)
}

func TestRemovingTheLastRow(t *testing.T) {
	s := things(t, ports).with(t, `{"ports":[{"value":"a"}]}`)
	wantDocument(t, read(t, s, submit(edit(t, s, RemoveRow, "ports[0]"))), `{}`)
}

func TestLimitsOnRows(t *testing.T) {
	s := things(t, `[{"name":"label"},{"name":"a","multiValued":true}]`)
	if _, err := Read(t.Context(), s, url.Values{"rows.a": slices.Repeat([]string{newRow}, MaxRows+1)}); !errors.Is(err, ErrTooManyRows) {
		t.Errorf("too many rows give the error %v", err)
	}
	long := `["x"` + strings.Repeat(`,"x"`, MaxRows) + `]`
	form := edit(t, s.with(t, `{"a":`+long+`}`), "value.label", "y")
	if form.Field("a").Control != Fixed {
		t.Error("a list that is too long has controls")
	}
	wantDocument(t, form, `{"label":"y","a":`+long+`}`)
}

func TestConcurrentChanges(t *testing.T) {
	s := things(t, ports)
	opened := read(t, s.with(t, `{"label":"old","ports":[{"value":"a","note":"n"}]}`), nil)
	current := s.with(t, `{"label":"theirs","ports":[{"value":"a","speed":1,"note":"m"}]}`)

	wantDocument(t, read(t, current, submit(opened, "value.label", "theirs")), `{"label":"theirs","ports":[{"value":"a","speed":1,"note":"m"}]}`)

	form := read(t, current, submit(opened, "value.label", "mine", "value.ports[0].speed", "2"))
	for key, theirs := range map[string]string{"label": "theirs", "ports": "a · Speed: 1"} {
		if f := form.Field(key); !f.Conflict || !slices.Equal(f.Lines, []string{theirs}) {
			t.Errorf("%s: the conflict is %t, and their value %q, want %q", key, f.Conflict, f.Lines, theirs)
		}
	}
	wantDocument(t, read(t, current, submit(form)), `{"label":"mine","ports":[{"value":"a","speed":2,"note":"m"}]}`)

	emptied := s.with(t, `{}`)
	form = read(t, emptied, submit(opened, "value.ports[0].speed", "2"))
	if !form.Field("ports").Conflict {
		t.Error("a row that someone else has removed comes back without a conflict")
	}
	wantDocument(t, read(t, emptied, submit(form)), `{"ports":[{"value":"a","speed":2}]}`)
}

func TestNestedExtensionIsStoredInItsHost(t *testing.T) {
	s := things(t, `[{"name":"label"}]`,
		decode(t, object.Schema, "host", `{"id":"urn:t:Host","extends":["Thing"],"attributes":[{"name":"x"}]}`),
		decode(t, object.Schema, "inner", `{"id":"urn:t:Inner","extends":["Thing"],"nestedIn":"urn:t:Host","attributes":[{"name":"y"}]}`))
	form := edit(t, s, "value.urn:t:Host:x", "1", "value.urn:t:Inner:y", "2")
	wantDocument(t, form, `{"urn:t:Host":{"x":"1","urn:t:Inner":{"y":"2"}}}`)
	form.Blame([]validation.Cause{{Path: "urn:t:Host:urn:t:Inner:y", Detail: "is wrong"}})
	if got := form.Field("urn:t:Inner:y").Errors; !slices.Equal(got, []string{"This is wrong."}) {
		t.Errorf("the nested field has the errors %q", got)
	}
}

func TestSecrets(t *testing.T) {
	s := things(t, `[{"name":"pin","sensitive":"Hash"},{"name":"hint","mutability":"writeOnly"},
		{"name":"card","type":"complex","sensitive":"Encrypt","subAttributes":[{"name":"number"},{"name":"code","type":"integer"}]}]`).
		storing(t, `"attributes":{"hint":"stored-hint"},"sealed":{"pin":"stored-hash"}`)
	secrets := func(form *Form) (texts []string) {
		for _, secret := range form.Secrets {
			texts = append(texts, secret.Attribute.Name+"="+secret.Value.String())
		}
		return texts
	}

	form := edit(t, s, "value.pin", "typed-pin", "value.card.code", "123", "value.hint", "typed-hint")
	for f := range form.Fields() {
		if shown := fmt.Sprint(f.Text, f.Lines, f.State, f.Placeholder, f.Note); strings.Contains(shown, "typed-") || strings.Contains(shown, "stored-") {
			t.Errorf("%s shows a secret: %s", f.Key, shown)
		}
	}
	again := read(t, s, submit(form))
	wantDocument(t, again, `{"hint":"typed-hint"}`)
	if got, want := secrets(again), []string{`pin="typed-pin"`, `card={"code":123}`}; !slices.Equal(got, want) {
		t.Errorf("the kept secrets are %q, want %q", got, want)
	}
	if got := secrets(read(t, s, submit(form, "forget.pin", "true", "forget.card.code", "true"))); got != nil {
		t.Errorf("forgotten secrets are still set: %q", got)
	}
	if got := secrets(edit(t, s, "clear.pin", "true")); !slices.Equal(got, []string{"pin=null"}) {
		t.Errorf("clearing gives %q", got)
	}

	s.Vault = NewVault()
	if f := read(t, s, submit(form)).Field("pin"); !f.hasErrors() {
		t.Error("a secret that is no longer kept is dropped in silence")
	}
	s.CannotSeal = "No keys."
	if form := edit(t, s, "value.pin", "x"); form.Field("pin").Control != Fixed || len(form.Secrets) > 0 || !form.HasErrors() {
		t.Errorf("without the keys the field is a %s, and the secrets are %v", form.Field("pin").Control, form.Secrets)
	}
}

func TestBlameCountsOnlyStoredRows(t *testing.T) {
	s := things(t, ports).with(t, `{"ports":[{"value":"a"},{"value":"b"}]}`)
	form := edit(t, s, "value.ports[0].value", "")
	form.Blame([]validation.Cause{{Path: "ports[0].speed", Detail: "is required"}, {Path: "ports", Detail: "too few"}, {Path: "nowhere", Detail: "odd"}})
	want := []Problem{{"", "", "nowhere: odd"}, {form.Field("ports").ID(), "Ports", "Too few."}, {form.Field("ports[1].speed").ID(), "Ports 2, Speed", "This is required."}}
	if got := form.Problems(); !slices.Equal(got, want) {
		t.Errorf("the problems are %v, want %v", got, want)
	}
}

func TestAUsersFormStartsWithTheUsualAndTheFilled(t *testing.T) {
	s := things(t, `[{"name":"label"}]`)
	s.Type, s.Record = s.Tenant.Catalog.Type(scim.UserType), s.Tenant.NewRecord(decode(t, object.User, "kit", `{"userName":"kit","locale":"en-GB"}`))
	form := read(t, s, nil)
	var labels []string
	for _, f := range form.Main.Fields {
		labels = append(labels, f.Label)
	}
	if want := []string{"User name", "Display name", "Name", "Title", "Active", "Emails", "Locale"}; !slices.Equal(labels, want) {
		t.Errorf("the form starts with %q, want %q", labels, want)
	}
	if form.Main.MoreOpen() || form.Extensions[0].Open() {
		t.Error("an empty section is open")
	}
	form.Blame([]validation.Cause{{Path: "nickName", Detail: "is required"}, {Path: scim.EnterpriseUserSchema + ":manager", Detail: "is required"}})
	if !form.Main.MoreOpen() || !form.Extensions[0].Open() || !form.Field(scim.EnterpriseUserSchema+":manager.value").hasErrors() {
		t.Error("a section with an error is closed")
	}
}

func TestAnUntouchedTimeSurvivesAChangeOfControl(t *testing.T) {
	s := things(t, `[{"name":"a","type":"dateTime"}]`)
	opened := read(t, s.with(t, `{"a":"2026-01-23T04:56:00Z"}`), nil)
	wantDocument(t, read(t, s.with(t, `{"a":"2026-01-23T04:56:22"}`), submit(opened)), `{"a":"2026-01-23T04:56:22"}`)
}
