package scim

import (
	"strings"
	"testing"
)

func TestParseJSON(t *testing.T) {
	nested := func(depth int) string { return strings.Repeat("[", depth) + strings.Repeat("]", depth) }
	for text, want := range map[string]string{
		"\ufeff {\"b\":1.50, \"a\":[null,true,\"\\u00e9\\n\"]}\n": `{"a":[null,true,"é\n"],"b":1.50}`,
		`{"":{},"n":12345678901234567890123}`:                     `{"":{},"n":12345678901234567890123}`,
		nested(MaxDepth):                                          nested(MaxDepth),
	} {
		if got, err := ParseJSON([]byte(text)); err != nil || got.String() != want {
			t.Errorf("%s: got %s, %v", text, got, err)
		}
	}
	for _, text := range []string{
		"", " ", "{", `{"a"}`, `{"a":1,}`, `[1,]`, `[}`, `{} {}`, `{}]`, `{1:2}`, `[01]`, `[NaN]`, `["\ud800"]`, "[\"\xff\"]", "\xff\xfe{\x00",
		`{"a":1,"a":1}`, `[{"a":1,"A":2}]`, `{"password":hunter2}`, `{"password":"hunter2`, nested(MaxDepth + 1),
	} {
		got, err := ParseJSON([]byte(text))
		expect(t, text, got, err, "invalidSyntax")
		if err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: the error quotes the body: %v", text, err)
		}
	}
}
