package scim

import (
	"fmt"
	"slices"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// runPatches holds for both dialects, since the requests are standard.
func runPatches(t *testing.T, rt *ResourceType, changes []change) {
	t.Helper()
	for _, c := range changes {
		for _, r := range []Reader{lenient, strict} {
			got, err := patch(r, rt, js(c.before), js("["+c.request+"]"))
			expect(t, c.request, got, err, c.want)
		}
	}
}

const twoParts = `{'parts':[{'value':'a','type':'x','primary':true},{'value':'b'}]}`

func TestPatchAdd(t *testing.T) {
	runPatches(t, thing, []change{
		{`{'text':'a'}`, `{'op':'add','path':'TEXT','value':'b'}`, `{'text':'b'}`},
		{`{'tags':['a'],'box':{'a':'a'}}`, `{'op':'add','value':{'tags':['A','b'],'box':{'b':'b'}}}`, `{'tags':['a','b'],'box':{'a':'a','b':'b'}}`},
		{`{'box':{'a':'a'}}`, `{'op':'add','value':{'box':null,'box.a':null}}`, `{'box':{'a':'a'}}`},
		{`{}`, `{'op':'add','path':'urn:t:1.0:Ext:room','value':'r'}`, `{'urn:t:1.0:Ext':{'room':'r'}}`},
		{twoParts, `{'op':'add','path':'parts','value':[{'value':'A','type':'x','primary':null}]}`, twoParts},
		{twoParts, `{'op':'add','path':'parts','value':[{'value':'b','primary':true}]}`,
			`{'parts':[{'value':'a','type':'x','primary':false},{'value':'b','primary':true}]}`},
		{`{'parts':[{'type':'x'}]}`, `{'op':'add','path':'parts','value':[{'type':'x','primary':false}]}`, `{'parts':[{'type':'x'}]}`},
		{`{'pairs':[{'type':'a'}]}`, `{'op':'add','path':'pairs','value':[{'value':'a'}]}`, `{'pairs':[{'type':'a'},{'value':'a'}]}`},
		{`{'ports':[{'n':1}]}`, `{'op':'add','path':'ports','value':[{'n':1,'proto':'tcp','use':'u'}]}`, `{'ports':[{'n':1,'use':'u'}]}`},
		{`{'parts':[{'marks':['a']}]}`, `{'op':'add','path':'parts.marks','value':['b']},{'op':'add','path':'parts[marks pr]','value':{'marks':['c']}}`,
			`{'parts':[{'marks':['a','b','c']}]}`},
		{`{'box':{'a':'a'}}`, `{'op':'add','path':'box[a eq ~z~].b','value':'b'}`, "noTarget"},
		{`{}`, `{'op':'add','path':'serial','value':'a'}`, `{'serial':'a'}`},
		{`{}`, `{'op':'add','path':'text'}`, "invalidValue"},
	})
}

func TestPatchRemove(t *testing.T) {
	runPatches(t, thing, []change{
		{`{'text':'a','tags':['a'],'box':{'a':'a'}}`, `{'op':'remove','path':'text'},{'op':'remove','path':'tags'},{'op':'remove','path':'box.a'}`, `{}`},
		{`{'tags':['a','b']}`, `{'op':'remove','path':'tags[value eq ~A~]'}`, `{'tags':['b']}`},
		{twoParts, `{'op':'remove','path':'parts[type eq ~x~]'}`, `{'parts':[{'value':'b'}]}`},
		{twoParts, `{'op':'remove','path':'parts[value pr]'}`, `{}`},
		{twoParts, `{'op':'remove','path':'parts[value eq ~z~]'}`, twoParts},
		{twoParts, `{'op':'remove','path':'parts.value'}`, `{'parts':[{'type':'x','primary':true}]}`},
		{`{'box':{'a':'a','note':'n'}}`, `{'op':'remove','path':'box[a pr]'}`, `{'box':{'note':'n'}}`},
		{twoParts, `{'op':'remove','path':'parts','value':[]}`, `{}`},
		{`{'tags':['a']}`, `{'op':'remove','path':'tags','value':{}}`, `{}`},
		{twoParts, `{'op':'remove','path':'parts[primary eq false]'}`, `{'parts':[{'value':'a','type':'x','primary':true}]}`},
		{twoParts, `{'op':'remove','path':'parts[primary ne false]'}`, `{'parts':[{'value':'b'}]}`},
		{twoParts, `{'op':'remove','path':'parts[type eq ~x~].value'},{'op':'add','path':'parts[type eq ~x~].value','value':'a'}`, twoParts},
		{`{}`, `{'op':'remove'}`, "noTarget"},
		{`{'serial':'a'}`, `{'op':'remove','path':'serial'}`, "mutability"},
		{`{}`, `{'op':'remove','path':'issued'}`, "mutability"},
	})
}

func TestPatchReplace(t *testing.T) {
	runPatches(t, thing, []change{
		{`{'tags':['a'],'box':{'a':'a'}}`, `{'op':'replace','value':{'id':'r1','text':'t','tags':['b'],'box':{'b':'b'}}}`,
			`{'text':'t','tags':['b'],'box':{'a':'a','b':'b'}}`},
		{`{'text':'a','tags':['a']}`, `{'op':'replace','value':{'text':null,'tags':[]}}`, `{}`},
		{twoParts, `{'op':'replace','path':'parts[type eq ~x~]','value':{'value':'c'}}`, `{'parts':[{'value':'c'},{'value':'b'}]}`},
		{twoParts, `{'op':'replace','path':'parts[value eq ~b~].primary','value':true}`,
			`{'parts':[{'value':'a','type':'x','primary':false},{'value':'b','primary':true}]}`},
		{twoParts, `{'op':'replace','path':'parts[value eq ~b~].value','value':'c'},{'op':'remove','path':'parts[value eq ~c~ or primary eq true]'}`, `{}`},
		{twoParts, `{'op':'replace','path':'parts[primary eq false].value','value':'c'}`, `{'parts':[{'value':'a','type':'x','primary':true},{'value':'c'}]}`},
		{twoParts, `{'op':'replace','path':'parts.primary','value':true}`, "invalidValue"},
		{twoParts, `{'op':'replace','path':'parts[value eq ~z~]','value':{'value':'c'}}`, "noTarget"},
		{twoParts, `{'op':'replace','path':'parts[value eq ~z~].value','value':'c'}`, "noTarget"},
		{twoParts, `{'op':'replace','path':'parts[value sw ~z~].type','value':'c'}`, "noTarget"},
		{`{'parts':[{'lot':'1'}]}`, `{'op':'replace','path':'parts.lot','value':'2'}`, "mutability"},
		{`{}`, `{'op':'replace','path':'floor','value':99},{'op':'replace','path':'floor','value':9}`, `{'floor':9}`},
		{`{}`, `{'op':'replace','path':'id','value':'r2'}`, "mutability"},
		{`{'never':'a'}`, `{'op':'replace','path':'never','value':'a'}`, "mutability"},
	})
}

func TestPatchMalformed(t *testing.T) {
	runPatches(t, thing, []change{
		{`{}`, `{'op':'move','path':'text'}`, "invalidSyntax"},
		{`{}`, `{'op':'add','value':'a'}`, "invalidValue"},
		{`{}`, `{'op':'add','path':'count','value':'a'}`, "invalidValue"},
		{`{}`, `{'op':'remove','path':'zip'}`, "invalidPath"},
		{`{}`, `{'op':'remove','path':'inner'}`, "invalidPath"},
		{`{}`, `{'op':'remove','path':'parts['}`, "invalidPath"},
		{`{}`, `{'op':'remove','path':'text[value pr]'}`, "invalidPath"},
		{`{}`, `{'op':'remove','path':'parts[key pr]'}`, "invalidFilter"},
	})
}

func TestPatchGroup(t *testing.T) {
	const two = `{'members':['a','b']}`
	runPatches(t, group, []change{
		{two, `{'op':'add','path':'members','value':[{'value':'a','$ref':null},{'$ref':'../Users/c','displayName':'C'}]}`, `{'members':['a','b','c']}`},
		{two, `{'op':'remove','path':'members[value eq ~a~ or value eq ~B~]'}`, `{'members':['b']}`},
		{two, `{'op':'remove','path':'members[type eq ~User~]'}`, `{}`},
		{two, `{'op':'remove','path':'members'}`, `{}`},
		{two, `{'op':'remove','path':'members','value':null}`, `{}`},
		{two, `{'op':'remove','path':'members[$ref eq ~https://old.example.com/Users/a~]'}`, `{'members':['b']}`},
		{two, `{'op':'replace','path':'members','value':[]}`, `{}`},
		{two, `{'op':'replace','value':{'members':[{'value':'c'}]}}`, `{'members':['c']}`},
		{two, `{'op':'replace','path':'members[value eq ~a~].value','value':'c'}`, "mutability"},
		{two, `{'op':'add','path':'members','value':[{'$ref':{'a':1}}]}`, "invalidValue"},
		{`{}`, `{'op':'add','path':'members.value','value':''}`, `{}`},
		{`{'displayName':'a'}`, `{'op':'remove','path':'displayName'}`, "mutability"},
	})
}

func TestPatchNeverLosesPartOfASealedValue(t *testing.T) {
	known := jsonvalue.Object(jsonvalue.Field{Name: "vault", Value: jsonvalue.Sealed("vault", "x")})
	for _, operation := range []string{`{'op':'add','path':'vault','value':['a']}`, `{'op':'remove','path':'vault[value eq ~a~]'}`} {
		if got, err := patch(lenient, thing, known, jsonvalue.Array(js(operation))); err == nil {
			t.Errorf("%s: got %s", operation, got)
		}
	}
	got, err := patch(lenient, thing, known, js(`[{'op':'replace','path':'vault','value':['a']}]`))
	expect(t, "replace", got, err, `{'vault':['a']}`)
}

func TestPatchWorkIsBounded(t *testing.T) {
	const n = 2000
	var elements, byEq, byScan []jsonvalue.Value
	for i := range n {
		elements = append(elements, js(fmt.Sprintf(`{'value':'%d','type':'t'}`, i)))
		byEq = append(byEq, js(fmt.Sprintf(`{'op':'remove','path':'pairs[type eq ~t~ and value eq ~%d~]'}`, i)))
		byScan = append(byScan, js(`{'op':'remove','path':'pairs[value co ~z~]'}`))
	}
	known := jsonvalue.Object(jsonvalue.Field{Name: "pairs", Value: jsonvalue.Array(elements...)})
	got, err := patch(strict, thing, known, jsonvalue.Array(byEq...))
	expect(t, "eq", got, err, `{}`)
	got, err = patch(strict, thing, known, jsonvalue.Array(byScan...))
	expect(t, "co", got, err, "tooMany")
}

func TestPatchDescribesItself(t *testing.T) {
	p := must(strict.ReadPatch(thing, js(`{'schemas':['`+PatchOpMessage+`'],'Operations':[{'op':'replace','value':{'id':'r1','asked':'a'}}]}`)))
	asked := thing.Attribute("asked")
	if !p.OnlyTouches(asked) || p.OnlyTouches(thing.Attribute("text")) || !slices.Equal(p.OnRequest(), []*Attribute{asked}) {
		t.Errorf("wrong account of %v", p)
	}
}
