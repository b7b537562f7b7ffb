package scim

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

func expectDialect(t *testing.T, c change, run func(Reader) (jsonvalue.Value, error)) {
	t.Helper()
	got, err := run(lenient)
	expect(t, c.request, got, err, c.want)
	if got, err := run(strict); err == nil {
		t.Errorf("%s: Strict accepts it, as %s", c.request, got)
	}
}

func TestPatchDialects(t *testing.T) {
	const managed = `{'ENT':{'manager':{'value':'u2'}}}`
	for rt, changes := range map[*ResourceType][]change{
		user: {
			{`{}`, `{'op':'Replace','path':'title','value':'a'}`, `{'title':'a'}`},
			{`{}`, `{'op':'replace','path':'active','value':'False'}`, `{'active':false}`},
			{`{'name':{'familyName':'f'}}`, `{'op':'replace','value':{'name.givenName':'g','ENT:department':'d'}}`,
				`{'name':{'familyName':'f','givenName':'g'},'ENT':{'department':'d'}}`},
			{`{}`, `{'op':'add','path':'addresses[type eq ~work~].locality','value':'l'},{'op':'replace','path':'addresses[type eq ~work~].region','value':'r'}`,
				`{'addresses':[{'type':'work','locality':'l','region':'r'}]}`},
			{`{}`, `{'op':'replace','path':'roles[primary eq ~True~].value','value':'r'}`, `{'roles':[{'primary':true,'value':'r'}]}`},
			{`{}`, `{'op':'add','path':'roles','value':[{'id':'1','displayName':'d','value':'r'}]}`, `{'roles':[{'display':'d','value':'r'}]}`},
			{`{'roles':[{'value':'r'}]}`, `{'op':'add','path':'roles[value eq ~r~].id','value':'1'},{'op':'add','path':'roles[value eq ~r~].displayName','value':'d'}`,
				`{'roles':[{'display':'d','value':'r'}]}`},
			{`{}`, `{'op':'add','path':'ENT:manager','value':'u2'}`, managed},
			{`{}`, `{'op':'add','path':'manager','value':[{'value':'u2','$ref':'../Users/u2'}]}`, managed},
			{managed, `{'op':'replace','path':'ENT:manager','value':''}`, `{}`},
			{managed, `{'op':'replace','path':'manager.value','value':''}`, `{}`},
			{`{'emails':[{'value':'a','type':'x'},{'value':'b'}]}`, `{'op':'remove','path':'emails','value':[{'value':'A'}]}`, `{'emails':[{'value':'b'}]}`},
		},
		group: {
			{`{'members':['a','b']}`, `{'op':'remove','path':'members','value':[{'value':'a'}]}`, `{'members':['b']}`},
			{`{'members':['a']}`, `{'op':'remove','path':'members','value':[]}`, `{'members':['a']}`},
			{`{}`, `{'op':'add','path':'members','value':['a']}`, `{'members':['a']}`},
			{`{}`, `{'op':'add','path':'members[ value eq ~a~ ]'}`, `{'members':['a']}`},
		},
		thing: {{`{}`, `{'op':'remove','path':'parts','value':[{'key':'guess'}]}`, "invalidValue"}},
	} {
		for _, c := range changes {
			expectDialect(t, c, func(r Reader) (jsonvalue.Value, error) { return patch(r, rt, js(c.before), js("["+c.request+"]")) })
		}
	}
}

func TestResourceDialects(t *testing.T) {
	for request, want := range map[string]string{
		`{'emails':{'value':'a','primary':'TRUE'}}`:           `{'emails':[{'value':'a','primary':true}]}`,
		`{'roles':[{'DisplayName':'a','display':'b'}]}`:       `{'roles':[{'display':'b'}]}`,
		`{'ENT:department':'d','ENT':{'division':'v'}}`:       `{'ENT':{'department':'d','division':'v'}}`,
		`{'department':'d','Manager':'u2'}`:                   `{'ENT':{'department':'d','manager':{'value':'u2'}}}`,
		`{'division':'v','ENT':{'manager.value':'u2'}}`:       `{'ENT':{'division':'v','manager':{'value':'u2'}}}`,
		`{'department':'a','ENT':{'department':'b'}}`:         "invalidSyntax",
		`{'name.givenName':'a','NAME':{'givenName':'b'}}`:     "invalidSyntax",
		`{'schemas':['` + UserSchema + `','urn:not:served']}`: `{}`,
	} {
		expectDialect(t, change{"", request, want}, func(r Reader) (jsonvalue.Value, error) { return put(r, user, jsonvalue.EmptyObject, js(request)) })
	}
}

func TestBareNameInABody(t *testing.T) {
	const nullBeside = `{'manager':null,'department':null,'ENT':{'department':'d','manager.value':null}}`
	for _, r := range []Reader{lenient, strict} {
		got, err := put(r, user, jsonvalue.EmptyObject, js(nullBeside))
		expect(t, nullBeside, got, err, `{'ENT':{'department':'d'}}`)
	}
	twice := NewCatalog(declare[*Schema](`{'id':'urn:t:Other','extends':['User'],'attributes':[{'name':'division'},{'name':'title'}]}`), nil).Type("User")
	const ambiguous = `{'division':'v','title':'t'}`
	got, err := put(lenient, twice, jsonvalue.EmptyObject, js(ambiguous))
	expect(t, ambiguous, got, err, "invalidSyntax")
	got, err = put(Reader{IgnoreUnknown: true}, twice, jsonvalue.EmptyObject, js(ambiguous))
	expect(t, ambiguous, got, err, `{'title':'t'}`)
}

func TestFilterDialects(t *testing.T) {
	const document = `{'externalId':'k-17','title':'17','active':true,'emails':[{'type':'work','value':'a'}],'ENT':{'manager':{'value':'u2'}}}`
	for _, text := range []string{`externalId eq k-17`, `title eq 17`, `active eq 'True'`, `emails[type eq 'work'].value eq 'A'`, `manager eq 'u2'`} {
		if got, err := matches(lenient, user, document, text); !got {
			t.Errorf("%s: no match, %v", text, err)
		}
		if _, err := matches(strict, user, document, text); err == nil || !strings.Contains(err.Error(), "Strict") {
			t.Errorf("%s: Strict answers %v", text, err)
		}
	}
}
