package scim

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	celtypes "github.com/google/cel-go/common/types"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

const textSchema = `{'id':'urn:x:Text','attributes':[{'name':'s'},{'name':'tags','multiValued':true},{'name':'at','type':'dateTime'},
	{'name':'parts','type':'complex','multiValued':true,'subAttributes':[{'name':'value'},{'name':'primary','type':'boolean'}]}]}`

// textCatalog has a type Text with these rules.
func textCatalog(rules ...string) *Catalog {
	schemas := declare[*Schema](textSchema)
	for _, rule := range rules {
		schemas[0].Definition.Rules = append(schemas[0].Definition.Rules, Rule{Rule: rule})
	}
	return NewCatalog(schemas, declare[TypeDefinition](`{'name':'Text','endpoint':'/Texts','schema':'urn:x:Text'}`))
}

func textOf(length, tags int) jsonvalue.Value {
	return js(`{'s':'` + strings.Repeat("a", length) + `','at':'2026-01-02T03:04:05Z','tags':[` + series(tags, `'t%d'`, ",") + `]}`)
}

func allocatedBy(run func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// costlyRules would each take gigabytes or minutes on textOf(100_000, 5000).
var costlyRules = map[string]string{
	"replace":         "self.s.replace('a', self.s).size() > 0",
	"replace nothing": "self.s.replace('', self.s, -1).size() > 0",
	"join":            "self.tags.join(self.s).size() > 0",
	"join copies":     "self.tags.map(t, self.s).join().size() > 0",
	"format":          "'%s'.format([self.tags.map(t, self.s)]).size() > 0",
	"split":           "self.tags.map(t, self.s.split('')).size() > 0",
	"add":             "self.tags.map(t, self.s + t).size() > 0",
	"add lists":       "[self.tags]" + strings.Repeat(".map(l, l + l)", 15) + "[0].size() > 0",
	"bytes":           "self.tags.map(t, bytes(self.s)).size() > 0",
	"indexOf":         "self.s.indexOf(self.s.substring(50000) + 'b') < 0",
	"size":            "self.tags.all(t, self.s.size() > 0)",
	"matches":         "!self.s.matches('[a-z]{1,1000}[0-9]{2}')",
	"matches a value": "self.tags.all(t, !t.matches(self.s))",
	"equality":        "[self.tags.map(t, self.s)].all(l, l == l)",
	"in":              "self.tags.all(t, t in self.tags)",
	"map key":         "self.tags.all(t, !{'a': true}[?self.s].hasValue())",
	"empty loops":     "self.tags.filter(a, self.tags.exists_one(b, false)).size() == 0",
	"time zone":       "self.tags.all(t, self.at.getHours('UTC') > 0)",
}

func TestRulesPayBeforeTheyAllocate(t *testing.T) {
	known := textOf(100_000, 5000)
	for name, rule := range costlyRules {
		c := textCatalog(rule)
		if c.Type("Text") == nil {
			t.Fatalf("%s: %v", name, c.SchemaProblems)
		}
		var faults Faults
		allocated := allocatedBy(func() { faults = c.Type("Text").CheckRules(jsonvalue.Absent, known) })
		if len(faults) != 1 || !faults[0].Unchecked || !strings.Contains(faults[0].Detail, "cost limit of 2,000,000") || allocated > 128<<20 {
			t.Errorf("%s: allocated %d MiB, and got %v", name, allocated>>20, faults)
		}
	}
}

func TestRuleCompilesItsPatternOnce(t *testing.T) {
	for _, rule := range []string{`self.tags.all(x, x.matches('^[\\p{L}\\p{N}]{1,500}$') == true)`, `self.tags.all(x, matches(x, '^[\\p{L}\\p{N}]{1,500}$'))`} {
		c, known := textCatalog(rule), textOf(1, 300)
		var faults Faults
		allocated := allocatedBy(func() { faults = c.Type("Text").CheckRules(jsonvalue.Absent, known) })
		if len(faults) > 0 || len(c.SchemaProblems["a"]) > 0 || allocated > 16<<20 {
			t.Errorf("%s: allocated %d MiB, and got %v %v", rule, allocated>>20, faults, c.SchemaProblems)
		}
	}
}

func TestRulesShareOneBudget(t *testing.T) {
	const rule = "self.s.lowerAscii() != ''"
	known := textOf(400_000, 1)
	if faults := textCatalog(rule).Type("Text").CheckRules(jsonvalue.Absent, known); len(faults) > 0 {
		t.Errorf("one rule: %v", faults)
	}
	paid := 0
	pace := func(units int) bool { paid += units; return true }
	faults := textCatalog(slices.Repeat([]string{"self.s.size() > 0"}, 100)...).Type("Text").CheckRulesPaced(pace, jsonvalue.Absent, known)
	if len(faults) < 50 || !faults[0].Unchecked || paid > ruleCostLimit+len(known) {
		t.Errorf("100 rules: %d faults after %d units", len(faults), paid)
	}
}

func TestRulesStopWhenToldTo(t *testing.T) {
	asked := 0
	rules := slices.Repeat([]string{"self.tags.all(a, self.tags.all(b, true))"}, 10)
	faults := textCatalog(rules...).Type("Text").CheckRulesPaced(func(int) bool { asked++; return asked < 3 }, jsonvalue.Absent, textOf(1, 100))
	if asked != 3 || len(faults) != len(rules) {
		t.Errorf("told to stop at the third call: %d calls and %d faults", asked, len(faults))
	}
}

// The meter wraps nodes of CEL's plan, which must not change what they give.
func TestOrdinaryRulesAreAdmittedAndGiveWhatCELGives(t *testing.T) {
	known := js(`{'s':'Ab,c','at':'2026-01-02T03:04:05Z','tags':['x','y'],'parts':[{'value':'x','primary':true},{'value':'z'}]}`)
	for _, rule := range []string{
		"self.s.lowerAscii().split(',').all(p, p.matches('^[a-z]{1,64}$'))",
		"matches(self.s, '^A') && self.s.matches(self.tags[0] + '|b')",
		"self.tags.all(a, self.tags.filter(b, a == b).size() == 1)",
		"self.parts.exists_one(p, has(p.primary) && p.primary)",
		"self.parts.map(p, p.value).all(v, v in self.tags)",
		"self.parts.all(p, p.?primary.orValue(false) || p.value != 'x')",
		"self.?s.optMap(v, v.size()).or(optional.of(0)).value() == 4",
		"(has(self.s) ? self.s : 'none') == 'Ab,c'",
		"(size(self.tags) > 1 ? self.parts[0] : self.parts[1]).value == 'x'",
		"{'x': 1, self.tags[1]: 2}[self.tags[size(self.tags) - 1]] == 2",
		"self.tags[self.tags.size() > 1 ? 1 : 0] in ['y', 'z']",
		"{'x': true}[self.parts[0].value] && !self.tags[?5].hasValue()",
		"self.at > timestamp('2026-01-01T00:00:00Z') + duration('1h') && self.at.getHours('UTC') == 3",
		"'%s-%d'.format([self.s, 1]).replace(',', '').replace('A', 'aa').trim().upperAscii() == 'AABC-1'",
		"self.tags.join('/').indexOf('/') == 1 && strings.quote(self.s).endsWith('c\"')",
		"self.tags + ['z'] == ['x', 'y', 'z'] && 1 + 1 == 2 && type(self.s) == string",
		"int(self.s) > 0 || self.s.contains(',')",
		"int(self.s) > 0",
		"self.parts[0].primary && dyn(self.tags).matches('x')",
		"self.s.matches('z') == false && self.tags[7].matches('x')",
		"self.tags[int('1')] == 'y' && [self.tags][size(self.s) - 4][0].size() == 1",
		"(has(self.s) ? self.tags : ['a'])[size(self.s) - 4].startsWith('x')",
		"[{'k': self.s}][0].k.size() == 4 && self.parts[size(self.tags) - 1].value.size() == 1",
		"self.parts[1].primary == true",
		"self.tags.all(a, self.tags.all(b, self.parts.all(c, (a + b).contains(c.value))))",
	} {
		c := textCatalog(rule)
		if found := c.SchemaProblems["a"]; len(found) > 0 {
			t.Errorf("%s: %v", rule, found)
			continue
		}
		set := c.Type("Text").rules[0]
		if unmetered := len(set.rules[0].costs.nodeCosts); unmetered > 0 {
			t.Errorf("%s: %d nodes are not metered", rule, unmetered)
		}
		env := must(ruleEnvironment(set.rules[0].scope))
		checked, _ := env.Compile(rule)
		want, _, wantErr := must(env.Program(checked)).Eval(&ruleVariables{self: set.variable(known)})
		m := &meter{budget: budget{left: 1000}}
		got, err := m.evaluate(set.rules[0].program, set.rules[0].costs, &ruleVariables{self: set.variable(known), meter: m})
		if fmt.Sprint(err) != fmt.Sprint(wantErr) || (got == celtypes.True) != (want == celtypes.True) {
			t.Errorf("%s: got %v, %v; want %v, %v", rule, got, err, want, wantErr)
		}
	}
}

// BenchmarkCostlyRules gives the time and memory that it takes to refuse each.
func BenchmarkCostlyRules(b *testing.B) {
	known := textOf(100_000, 5000)
	run := func(name string, known jsonvalue.Value, rules ...string) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for rt := textCatalog(rules...).Type("Text"); b.Loop(); {
				if len(rt.CheckRules(jsonvalue.Absent, known)) == 0 {
					b.Fatal("it was not refused")
				}
			}
		})
	}
	for name, rule := range costlyRules {
		run(name, known, rule)
	}
	run("100 rules", textOf(1, 300), slices.Repeat([]string{"self.tags.all(a, self.tags.all(b, a != ''))"}, 100)...)
}

// BenchmarkCompileRules compiles the slowest rules that are known to be within the limits on one.
func BenchmarkCompileRules(b *testing.B) {
	for name, rule := range map[string]string{
		"long":     strings.Repeat("self.s==self.s&&", 255) + "true",
		"numbers":  strings.Repeat("1==1&&", 680) + "true",
		"nested":   strings.Repeat("[", maxBuiltValues) + "self.s" + strings.Repeat("]", maxBuiltValues) + ".size() > 0",
		"doubled":  "[" + strings.Repeat("[", 25) + "self.s" + strings.Repeat("]", 26) + strings.Repeat(".map(a,{a:a})", maxComputedMaps) + ".all(m," + strings.Repeat("m==m&&", 600) + "true)",
		"brackets": strings.Repeat(strings.Repeat("(", 100)+"true"+strings.Repeat(")", 100)+"&&", 19) + "true",
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				textCatalog(rule)
			}
		})
	}
}
