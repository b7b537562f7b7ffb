package scim

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

const inputsSchema = `{"id":"urn:t:HR","extends":["User"],"attributes":[{"name":"level","type":"integer"},{"name":"salary","type":"integer","internal":true},
	{"name":"born","type":"dateTime","pii":true},{"name":"pin","sensitive":"Encrypt"},{"name":"word","returned":"never"},{"name":"temp","persisted":false},
	{"name":"grade","default":"B"},{"name":"other","computed":"'x'"}]}`

// usersWith returns a catalog in which User has the extension urn:t:HR, and urn:t:X with some attributes.
func usersWith(t *testing.T, attributes string) *Catalog {
	t.Helper()
	var schemas []Declared[*Schema]
	for i, text := range []string{inputsSchema, `{"id":"urn:t:X","extends":["User"],"attributes":[` + attributes + `]}`} {
		schemas = append(schemas, Declared[*Schema]{[]string{"hr", "x"}[i], must((*Catalog)(nil).ParseSchema([]byte(text)))})
	}
	return NewCatalog(schemas, nil)
}

func computedAttribute(properties, expression string) string {
	return fmt.Sprintf(`{"name":"c",%s"computed":%q}`, properties, expression)
}

func TestComputedValues(t *testing.T) {
	stored := must(ParseJSON([]byte(`{"userName":"Kit@example.com","nickName":"` + strings.Repeat("a", 100_000) + `","title":7,
		"emails":[{"value":"k@a.example","type":"work"},{"value":"k@b.example"}],"urn:t:HR":{"level":3,"born":"1990-05-01T00:00:00Z"}}`)))
	const list, integer = `"multiValued":true,`, `"type":"integer",`
	for _, c := range []struct{ properties, expression, want, failure string }{
		{"", `resource.userName.split("@")[0].lowerAscii()`, `"kit"`, ""},
		{"", `resource.id + resource.meta.resourceType`, `"kitUser"`, ""},
		{integer, `resource["urn:t:HR"].level * 2`, `6`, ""},
		{integer, `resource["urn:t:HR"].born.getFullYear()`, `1990`, ""},
		{`"type":"decimal",`, `resource["urn:t:HR"].level`, `3`, ""},
		{`"type":"decimal",`, `double(resource["urn:t:HR"].level) / 2.0`, `1.5`, ""},
		{`"type":"dateTime",`, `resource["urn:t:HR"].born + duration("24h")`, `"1990-05-02T00:00:00Z"`, ""},
		{`"type":"boolean",`, `"urn:t:HR" in resource && !has(resource.name) && has(resource["urn:t:HR"].level)`, `true`, ""},
		{"", `resource["urn:t:HR"].grade`, `"B"`, ""},
		{list, `resource.emails.map(e, e.value.split("@")[1])`, `["a.example","b.example"]`, ""},
		{list, `resource.emails.filter(e, e.value == "").map(e, e.value)`, ``, ""},
		{"", `resource.?name.?givenName`, ``, ""},
		{"", `resource[?"urn:t:X"].?plain.orValue("none")`, `"none"`, ""},
		{"", `dyn(resource)["user" + "Name"]`, ``, "reads title"},
		{integer, `size(resource.nickName.upperAscii())`, `100000`, ""},
		{"", `resource.name.givenName`, ``, "name has no value"},
		{integer, `1 / (resource["urn:t:HR"].level - 3)`, ``, "an operation in its expression failed"},
		{`"type":"decimal",`, `1.0 / double(resource["urn:t:HR"].level - 3)`, ``, "not a finite number"},
		{"", `resource.?title.orValue("none")`, ``, "reads title, whose stored value does not fit"},
		{"", `resource.nickName`, ``, "over the limit of 4,096 bytes"},
		{"", `resource.nickName.replace("a", resource.nickName)`, ``, "over the cost limit"},
		{`"format":"date",`, `resource.userName`, ``, "must be a date"},
		{`"enum":["a"],`, `resource.userName`, ``, "must be one of"},
		{`"maxLength":3,"pii":true,`, `resource.userName`, ``, "at most 3"},
		{"", `dyn(1)`, ``, "must be a string"},
	} {
		catalog := usersWith(t, `{"name":"plain"},`+computedAttribute(c.properties, c.expression))
		if problems := catalog.SchemaProblems["x"]; len(problems) > 0 {
			t.Errorf("%s: %v", c.expression, problems)
			continue
		}
		users := catalog.Type(UserType)
		known, faults := users.Conform(stored, jsonvalue.Absent)
		own := OwnValues{Type: users, ID: "kit", Served: users.WithDefaults(known), Unreadable: users.Unreadable(faults),
			Meta: func() jsonvalue.Value { return jsonvalue.TextObject("resourceType", UserType) }}
		served, failures := own.Compute()
		var got, failure string
		if v := users.Attribute("urn:t:X:c").In(served); v != jsonvalue.Absent {
			got = v.String()
		}
		if len(failures) > 0 {
			failure = failures[0].Detail
		}
		if got != c.want || (failure == "") != (c.failure == "") || !strings.Contains(failure, c.failure) {
			t.Errorf("%s gives %.40s and the failure %q, want %s and %q", c.expression, got, failure, c.want, c.failure)
		}
	}
}

func TestAComputedAttributeIsRefusedWhereItCannotWork(t *testing.T) {
	const refused, awaited = ProblemNotComputable, ProblemDangling
	for _, c := range []struct {
		attribute    string
		kind         ProblemKind
		field, words string
	}{
		{computedAttribute("", `resource.`), ProblemInvalid, "computed", "does not compile"},
		{computedAttribute(`"uniqueness":"server",`, `'a'`), ProblemInvalid, "uniqueness", "cannot be unique"},
		{computedAttribute(`"default":"a",`, `'a'`), ProblemInvalid, "default", "cannot have a default"},
		{computedAttribute(`"mutability":"readWrite",`, `'a'`), ProblemInvalid, "mutability", "readOnly"},
		{computedAttribute(`"sensitive":"Encrypt",`, `'a'`), ProblemInvalid, "sensitive", "readOnly"},
		{computedAttribute(`"valuesFrom":{"resourceType":"Group"},`, `'a'`), ProblemInvalid, "valuesFrom", "other resources"},
		{computedAttribute(`"type":"complex","subAttributes":[{"name":"a"}],`, `'a'`), ProblemInvalid, "computed", "other than complex"},
		{`{"name":"l","type":"complex","multiValued":true,"subAttributes":[` + computedAttribute("", `'a'`) + `]}`, ProblemInvalid, "subAttributes[0].computed", "inside a list"},
		{`{"name":"d","type":"integer","format":"date"}`, ProblemInvalid, "format", "only to the type string"},
		{`{"name":"d","format":"email"}`, ProblemInvalid, "format", "one of date"},
		{computedAttribute("", `1`), refused, "computed", "must give string"},
		{computedAttribute("", `resource.usrName`), refused, "computed", "userName"},
		{computedAttribute("", `resource.username`), refused, "computed", "write userName"},
		{computedAttribute("", `resource.grade`), refused, "computed", `write resource["urn:t:HR"].grade`},
		{computedAttribute("", `resource.emails[0].vlaue`), refused, "computed", "undefined field"},
		{computedAttribute("", `resource.password`), refused, "computed", "cannot read password"},
		{computedAttribute("", `resource["urn:t:HR"].pin`), refused, "computed", "cannot read urn:t:HR:pin"},
		{computedAttribute("", `resource["urn:t:HR"].word`), refused, "computed", "cannot read urn:t:HR:word"},
		{computedAttribute("", `resource["urn:t:HR"].temp`), refused, "computed", "cannot read urn:t:HR:temp"},
		{computedAttribute("", `resource["urn:t:HR"].other`), refused, "computed", "computed too"},
		{computedAttribute("", `resource.groups[0].value`), refused, "computed", "cannot read groups"},
		{computedAttribute("", `resource.meta.version`), refused, "computed", "cannot read meta.version"},
		{computedAttribute("", `resource["`+EnterpriseUserSchema+`"].manager.displayName`), refused, "computed", "own values"},
		{computedAttribute(`"type":"boolean",`, strings.Repeat(`resource.emails.all(e, `, 5)+`true`+strings.Repeat(")", 5)), refused, "computed", "estimated cost"},
		{computedAttribute("", `resource["urn:t:Later"].a`), awaited, "computed", "until a schema defines"},
		{computedAttribute("", `resource["urn:t:HR"].later`), awaited, "computed", "until a schema defines"},
	} {
		problems := usersWith(t, c.attribute).SchemaProblems["x"]
		if len(problems) != 1 || problems[0].Kind != c.kind || problems[0].Field != "attributes[0]."+c.field || !strings.Contains(problems[0].Detail, c.words) {
			t.Errorf("%s has the problems %+v", c.attribute, problems)
		}
	}
	replacement := must((*Catalog)(nil).ParseSchema([]byte(`{"id":"` + UserSchema + `","attributes":[{"name":"active","type":"boolean","computed":"true"}]}`)))
	if problems := CheckSchema(replacement); len(problems) != 1 || problems[0].Field != "attributes[0].computed" {
		t.Errorf("a computed active has the problems %+v", problems)
	}
}

func TestATenantHasALimitOnComputedAttributes(t *testing.T) {
	attributes := make([]string, maxTenantComputed)
	for i := range attributes {
		attributes[i] = fmt.Sprintf(`{"name":"c%d","computed":"resource.id"}`, i)
	}
	if problems := usersWith(t, strings.Join(attributes[1:], ",")).SchemaProblems["x"]; len(problems) > 0 {
		t.Errorf("at the limit: %v", problems)
	}
	if problems := usersWith(t, strings.Join(attributes, ",")).SchemaProblems["x"]; len(problems) != 1 || problems[0].Kind != ProblemOverLimit {
		t.Errorf("over the limit: %v", problems)
	}
}

func TestAComputedAttributeInheritsFromWhatItReads(t *testing.T) {
	for _, c := range []struct {
		expression    string
		pii, internal bool
		hiddenWith    []string
	}{
		{`string(resource["urn:t:HR"].level)`, false, false, []string{"urn:t:HR", "level"}},
		{`string(resource["urn:t:HR"].born)`, true, false, []string{"urn:t:HR"}},
		{`has(resource["urn:t:HR"].salary) ? "a" : "b"`, false, true, []string{"urn:t:HR"}},
		{`"urn:t:HR" in resource ? resource.userName : ""`, false, false, []string{"urn:t:HR"}},
		{`resource.emails[0].value`, false, false, []string{"emails", "emails.type"}},
		{`[resource].map(r, r.userName)[0]`, true, true, []string{"urn:t:HR", "level", "emails", "emails.type"}},
	} {
		catalog := usersWith(t, `{"name":"plain"},`+computedAttribute("", c.expression))
		a := catalog.Type(UserType).Attribute("urn:t:X:c")
		isListed := catalog.DescribeSchema(catalog.Schema("urn:t:X")).Get("attributes").Len() == 2
		if !a.IsCompiled() || a.PII != c.pii || a.IsInternal() != c.internal || isListed == c.internal {
			t.Errorf("%s: compiled is %t, pii %t, internal %t, and listed %t", c.expression, a.IsCompiled(), a.PII, a.IsInternal(), isListed)
		}
		for _, hidden := range []string{"urn:t:HR", "level", "emails", "emails.type"} {
			isShown := catalog.Masked(Mask{Hide: []string{hidden}}).Type(UserType).Attribute("urn:t:X:c") != nil
			if isShown == slices.Contains(c.hiddenWith, hidden) {
				t.Errorf("%s: with %s hidden, shown is %t", c.expression, hidden, isShown)
			}
		}
	}
}
