package scim

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

func ruledType(t testing.TB, rule string) *ResourceType {
	t.Helper()
	schemas := declare[*Schema](`{'id':'urn:x:Box','attributes':[{'name':'n','type':'integer'},{'name':'ssn','pii':true},{'name':'a-b'},
		{'name':'tags','multiValued':true},{'name':'size','type':'complex','subAttributes':[{'name':'w','type':'decimal'},{'name':'h','type':'decimal'}]}]}`)
	schemas[0].Definition.Rules = []Rule{{Rule: rule}}
	if found := CheckSchema(schemas[0].Definition); len(found) > 0 {
		t.Fatal(found)
	}
	return NewCatalog(schemas, declare[TypeDefinition](`{'name':'Box','endpoint':'/Boxes','schema':'urn:x:Box'}`)).Type("Box")
}

func TestRulesExplainWithoutValues(t *testing.T) {
	many := `{'tags':[` + strings.Repeat(`'a',`, 200) + `'a']}`
	for _, c := range []struct{ rule, known, want string }{
		{"self.n > 1", `{'ssn':'s3cret'}`, "n has no value"},
		{"int(self.ssn) > 1", `{'ssn':'s3cret'}`, "an operation in it failed"},
		{"{'a': true}[self.ssn]", `{'ssn':'s3cret'}`, "an operation in it failed"},
		{"self.`a-b` == 'x'", `{'a-b':'s3cret'}`, "must satisfy"},
		{"self.tags.all(a, self.tags.all(b, self.tags.all(c, a == c)))", many, "cost limit"},
	} {
		err := ruledType(t, c.rule).CheckRules(jsonvalue.Absent, js(c.known)).Err()
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: got %v, want %q and no value", c.rule, err, c.want)
		}
	}
}

func TestOldBreachBlocksOnlyWritesThatTouchIt(t *testing.T) {
	before := js(`{'size':{'w':9,'h':1}}`)
	for _, rule := range []string{"self.size.w < 5", "self.?size.?w.orValue(0.0) < 5"} {
		box := ruledType(t, rule)
		for after, want := range map[string]int{`{'n':1,'size':{'w':9,'h':2}}`: 0, `{'size':{'w':8,'h':1}}`: 1} {
			if got := box.CheckRules(before, js(after)).Since(box.CheckRules(before, before)); len(got) != want {
				t.Errorf("%s on %s: got %v, want %d faults", rule, after, got, want)
			}
		}
	}
}

func BenchmarkCheckRules(b *testing.B) {
	box, known := ruledType(b, "!has(self.n) || self.size.w < 5"), js(`{'n':1,'size':{'w':1}}`)
	for b.Loop() {
		box.CheckRules(jsonvalue.Absent, known)
	}
}
