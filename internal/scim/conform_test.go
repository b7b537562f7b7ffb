package scim

import (
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

func TestConform(t *testing.T) {
	for _, c := range []struct{ stored, known, faults string }{
		{`{'TEXT':'a','URN:T:1.0:EXT':{'Room':'b'}}`, `{'text':'a','urn:t:1.0:Ext':{'room':'b'}}`, ""},
		{`{'text':null,'tags':[null],'box':{'a':null},'zip':[]}`, `{}`, ""},
		{`{'label':'a'}`, `{'text':'a'}`, "Notice label"},
		{`{'Text':'a','text':'b'}`, `{'text':'b'}`, "Value Text"},
		{`{'count':'1','tags':['a',2],'box':1}`, `{'tags':['a']}`, "Value box, Value count, Value tags[1]"},
		{`{'urn:x':{'a':1},'parts':[{'value':'a','zip':1}]}`, `{'parts':[{'value':'a'}]}`, "Unknown parts[0].zip, Unknown urn:x"},
		{`{'id':'a','passing':'b'}`, `{}`, "Notice id, Notice passing"},
	} {
		known, faults := thing.Conform(js(c.stored), jsonvalue.Absent)
		expect(t, c.stored, known, nil, c.known)
		expectFaults(t, c.stored, faults, c.faults)
	}
}

func TestSealedValuesStayOutOfTheDocument(t *testing.T) {
	known, faults := user.Conform(js(`{'userName':'a'}`), js(`{'password':'x','title':'y'}`))
	expectFaults(t, "sealed", faults, "Unknown sealed.title")
	if next := must(put(lenient, user, known, js(`{'userName':'a'}`))); next.Get("password") != jsonvalue.Sealed("password", "x") {
		t.Errorf("PUT lost the password: %s", next)
	}
	expect(t, "merge", user.Merge(jsonvalue.Absent, known), nil, `{'userName':'a'}`)
	expect(t, "get", get(user, known, Selection{Attributes: []string{"password"}}).With("schemas", jsonvalue.Absent), nil, `{}`)
}

func TestMergeKeepsWhatNoSchemaExplains(t *testing.T) {
	for _, c := range []change{
		{`{'zip':1,'urn:x':{'a':1},'text':'a'}`, `{}`, `{'zip':1,'urn:x':{'a':1}}`},
		{`{'count':'x','tags':['a',2],'box':{'a':'a','zip':1}}`, `{}`, `{'count':'x','tags':[2],'box':{'zip':1}}`},
		{`{'count':'x','label':'a'}`, `{'count':1,'text':'a'}`, `{'count':1,'text':'a'}`},
		{`{'Count':1,'count':'x'}`, `{}`, `{'Count':1,'count':'x'}`},
		{`{'Count':1,'count':2}`, `{}`, `{}`},
		{`{'parts':[{'value':'a','zip':1},{'value':'b','zip':2}]}`, `{'parts':[{'value':'c'},{'value':'b','type':'t'}]}`,
			`{'parts':[{'value':'c'},{'value':'b','type':'t','zip':2}]}`},
		{`{'parts':[{'value':'a','zip':1},{'value':'a','zip':2}]}`, `{'parts':[{'value':'a'}]}`,
			`{'parts':[{'value':'a','zip':1},{'value':'a','zip':2}]}`},
	} {
		expect(t, c.before, thing.Merge(js(c.before), js(c.request)), nil, c.want)
	}
}
