package scim

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

func fieldsOf(problems []Problem) string {
	var fields []string
	for _, p := range problems {
		fields = append(fields, strings.TrimPrefix(p.Field, "attributes[0]."))
	}
	return strings.Join(fields, " ")
}

func TestCheckSchema(t *testing.T) {
	for _, c := range []struct{ id, attributes, want string }{
		{"no uri", ``, "id"},
		{SchemaSchema, ``, "id"},
		{"urn:a", `null`, "name"},
		{"urn:a", `{'name':'a.b'}`, "name"},
		{"urn:a", `{'name':'a'},{'name':'A'}`, "attributes[1].name"},
		{"urn:a", `{'name':'a','type':'DATETIME','mutability':'once'}`, "mutability"},
		{"urn:a", `{'name':'a','type':'complex'}`, "subAttributes"},
		{"urn:a", `{'name':'a','type':'complex','subAttributes':[{'name':'b','type':'complex'}]}`, "subAttributes[0].type"},
		{"urn:a", `{'name':'a','type':'complex','multiValued':true,'keys':['c'],'subAttributes':[{'name':'b'}]}`, "keys[0]"},
		{"urn:a", `{'name':'a','minimum':1,'maxItems':1}`, "minimum maxItems"},
		{"urn:a", `{'name':'a','minLength':2,'maxLength':1,'pattern':'('}`, "minLength pattern"},
		{"urn:a", `{'name':'a','type':'integer','minimum':2,'maximum':1}`, "minimum"},
		{"urn:a", `{'name':'a','enum':['x',1],'default':'y'}`, "enum[1] default"},
		{"urn:a", `{'name':'a','sensitive':'Hash','uniqueness':'server'}`, "uniqueness"},
		{"urn:a", `{'name':'a','required':true,'multiValued':true,'maxLength':0,'maxItems':0}`, "maxLength maxItems"},
		{"urn:a", `{'name':'a','multiValued':true,'maxLength':0,'maxItems':0}`, ""},
		{"urn:a", `{'name':'a','type':'complex','default':{'B':'x'},'subAttributes':[{'name':'b','sensitive':'Encrypt'}]}`, "subAttributes[0].default"},
		{"urn:a", `{'name':'a','type':'complex','default':{'b':'x'},'subAttributes':[{'name':'b','persisted':false}]}`, "subAttributes[0].default"},
		{"urn:a", `{'name':'a','type':'complex','multiValued':true,'default':[{'b':'x'}],'subAttributes':[{'name':'b','uniqueness':'server'}]}`, "subAttributes[0].default"},
		{"urn:a", `{'name':'a','type':'complex','default':{'c':'x'},'subAttributes':[{'name':'b','uniqueness':'server'},{'name':'c'}]}`, ""},
		{UserSchema, `{'name':'USERNAME','maxLength':9}`, ""},
		{UserSchema, `{'name':'shoe'}`, "name"},
		{UserSchema, `{'name':'active'}`, "type"},
		{UserSchema, `{'name':'password','default':'x'}`, "default"},
	} {
		s := declare[*Schema](`{'id':'` + c.id + `','attributes':[` + c.attributes + `]}`)[0].Definition
		if got := CheckSchema(s); fieldsOf(got) != c.want {
			t.Errorf("%v: got %v", c, got)
		}
	}
	for _, s := range builtinSchemas() {
		if got := CheckSchema(s); len(got) > 0 {
			t.Errorf("%s: %v", s.ID, got)
		}
	}
}

func TestCheckType(t *testing.T) {
	for text, want := range map[string]string{
		`{'name':'A','endpoint':'As','schema':'urn:a'}`:                                          "",
		`{'name':'Schema','endpoint':'/bulk','schema':'urn:a'}`:                                  "name endpoint",
		`{'name':'A','endpoint':'/a/b','schema':''}`:                                             "endpoint schema",
		`{'name':'A','endpoint':'/users','schema':'urn:a'}`:                                      "endpoint",
		`{'name':'User','endpoint':'/Users','schema':'urn:a'}`:                                   "schema",
		`{'name':'A','endpoint':'/As','schema':'urn:a','schemaExtensions':[{'schema':'URN:A'}]}`: "schemaExtensions[0].schema",
	} {
		if got := CheckType(declare[TypeDefinition](text)[0].Definition); fieldsOf(got) != want {
			t.Errorf("%s: got %v", text, got)
		}
	}
}

func TestCatalog(t *testing.T) {
	c := NewCatalog(
		declare[*Schema](`{'id':'urn:a','extends':['user','Absent'],'attributes':[{'name':'x','formerNames':['id']}]}`, `{'id':'URN:A'}`),
		declare[TypeDefinition](`{'name':'A','endpoint':'As','schema':'urn:a'}`, `{'name':'B','endpoint':'/as','schema':'urn:a'}`,
			`{'name':'C','endpoint':'/Cs','schema':'urn:c'}`,
			`{'name':'User','endpoint':'/Users','schema':'`+UserSchema+`','schemaExtensions':[{'schema':'urn:c','required':true}]}`))
	c.ShareTypes(nil)
	c.ShareTypes(catalog)
	for claim, holds := range map[string]bool{
		"a second id clashes":              fieldsOf(c.SchemaProblems["b"]) == "id",
		"an absent type dangles":           fieldsOf(c.SchemaProblems["a"]) == "extends[1]",
		"the first endpoint wins":          fieldsOf(c.TypeProblems["b"]) == "endpoint" && c.TypeAt("AS") == c.Type("a"),
		"a type waits for its schema":      c.TypeProblems["c"][0].Kind == ProblemDangling && c.Type("C") == nil,
		"a built-in keeps serving":         c.Type("User").Uses(EnterpriseUserSchema) && c.Type("User").Uses("urn:a"),
		"a former name does not take id":   c.Type("A").IDAttribute.Name == "id" && c.Type("A").Attribute("id").Derived(),
		"only unchanged types are shared":  c.Type("Group") == group && c.Type("User") != user,
		"discovery hides what is not SCIM": !strings.Contains(catalog.Schema("urn:t:Thing").Describe().String(), "inner"),
	} {
		if !holds {
			t.Errorf("not true: %s", claim)
		}
	}
}

func TestReshapedManagerIsAnOrdinaryAttribute(t *testing.T) {
	c := NewCatalog(declare[*Schema](`{'id':'ENT','attributes':[
		{'name':'manager','type':'complex','multiValued':true,'subAttributes':[{'name':'value'}]}]}`), nil)
	got, err := patch(lenient, c.Type("User"), js(`{}`), js(`[{'op':'add','path':'manager','value':[{'value':'a'}]}]`))
	expect(t, "add", got, err, `{'ENT':{'manager':[{'value':'a'}]}}`)
}

func TestDiscoveryDocumentsFitTheMetaSchemas(t *testing.T) {
	check := func(schema string, document jsonvalue.Value) {
		rt := DiscoveryType(schema)
		known, faults := rt.Conform(document, jsonvalue.Absent)
		id, want := document.Get("id").Text(), ""
		if id == SchemaSchema { // to describe one level it needs the next, so it cannot fit itself
			want = "Unknown attributes[3].subAttributes[11].subAttributes"
		}
		expectFaults(t, id, append(faults.Except(FaultNotice), rt.Validate(known)...), want)
	}
	for _, s := range catalog.Schemas {
		check(SchemaSchema, s.Describe())
	}
	for _, rt := range catalog.Types {
		check(ResourceTypeSchema, rt.Describe())
	}
}
