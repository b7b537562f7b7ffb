package scim

import (
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

func TestReplace(t *testing.T) {
	const unsendable = `{'serial':'a','issued':'a','pin':'a','asked':'a','inner':'a','box':{'note':'a'}}`
	for _, c := range []change{
		{``, `{'LABEL':'a','code':' ab ','id':7,'meta':{'x':1},'issued':'a','passing':'a'}`, `{'text':'a','code':'ab'}`},
		{``, `{'text':null,'tags':[],'box':{'a':null},'parts':[{}],'zip':null}`, `{}`},
		{``, `{'parts':[{'value':'a'},{'value':'a'}]}`, `{'parts':[{'value':'a'}]}`},
		{``, `{'zip':1}`, "invalidSyntax"},
		{``, `{'inner':'a'}`, "invalidSyntax"},
		{``, `{'schemas':['urn:x']}`, "invalidSyntax"},
		{``, `{'text':'a','label':'b'}`, "invalidValue"},
		{`{'text':'a','box':{'a':'a','b':'b'}}`, `{'box':{'a':'c'}}`, `{'box':{'a':'c'}}`},
		{unsendable, `{}`, unsendable},
		{`{'pin':'a','asked':'a'}`, `{'pin':null,'asked':null}`, `{}`},
		{`{'serial':'a'}`, `{'serial':'A'}`, `{'serial':'a'}`},
		{`{'serial':'a'}`, `{'serial':null}`, "mutability"},
		{`{'extra':{'a':'a','b':'b'}}`, `{'extra':{'a':'a'}}`, `{'extra':{'a':'a','b':'b'}}`},
		{`{'ports':[{'n':1}]}`, `{'ports':[{'n':1,'proto':'tcp'}]}`, `{'ports':[{'n':1}]}`},
		{`{'parts':[{'value':'a','key':'k','seen':'s'}]}`, `{'parts':[{'value':'b','seen':'x'},{'value':'a'}]}`,
			`{'parts':[{'value':'b'},{'value':'a','key':'k','seen':'s'}]}`},
		{`{'parts':[{'key':'k'},{'value':'a'}]}`, `{}`, `{'parts':[{'key':'k'}]}`},
		{`{'parts':[{'key':'k','type':'t'},{'type':'t'}]}`, `{'parts':[{'type':'t'},{'type':'t'}]}`, `{'parts':[{'key':'k','type':'t'},{'type':'t'}]}`},
		{`{'parts':[{'key':'k'}]}`, `{'parts':[]}`, `{}`},
	} {
		for _, r := range []Reader{lenient, strict} {
			got, err := put(r, thing, js(c.before), js(c.request))
			expect(t, c.request, got, err, c.want)
		}
	}
	got, err := put(Reader{IgnoreUnknown: true}, thing, jsonvalue.Absent, js(`{'zip':1,'box':{'a':'a','zip':1}}`))
	expect(t, "IgnoreUnknown", got, err, `{'box':{'a':'a'}}`)
}

func TestRefuseReadOnly(t *testing.T) {
	current := Document(js(`{'id':'r1','issued':'a','meta':{'version':'2'}}`))
	for sent, refused := range map[string]bool{
		`{'id':'r1','issued':'A','meta':{'version':'1'}}`: false,
		`{'id':'R1'}`:              true,
		`{'parts':[{'seen':'a'}]}`: true,
	} {
		if err := thing.RefuseReadOnly(current, js(sent)); (err != nil) != refused {
			t.Errorf("%s: got %v", sent, err)
		}
	}
}
