package scim

import (
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

func TestWhatAChangeDoesToValues(t *testing.T) {
	const rest = `'name':{'givenName':'g','familyName':'f'},'emails':[{'value':'1'},{'value':'2'}]`
	before := js(`{'active':true,'title':'a',` + rest + `}`)
	type effects struct{ deactivates, onlyTakesAway, drops bool }
	for after, want := range map[string]effects{
		`{'active':false,'title':'a',` + rest + `}`:           {true, true, false},
		`{'active':false,'title':'b',` + rest + `}`:           {true, false, false},
		`{'active':true,'title':'b',` + rest + `}`:            {false, false, false},
		`{'name':{'givenName':'g'},'emails':[{'value':'2'}]}`: {false, true, true},
		`{'name':{'givenName':'h'}}`:                          {false, false, true},
		`{'emails':[{'value':'2'},{'value':'2'}]}`:            {false, false, true},
		`{'nickName':'n'}`:                                    {false, false, true},
	} {
		after := js(after)
		if got := (effects{user.Deactivates(before, after), user.OnlyTakesAway(before, after), DropsValue(before, after)}); got != want {
			t.Errorf("%s: got %+v, want %+v", after, got, want)
		}
	}
	inactive := js(`{'active':false}`)
	if user.Deactivates(jsonvalue.Absent, inactive) || user.OnlyTakesAway(jsonvalue.Absent, inactive) || user.Deactivates(inactive, js(`{'active':false,'title':'b'}`)) {
		t.Error("a create, or an edit of an inactive user, takes nothing away")
	}
}
