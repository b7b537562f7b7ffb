package scim

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

const (
	oldCore       = "urn:scim:schemas:core:2.0"
	oldEnterprise = "urn:scim:schemas:extension:enterprise:1.0"
)

func expectRefusal(t *testing.T, input string, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("%s: got %v, want a refusal that says %q", input, err, word)
		}
	}
}

// runDialectPatches expects the results under Compatible, and under Strict a refusal with its reason.
func runDialectPatches(t *testing.T, rt *ResourceType, reason string, changes ...change) {
	t.Helper()
	for _, c := range changes {
		operations := js("[" + c.request + "]")
		for _, r := range []Reader{lenient, {IgnoreUnknown: true}} {
			got, err := patch(r, rt, js(c.before), operations)
			expect(t, c.request, got, err, c.want)
		}
		_, err := patch(strict, rt, js(c.before), operations)
		expectRefusal(t, c.request, err, "dialect: Strict", reason)
	}
}

func TestRouteImpliesTheSchema(t *testing.T) {
	for schema, bodies := range map[string][]string{
		UserSchema:           {`{}`, `{'schemas':[]}`, `{'schemas':null}`, `{'schemas':['urn:scim:schemas:core:1.0']}`, `{'schemas':['` + oldCore + `:User']}`},
		GroupSchema:          {`{'schemas':['` + oldCore + `']}`},
		PatchOpMessage:       {`{}`, `{'schemas':['urn:scim:api:messages:2.0:PatchOp']}`},
		BulkRequestMessage:   {`{'schemas':['urn:scim:schemas:core:1.0']}`},
		SearchRequestMessage: {`{'schemas':[]}`},
	} {
		for _, body := range bodies {
			if err := lenient.CheckMessage(js(body), schema); err != nil {
				t.Errorf("%s as %s: %v", body, schema, err)
			}
			expectRefusal(t, body, strict.CheckMessage(js(body), schema), "dialect: Strict", schema)
		}
	}
	for _, body := range []string{`{'schemas':['` + GroupSchema + `']}`, `{'schemas':['` + oldCore + `:Group']}`, `{'schemas':['` + oldEnterprise + `']}`, `{'schemas':7}`} {
		expectRefusal(t, body, lenient.CheckMessage(js(body), UserSchema), "schemas list")
	}
	_, err := Reader{IgnoreUnknown: true}.ReadResource(thing, js(`{'Operations':[{'op':'remove','path':'text'}]}`))
	expectRefusal(t, "a PATCH's body in a PUT", err, "schemas list")
}

func TestPatchWithNoOperations(t *testing.T) {
	runDialectPatches(t, thing, "no Operations", change{`{'text':'a'}`, ``, `{'text':'a'}`})
	if p, err := lenient.ReadPatch(user, js(`{'schemas':['`+PatchOpMessage+`']}`)); len(p) > 0 || err != nil {
		t.Errorf("got %v, %v", p, err)
	}
	for _, body := range []string{`{}`, `{'active':false}`, `{'schemas':['` + PatchOpMessage + `'],'roles':[]}`, `{'manager':null}`,
		`{'Operations':[],'active':false}`, `{'Operation':[{'op':'remove','path':'roles'}]}`, `{'Operations':{'op':'remove','path':'roles'}}`} {
		_, err := lenient.ReadPatch(user, js(body))
		expectRefusal(t, body, err, "a list Operations")
	}
}

func TestNumbersAsText(t *testing.T) {
	runDialectPatches(t, thing, "a number written as a string",
		change{`{}`, `{'op':'add','value':{'count':'-12','ratio':'1.50'}}`, `{'count':-12,'ratio':1.5}`},
		change{`{'ports':[{'n':1},{'n':2}]}`, `{'op':'remove','path':'ports[n eq ~2~]'}`, `{'ports':[{'n':1}]}`},
		change{`{}`, `{'op':'add','path':'count','value':'1.5'}`, "invalidValue"})
	for _, text := range []string{"", "two", " 2", "2 ", "0x2", "NaN", "1_0", "1,5"} {
		runPatches(t, thing, []change{{`{}`, `{'op':'add','path':'ratio','value':'` + text + `'}`, "invalidValue"}})
	}
}

func TestWrappedItems(t *testing.T) {
	const two = `{'tags':['a','b']}`
	runDialectPatches(t, thing, "in place of a simple list's item",
		change{`{'tags':['a']}`, `{'op':'add','path':'tags','value':[{'Value':'b','type':null},'c',{'value':null}]}`, `{'tags':['a','b','c']}`},
		change{two, `{'op':'remove','path':'tags','value':[{'value':'a'}]}`, `{'tags':['b']}`},
		change{two, `{'op':'replace','path':'tags[value eq ~a~]','value':{'value':'c'}}`, `{'tags':['c','b']}`},
		change{`{}`, `{'op':'add','path':'parts','value':[{'marks':[{'value':'m'}]}]}`, `{'parts':[{'marks':['m']}]}`})
	runDialectPatches(t, thing, "write tags",
		change{two, `{'op':'remove','path':'tags[value eq ~a~].value'}`, `{'tags':['b']}`},
		change{two, `{'op':'remove','path':'tags.value','value':'b'}`, `{'tags':['a']}`})
	runPatches(t, thing, []change{
		{`{}`, `{'op':'add','path':'tags','value':[{'value':'a','type':'x'}]}`, "invalidValue"},
		{`{}`, `{'op':'add','path':'text','value':{'value':'a'}}`, "invalidValue"},
	})
}

func TestRespeltPaths(t *testing.T) {
	const managed = `{'ENT':{'manager':{'value':'u2'}}}`
	runDialectPatches(t, user, "a dot between",
		change{`{}`, `{'op':'add','path':'ENT.division','value':'v'}`, `{'ENT':{'division':'v'}}`},
		change{`{}`, `{'op':'add','value':{'ENT.manager.value':'u2'}}`, managed},
		change{managed, `{'op':'remove','path':'ENT.manager'}`, `{}`},
		change{`{'roles':[{'value':'r'}]}`, `{'op':'remove','path':'` + UserSchema + `.roles[value eq ~r~]'}`, `{}`})
	runDialectPatches(t, thing, "write urn:t:1.0:Ext:room",
		change{`{}`, `{'op':'add','path':'urn:t:1.0:Ext.room','value':'r'}`, `{'urn:t:1.0:Ext':{'room':'r'}}`})
	runDialectPatches(t, user, "before RFC 7643",
		change{`{}`, `{'op':'add','path':'` + oldEnterprise + `.manager.managerId','value':'u2'}`, managed},
		change{`{}`, `{'op':'add','value':{'` + oldEnterprise + `':{'manager':{'managerId':'u2'}}}}`, managed},
		change{managed, `{'op':'remove','path':'` + oldEnterprise + `'}`, `{}`},
		change{`{}`, `{'op':'add','path':'` + oldCore + `:userName','value':'k'}`, `{'userName':'k'}`},
		change{`{}`, `{'op':'add','path':'` + oldCore + `:User','value':{'active':false}}`, `{'active':false}`})
	runDialectPatches(t, user, "write roles.display",
		change{`{'roles':[{'value':'r','display':'d'}]}`, `{'op':'remove','path':'roles.displayName'}`, `{'roles':[{'value':'r'}]}`})
	runPatches(t, thing, []change{{`{}`, `{'op':'add','path':'urn:t:Thing.inner','value':'i'}`, "invalidPath"}})

	for request, want := range map[string]string{
		`{'ENT.division':'v','` + UserSchema + `.name.givenName':'g'}`:                           `{'ENT':{'division':'v'},'name':{'givenName':'g'}}`,
		`{'ENT':{'manager':{'managerId':'u2'}}}`:                                                 managed,
		`{'` + oldEnterprise + `':{'manager.managerId':'u2'}}`:                                   managed,
		`{'` + oldCore + `':{'active':false}}`:                                                   `{'active':false}`,
		`{'` + oldEnterprise + `':{'division':'old','department':'d'},'ENT':{'Division':'new'}}`: `{'ENT':{'division':'new','department':'d'}}`,
	} {
		got, err := put(lenient, user, jsonvalue.EmptyObject, js(request))
		expect(t, request, got, err, want)
		_, err = put(strict, user, jsonvalue.EmptyObject, js(request))
		expectRefusal(t, request, err, "dialect: Strict")
	}
}

func TestTenantsOwnSchemaKeepsAnOldURI(t *testing.T) {
	rt := NewCatalog(declare[*Schema](`{'id':'`+oldEnterprise+`','extends':['User'],'attributes':[{'name':'department'}]}`), nil).Type("User")
	runPatches(t, rt, []change{
		{`{}`, `{'op':'add','path':'` + oldEnterprise + `:department','value':'d'}`, `{'` + oldEnterprise + `':{'department':'d'}}`},
		{`{}`, `{'op':'add','path':'` + oldEnterprise + `:division','value':'v'}`, "invalidPath"},
	})
}

func TestRespeltSelection(t *testing.T) {
	sent := Selection{Attributes: []string{oldCore + ":displayName", "zip.code"}, Excluded: []string{EnterpriseUserSchema + ".division"}}
	got := must(lenient.ReadSelection(sent, user, group))
	if !slices.Equal(got.Attributes, []string{UserSchema + ":displayName", GroupSchema + ":displayName", "zip.code"}) ||
		!slices.Equal(got.Excluded, []string{EnterpriseUserSchema + ":division"}) {
		t.Errorf("got %v", got)
	}
	_, err := strict.ReadSelection(sent, user, group)
	expectRefusal(t, "a selection", err, "dialect: Strict")
}

func TestEverySpellingOfADeactivationIsRecognised(t *testing.T) {
	for _, key := range []string{UserSchema + ".active", oldCore + ":active", oldCore + ":User.Active", "urn:scim:schemas:core:1.0.active"} {
		for _, body := range []string{`{'` + key + `':false}`, `{'Operations':[{'op':'replace','path':'` + key + `','value':'False'}]}`} {
			if !Deactivates(user, js(body)) {
				t.Errorf("%s is not recognised", body)
			}
		}
		got, err := put(lenient, user, jsonvalue.EmptyObject, js(`{'`+key+`':false}`))
		expect(t, key, got, err, `{'active':false}`)
	}
	if body := `{'` + oldCore + `':{'active':false}}`; !Deactivates(user, js(body)) {
		t.Errorf("%s is not recognised", body)
	}
}

func TestDerivedPartsAreDropped(t *testing.T) {
	const managed, one = `{'ENT':{'manager':{'value':'u2'}}}`, `{'members':['a']}`
	runDialectPatches(t, user, "derived",
		change{`{}`, `{'op':'add','path':'ENT:manager.displayName','value':'Ash'},{'op':'add','path':'title','value':'t'}`, `{'title':'t'}`},
		change{managed, `{'op':'replace','path':'ENT:manager[value eq ~u2~].displayName','value':'Ash'}`, managed},
		change{managed, `{'op':'remove','path':'ENT:manager.displayName'},{'op':'remove','path':'ENT:manager.value'}`, `{}`})
	runDialectPatches(t, group, "derived",
		change{one, `{'op':'replace','path':'members[value eq ~a~].display','value':'Ash'}`, one},
		change{one, `{'op':'replace','path':'members.type','value':'User'}`, one})
	for _, r := range []Reader{lenient, strict} {
		_, err := patch(r, group, js(one), js(`[{'op':'replace','path':'members[value eq ~a~].$ref','value':'../Users/b'}]`))
		expectRefusal(t, "$ref", err, "mutability: immutable")
	}
	runPatches(t, user, []change{{`{}`, `{'op':'remove','path':'groups[value eq ~g~].display'}`, "mutability"}})
}

func TestSchemasInsideAnExtension(t *testing.T) {
	runDialectPatches(t, user, `the key "schemas"`,
		change{`{}`, `{'op':'add','value':{'ENT':{'schemas':['ENT'],'division':'v'}}}`, `{'ENT':{'division':'v'}}`})
	_, err := put(strict, user, jsonvalue.EmptyObject, js(`{'ENT':{'schemas':['ENT']}}`))
	expectRefusal(t, "a PUT", err, "dialect: Strict", `the key "schemas"`)
}

func TestClearedElementGoes(t *testing.T) {
	const phones = `{'phoneNumbers':[{'type':'work','value':'1','primary':true},{'type':'home','value':'2'}]}`
	const home = `{'phoneNumbers':[{'type':'home','value':'2'}]}`
	runDialectPatches(t, user, "remove the whole element",
		change{phones, `{'op':'remove','path':'phoneNumbers[type eq ~work~].value'}`, home},
		change{phones, `{'op':'replace','path':'phoneNumbers[type eq ~work~].value','value':null}`, home},
		change{`{'addresses':[{'type':'work','region':'r','country':'c'}]}`,
			`{'op':'remove','path':'addresses[type eq ~work~].region'},{'op':'remove','path':'addresses[type eq ~work~].country'}`, `{}`})
	runPatches(t, user, []change{
		{`{'addresses':[{'type':'work','region':'r','country':'c'}]}`, `{'op':'remove','path':'addresses[type eq ~work~].region'}`, `{'addresses':[{'type':'work','country':'c'}]}`},
		{`{'roles':[{'value':'r'}]}`, `{'op':'remove','path':'roles[value eq ~r~].value'}`, `{}`},
		{`{'roles':[{'type':'x','primary':true}]}`, `{'op':'remove','path':'roles[type eq ~x~].primary'}`, `{'roles':[{'type':'x'}]}`},
	})
}

func TestStrictDoesNotRefuseADeactivationForAClearedElement(t *testing.T) {
	const request = `[{'op':'remove','path':'phoneNumbers[type eq ~work~].value'},{'op':'replace','path':'active','value':false}]`
	got, err := patch(strict, user, js(`{'active':true,'phoneNumbers':[{'type':'work','value':'1'}]}`), js(request))
	expect(t, request, got, err, `{'active':false,'phoneNumbers':[{'type':'work'}]}`)
}

func TestMemberNamedByUserName(t *testing.T) {
	const three = `{'members':['a','b','c']}`
	runDialectPatches(t, group, "userName in place of its display",
		change{three, `{'op':'remove','path':'members[display eq ~A@example.com~]'}`, `{'members':['b','c']}`},
		change{three, `{'op':'remove','path':'members[display eq ~a@example.com~ or display eq ~b@example.com~]'}`, `{'members':['c']}`})
	runPatches(t, group, []change{
		{three, `{'op':'remove','path':'members[display eq ~z@example.com~]'}`, three},
		{three, `{'op':'remove','path':'members[display eq ~a@example.com~ and type eq ~Group~]'}`, three},
	})
}

func TestReplacedBuiltinsStillTakeWhatProvidersSend(t *testing.T) {
	c := NewCatalog(declare[*Schema](
		`{'id':'`+UserSchema+`','attributes':[{'name':'userName'},{'name':'addresses','type':'complex','multiValued':true,'subAttributes':[{'name':'region'},{'name':'type'}]}]}`,
		`{'id':'`+GroupSchema+`','attributes':[{'name':'members','type':'complex','multiValued':true,'subAttributes':[{'name':'value'}]}]}`), nil)
	const address = `{'addresses':[{'type':'work','region':'r'}]}`
	runDialectPatches(t, c.Type("User"), `the key "primary"`,
		change{`{}`, `{'op':'add','path':'addresses','value':[{'type':'work','region':'r','primary':true}]}`, address},
		change{address, `{'op':'replace','path':'addresses[type eq ~work~].primary','value':true}`, address},
		change{address, `{'op':'replace','path':'addresses.primary','value':true}`, address})
	runDialectPatches(t, c.Type("Group"), `the key "display"`,
		change{`{}`, `{'op':'add','path':'members','value':[{'value':'a','display':'Ash'}]}`, `{'members':['a']}`},
		change{`{'members':['a','b']}`, `{'op':'remove','path':'members','value':[{'value':'a','display':'Ash'}]}`, `{'members':['b']}`})
	runPatches(t, thing, []change{{`{}`, `{'op':'add','path':'pairs','value':[{'value':'a','primary':true}]}`, "invalidSyntax"}})
}

func TestClearedElementStaysIfItStillMeansSomething(t *testing.T) {
	const parts = `'type':'complex','multiValued':true,'subAttributes':[{'name':'type','required':true},{'name':'value'},{'name':'expires'}]`
	rt := typeWith(`{'name':'active','type':'boolean'},{'name':'licences',` + parts + `},{'name':'addresses',` + parts + `},
		{'name':'keyed','keys':['type'],` + parts + `},{'name':'needed','required':true,` + parts + `}`)
	for list, part := range map[string]string{"licences": "expires", "addresses": "expires", "keyed": "value", "needed": "value"} {
		runPatches(t, rt, []change{{
			`{'` + list + `':[{'type':'crane','` + part + `':'x'}]}`,
			`{'op':'remove','path':'` + list + `[type eq ~crane~].` + part + `'},` + deactivation,
			`{'active':false,'` + list + `':[{'type':'crane'}]}`,
		}})
	}
	runDialectPatches(t, rt, "remove the whole element",
		change{`{'needed':[{'type':'a','value':'1'},{'type':'b','value':'2'}]}`, `{'op':'remove','path':'needed[value pr].value'}`, `{'needed':[{'type':'b'}]}`})
}

func TestInternalAttributeAnswersAsAnUnknownOne(t *testing.T) {
	with := typeWith(`{'name':'text'},{'name':'vetted','internal':true,'type':'complex','multiValued':true,'subAttributes':[{'name':'value'},{'name':'display'}]}`)
	without := typeWith(`{'name':'text'}`)
	for _, r := range []Reader{lenient, strict, {IgnoreUnknown: true}} {
		for _, path := range []string{"vetted.id", "urn:t:Door:vetted.id", "vetted.displayName", "urn:t:Door.vetted.value"} {
			for _, op := range []string{"add", "remove"} {
				operation := js(`[{'op':'` + op + `','path':'` + path + `','value':'7'}]`)
				_, got := patch(r, with, jsonvalue.EmptyObject, operation)
				_, want := patch(r, without, jsonvalue.EmptyObject, operation)
				if fmt.Sprint(got) != fmt.Sprint(want) {
					t.Errorf("%+v: %s\n got %v\nwant %v", r, operation, got, want)
				}
			}
		}
	}
}

func TestStrictSelectionTakesAMembersDisplayName(t *testing.T) {
	sent, want := []string{"members.displayName"}, []string{"members.display"}
	got, err := strict.ReadSelection(Selection{Attributes: sent, Excluded: sent}, group)
	if err != nil || !slices.Equal(got.Attributes, want) || !slices.Equal(got.Excluded, want) {
		t.Errorf("got %v, %v", got, err)
	}
}
