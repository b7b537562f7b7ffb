package scim

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

func TestProjection(t *testing.T) {
	known := js(`{'id':'r1','always':'a','text':'a','asked':'a','pin':'a','never':'a','inner':'a',
		'parts':[{'value':'a','key':'k'},{'type':'t'}],'urn:t:1.0:Ext':{'room':'r'}}`)
	const core, both = `'schemas':['urn:t:Thing']`, `'schemas':['urn:t:Thing','urn:t:1.0:Ext']`
	for _, c := range []struct{ attributes, excluded, want string }{
		{"", "", both + `,'text':'a','parts':[{'value':'a'},{'type':'t'}],'urn:t:1.0:Ext':{'room':'r','tier':'low'}`},
		{"TEXT asked zip", "", core + `,'text':'a','asked':'a'`},
		{"pin never inner parts.key", "", core},
		{"urn:t:Thing:parts.value", "", core + `,'parts':[{'value':'a'}]`},
		{"urn:t:1.0:Ext:room", "", both + `,'urn:t:1.0:Ext':{'room':'r'}`},
		{"", "id always schemas text parts.value urn:t:1.0:Ext", core + `,'parts':[{'type':'t'}]`},
	} {
		got := get(thing, known, Selection{Attributes: strings.Fields(c.attributes), Excluded: strings.Fields(c.excluded)})
		expect(t, c.attributes+"/"+c.excluded, got, nil, `{'id':'r1','always':'a',`+c.want+`}`)
	}
	if got := get(thing, known, Selection{Written: thing.OnRequest(known)}); got.Get("asked") == jsonvalue.Absent {
		t.Errorf("a written value is not returned: %s", got)
	}
	expect(t, "empty group", get(group, jsonvalue.EmptyObject, Selection{}).Get("members"), nil, `[]`)
	if group.Project(Selection{Excluded: []string{"members"}}).Includes(group.Members) {
		t.Error("excluded members would be assembled")
	}
}
