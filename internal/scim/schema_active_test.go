package scim

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

func userSchemaWith(active string) []Declared[*Schema] {
	return declare[*Schema](`{'id':'` + UserSchema + `','attributes':[{'name':'userName'},{'name':'title','maxLength':3}` + active + `]}`)
}

func TestNoSchemaHidesADeactivation(t *testing.T) {
	for property, field := range map[string]string{
		`'sensitive':'Hash'`:       "sensitive",
		`'sensitive':'Encrypt'`:    "sensitive",
		`'persisted':false`:        "persisted",
		`'mutability':'readOnly'`:  "mutability",
		`'mutability':'immutable'`: "mutability",
		`'mutability':'writeOnly'`: "mutability",
		`'returned':'never'`:       "returned",
		`'returned':'request'`:     "returned",
		`'internal':true`:          "internal",
		`'searchable':false`:       "searchable",
		`'uniqueness':'server'`:    "uniqueness",
		`'enum':[true]`:            "enum",
		`'default':false`:          "default",
		`'valuesFrom':{'resourceType':'User','attribute':'active'}`:                         "valuesFrom",
		`'required':true,'default':true,'returned':'always','enum':[true,false],'pii':true`: "",
	} {
		t.Run(property, func(t *testing.T) {
			c := NewCatalog(userSchemaWith(`,{'name':'Active','type':'boolean',`+property+`}`), nil)
			if got := strings.TrimPrefix(fieldsOf(c.SchemaProblems["a"]), "attributes[2]."); got != field {
				t.Errorf("problems: %v, want one at %q", c.SchemaProblems["a"], field)
			}
			if c.Type(UserType).Attribute("title").MaxLength == nil {
				t.Error("the rest of the schema is not in force")
			}
			expectDeactivation(t, c.Type(UserType))
		})
	}
}

func TestActiveSurvivesWhatElseATenantDefines(t *testing.T) {
	extension := func(id, attribute string) []Declared[*Schema] {
		return declare[*Schema](`{'id':'` + id + `','extends':['User'],'attributes':[` + attribute + `]}`)
	}
	required := declare[TypeDefinition](`{'name':'User','endpoint':'/Users','schema':'` + UserSchema + `','schemaExtensions':[{'schema':'urn:x','required':true}]}`)
	for name, c := range map[string]*Catalog{
		"left out":               NewCatalog(userSchemaWith(""), nil),
		"a string":               NewCatalog(userSchemaWith(`,{'name':'active'}`), nil),
		"a list":                 NewCatalog(userSchemaWith(`,{'name':'active','type':'boolean','multiValued':true}`), nil),
		"a former name":          NewCatalog(userSchemaWith(`,{'name':'nickName','formerNames':['active']}`), nil),
		"in an extension":        NewCatalog(extension("urn:x", `{'name':'active','type':'boolean','persisted':false}`), nil),
		"an extension's id":      NewCatalog(extension(UserSchema+":active", `{'name':'a'}`), nil),
		"left out, but extended": NewCatalog(append(userSchemaWith(""), extension("urn:x", `{'name':'on','type':'boolean','formerNames':['active']}`)...), nil),
		"a replaced type":        NewCatalog(extension("urn:x", `{'name':'active','required':true}`), required),
	} {
		t.Run(name, func(t *testing.T) { expectDeactivation(t, c.Type(UserType)) })
	}
}

// expectDeactivation wants active: false to be stored, served and found, however it is sent.
func expectDeactivation(t *testing.T, rt *ResourceType) {
	t.Helper()
	reader := Reader{IgnoreUnknown: true}
	for _, before := range []jsonvalue.Value{js(`{'userName':'u'}`), js(`{'userName':'u','active':true}`)} {
		for way, send := range map[string]func() (jsonvalue.Value, error){
			"PUT": func() (jsonvalue.Value, error) { return put(reader, rt, before, js(`{'userName':'u','active':false}`)) },
			"PATCH": func() (jsonvalue.Value, error) {
				return patch(reader, rt, before, js(`[{'op':'replace','path':'active','value':false}]`))
			},
			"PATCH, no path": func() (jsonvalue.Value, error) {
				return patch(reader, rt, before, js(`[{'op':'Replace','value':{'active':'False'}}]`))
			},
			"PATCH, full path": func() (jsonvalue.Value, error) {
				return patch(reader, rt, before, js(`[{'op':'add','path':'`+UserSchema+`:active','value':false}]`))
			},
		} {
			next, err := send()
			if err != nil {
				t.Fatalf("%s: %v", way, err)
			}
			stored := rt.Merge(before, next)
			known, _ := rt.Conform(stored, jsonvalue.Absent)
			filters, err := reader.ReadFilter("active eq false", rt)
			if stored.Get("active") != jsonvalue.False || get(rt, known, Selection{}).Get("active") != jsonvalue.False || err != nil || !filters[0].Matches(Document(known)) {
				t.Errorf("%s on %s: stored %s, served %s, filter error %v", way, before, stored, get(rt, known, Selection{}), err)
			}
		}
	}
}
