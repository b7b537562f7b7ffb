package scim

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

func TestExpressionValues(t *testing.T) {
	users := usersWith(t, `{"name":"plain"}`).Type(UserType)
	stored := must(ParseJSON([]byte(`{"userName":"Kit@example.com","nickName":"` + strings.Repeat("a", 100_000) + `","title":7,
		"emails":[{"value":"k@a.example"},{"value":"k@b.example"}],"urn:t:HR":{"level":3,"born":"1990-05-01T00:00:00Z"}}`)))
	known, faults := users.Conform(stored, jsonvalue.Absent)
	own := &OwnValues{Type: users, ID: "kit", Served: users.WithDefaults(known), Unreadable: users.Unreadable(faults)}
	for _, c := range []struct{ expression, want, failure string }{
		{`resource.userName.lowerAscii()`, `"kit@example.com"`, ""},
		{`resource.id`, `"kit"`, ""},
		{`resource["urn:t:HR"].level * 2`, `6`, ""},
		{`resource["urn:t:HR"].level > 2`, `true`, ""},
		{`resource["urn:t:HR"].born`, `"1990-05-01T00:00:00Z"`, ""},
		{`resource.emails.map(e, e.value)`, `["k@a.example","k@b.example"]`, ""},
		{`resource.?name.?givenName`, ``, ""},
		{`resource.name.givenName`, ``, "name has no value"},
		{`resource.?title`, ``, "reads title, whose stored value does not fit"},
		{`resource.nickName`, ``, "over the limit"},
		{`resource.nickName.replace("a", resource.nickName)`, ``, "over the cost limit"},
		{`int(resource.userName)`, ``, "failed"},
		{`{"a": "b"}[resource.userName]`, ``, "failed"},
	} {
		e, err := users.CompileExpression(c.expression)
		if err != nil {
			t.Errorf("%s: %v", c.expression, err)
			continue
		}
		got, err := e.Evaluate(own)
		failsAsWanted := err == nil && c.failure == "" || err != nil && c.failure != "" && strings.Contains(err.Error(), c.failure)
		if !failsAsWanted || got.String() != cmp.Or(c.want, jsonvalue.Absent.String()) {
			t.Errorf("%s: got %.50s and %v, want %s and %q", c.expression, got, err, c.want, c.failure)
		}
		if err != nil && strings.Contains(err.Error(), "Kit") {
			t.Errorf("%s: the error quotes a value: %v", c.expression, err)
		}
	}
}

func TestExpressionsThatAreRefused(t *testing.T) {
	users := usersWith(t, `{"name":"plain"}`).Type(UserType)
	for _, c := range []struct {
		expression, want string
		awaitsSchema     bool
	}{
		{`resource.userName +`, "Syntax error", false},
		{`resource.userName + 1`, "overload", false},
		{`resource.name`, "must give text", false},
		{`resource.emails`, "must give text", false},
		{`{"a": 1}`, "must give text", false},
		{`[duration("1h")]`, "must give text", false},
		{`resource.password`, "password", false},
		{`resource["urn:t:HR"].pin`, "pin", false},
		{`resource["urn:t:HR"].word`, "word", false},
		{`resource["urn:t:Later"].level`, "urn:t:Later", true},
	} {
		_, err := users.CompileExpression(c.expression)
		if err == nil || !strings.Contains(err.Error(), c.want) || AwaitsSchema(err) != c.awaitsSchema {
			t.Errorf("%s: got %v, want %q and AwaitsSchema=%t", c.expression, err, c.want, c.awaitsSchema)
		}
	}
}

func TestExpressionKnowsWhatItReads(t *testing.T) {
	users := usersWith(t, `{"name":"plain"}`).Type(UserType)
	reads := must(users.CompileExpression(`resource.userName + string(resource["urn:t:HR"].born)`)).Reads()
	if len(reads) != 2 || !slices.Contains(reads, users.Attribute("userName")) || !slices.Contains(reads, users.Attribute("urn:t:HR:born")) {
		t.Errorf("got %v", reads)
	}
}

func TestDynamicExpressionSeesNoSensitiveValue(t *testing.T) {
	users := usersWith(t, `{"name":"plain"}`).Type(UserType)
	own := &OwnValues{
		Type: users, ID: "kit", Served: must(ParseJSON([]byte(`{"userName":"kit","urn:t:HR":{"level":3,"pin":"hunter2","word":"hunter2"}}`))),
		Meta: func() jsonvalue.Value { return jsonvalue.Absent },
	}
	for _, expression := range []string{`dyn(resource["urn:t:HR"])["p" + "in"]`, `dyn(resource)["urn:t:HR"]["wo" + "rd"]`, `dyn(resource["urn:t:HR"])`, `dyn(resource)`} {
		e, err := users.CompileExpression(expression)
		if err != nil {
			continue // A refusal keeps the value in too.
		}
		if got, _ := e.Evaluate(own); strings.Contains(string(got), "hunter2") {
			t.Errorf("%s gave %s", expression, got)
		}
	}
}
