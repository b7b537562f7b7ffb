package scim

import (
	"fmt"
	"math/rand/v2"
	"regexp/syntax"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

func extensionWith(id, attributes string) string {
	return `{'id':'` + id + `','extends':['User'],'attributes':[` + attributes + `]}`
}

// declareNamed is declare for more definitions than there are letters.
func declareNamed[T any](n int, text func(i int) string) (declared []Declared[T]) {
	for i := range n {
		declared = append(declared, Declared[T]{fmt.Sprint(i), declare[T](text(i))[0].Definition})
	}
	return declared
}

func expectOverLimit(t *testing.T, found []Problem, words string) {
	t.Helper()
	named := slices.ContainsFunc(found, func(p Problem) bool { return strings.Contains(p.Detail, words) })
	if !named || slices.ContainsFunc(found, func(p Problem) bool { return p.Kind != ProblemOverLimit }) {
		t.Errorf("got %.500v, want only limits, and %q among them", found, words)
	}
}

func TestSchemaPastALimitSaysSoAndServes(t *testing.T) {
	long := strings.Repeat("x", 5000)
	for words, attributes := range map[string]string{
		"5,002 attributes":           series(5001, `{'name':'a%d'}`, ","),
		"5,003 attributes":           `{'name':'a','formerNames':[` + series(5001, `'f%d'`, ",") + `]}`,
		"201 sub-attributes":         `{'name':'a','type':'complex','subAttributes':[` + series(201, `{'name':'a%d'}`, ",") + `]}`,
		"characters in a name":       `{'name':'` + long + `'}`,
		"bytes in its default":       `{'name':'a','default':'` + long + `'}`,
		"bytes of defaults, which":   series(70, `{'name':'a%d','default':'`+long[:4000]+`'}`, ","),
		"defaults for each element":  `{'name':'a','type':'complex','multiValued':true,'subAttributes':[{'name':'b','default':'` + long[:300] + `'}]}`,
		"in its compiled pattern":    `{'name':'a','pattern':'` + strings.Repeat("[a-z]{1000}", 3000) + `'}`,
		"bytes of compiled patterns": series(200, `{'name':'a%d','pattern':'%[1]d[a-z]{1000}'}`, ","),
		"bytes in its filter":        `{'name':'a','valuesFrom':{'resourceType':'User','filter':'title eq ~` + long + `~'}}`,
		"limit of 10,000,000 steps":  `{'name':'a','pattern':'` + strings.Repeat("x{1,1000}", 5) + `','default':'` + long[:4000] + `'}`,
		"a has 5,":                   `{'name':'a','pattern':'(?i)` + strings.Repeat("[B-𞥂]", 80) + `'}`,
	} {
		t.Run(words, func(t *testing.T) {
			var c *Catalog
			schemas := declare[*Schema](extensionWith("urn:x", attributes+`,{'name':'kept'}`))
			if allocated := allocatedBy(func() { c = NewCatalog(schemas, nil) }); allocated > 64<<20 {
				t.Errorf("compiling allocated %d MiB", allocated>>20)
			}
			expectOverLimit(t, c.SchemaProblems["a"], words)
			rt := c.Type(UserType)
			known, faults := rt.Conform(js(`{'urn:x':{'kept':'v'}}`), jsonvalue.Absent)
			if len(faults) > 0 || get(rt, known, Selection{}).Get("urn:x").Get("kept") != jsonvalue.String("v") {
				t.Errorf("the stored value is not served: %v", faults)
			}
		})
	}
}

func TestRulesPastALimit(t *testing.T) {
	const ten = "[0,1,2,3,4,5,6,7,8,9]"
	for words, rules := range map[string][]string{
		"estimated rule cost":   slices.Repeat([]string{strings.Repeat(ten+".all(a, ", 4) + "a >= 0))))"}, 100),
		"bytes of rules":        slices.Repeat([]string{"self.s != '" + strings.Repeat("x", 4000) + "'"}, 40),
		"computed keys":         {"[1]" + strings.Repeat(".map(a, {a: a})", 100) + ".size() > 0"},
		"built from other":      {strings.Repeat("[", 100) + "self.s" + strings.Repeat("]", 100) + ".size() > 0"},
		"in a compiled pattern": {"self.s.matches('" + strings.Repeat("a{1000}", 500) + "')"},
	} {
		c := textCatalog(rules...)
		expectOverLimit(t, c.SchemaProblems["a"], words)
		// A rule that cannot run refuses what it would judge. The long ones can run.
		faults := c.Type("Text").CheckRules(jsonvalue.Absent, textOf(1, 1))
		if refused := len(faults) > 0 && faults[0].Unchecked; refused == (words == "bytes of rules") {
			t.Errorf("%s: got %.300v", words, faults)
		}
	}
}

func TestTenantLimitsBlameTheNewestDefinitions(t *testing.T) {
	c := NewCatalog(declareNamed[*Schema](maxTenantSchemas+1, func(i int) string { return fmt.Sprintf(`{'id':'urn:%d'}`, i) }), nil)
	expectOverLimit(t, c.SchemaProblems["1000"], "1,001 schemas")
	if found := c.SchemaProblems["999"]; len(found) > 0 {
		t.Error(found)
	}

	shared := declare[*Schema](`{'id':'urn:x','attributes':[` + series(100, `{'name':'a%d'}`, ",") + `]}`)
	c = NewCatalog(shared, declareNamed[TypeDefinition](201, func(i int) string {
		return fmt.Sprintf(`{'name':'T%[1]d','endpoint':'/T%[1]d','schema':'urn:x'}`, i)
	}))
	expectOverLimit(t, c.TypeProblems["200"], "20,100 attributes")
	if found := c.TypeProblems["199"]; len(found) > 0 || c.Type("T200") == nil {
		t.Errorf("the last type within the limit has %v, or the first past it is not served", found)
	}
}

func TestDefinitionsFarPastTheLimitsTakeNoMoreMemory(t *testing.T) {
	schemas := declare[*Schema](
		`{'id':'urn:x','attributes':[{'name':'a','default':'`+strings.Repeat("x", 1<<20)+`'}]}`,
		extensionWith("urn:"+strings.Repeat("x", 100_000), series(4000, `{'name':'a%d'}`, ",")),
		extensionWith("urn:y", `{'name':'a','type':'complex','formerNames':[`+series(2000, `'f%d'`, ",")+`],
			'subAttributes':[{'name':'b','formerNames':[`+series(2000, `'g%d'`, ",")+`]}]}`))
	types := declareNamed[TypeDefinition](200, func(i int) string { return fmt.Sprintf(`{'name':'T%[1]d','endpoint':'/T%[1]d','schema':'urn:x'}`, i) })
	var c *Catalog
	if allocated := allocatedBy(func() { c = NewCatalog(schemas, types) }); allocated > 160<<20 {
		t.Errorf("compiling allocated %d MiB", allocated>>20)
	}
	if c.Type("T0") == nil || c.Type("T199") != nil || c.TypeProblems["199"][0].Kind != ProblemInvalid || len(c.SchemaProblems["b"]) == 0 {
		t.Error("the oldest type must serve, and the newest and the schema with the long id must say that they do not")
	}
	if a := c.Type(UserType).Attribute("urn:y:F7.g9"); a == nil || a.Path() != "urn:y:a.b" {
		t.Error("a former name under a former name does not resolve")
	}
}

func TestAnUnchangedSchemaIsCompiledOnce(t *testing.T) {
	parse := func(c *Catalog, texts ...string) (schemas []Declared[*Schema]) {
		for i, text := range texts {
			schemas = append(schemas, Declared[*Schema]{fmt.Sprint(i), must(c.ParseSchema([]byte(shorthand.Replace(text))))})
		}
		return schemas
	}
	old, edited := extensionWith("urn:a", `{'name':'a'}`), extensionWith("urn:a", `{'name':'b'}`)
	first := NewCatalog(parse(nil, old), nil)
	second := ReviseCatalog(first, parse(first, old, `{'id':'urn:b'}`), nil)
	if second.Schema("urn:a") != first.Schema("urn:a") || second.Type(UserType) != first.Type(UserType) {
		t.Error("the schema or its type was built again")
	}
	third := ReviseCatalog(second, parse(second, edited), nil)
	if third.Type(UserType).Attribute("urn:a:b") == nil || len(third.compiled) != 1 {
		t.Errorf("the edit is not in force, or %d schemas are remembered", len(third.compiled))
	}
}

func patternedUser(attribute string) *ResourceType {
	return NewCatalog(declare[*Schema](extensionWith("urn:x", `{'name':'s',`+attribute+`},{'name':'other','pattern':'^a'}`)), nil).Type(UserType)
}

func TestPatternsPayBeforeTheyMatch(t *testing.T) {
	const slow = `'pattern':'[a-z]{1,1000}[0-9]{2}'`
	long := `'` + strings.Repeat("a", 400_000) + `'`
	for _, c := range []struct{ attribute, value, want string }{
		{slow + `,'maxLength':64`, long, "at most 64 characters"},
		{slow, long, "limit of 10,000,000 steps"},
		{slow + `,'multiValued':true`, `[` + series(2000, `'abcdefgh%02d'`, ",") + `]`, "limit of 10,000,000 steps"},
		{slow, `'abc12'`, ""},
		{`'pattern':'^[a-z]*$'`, long, ""},
		{`'pattern':'^[0-9a-f-]{36}$','multiValued':true`, `[` + series(20_000, `'%036d'`, ",") + `]`, ""},
		{`'pattern':'^b','multiValued':true`, `[` + series(maxListedFaults+10, `'%d'`, ",") + `]`, "not be checked in full: urn:x:s[0]: must match"},
		// These two are past the limit on one pattern. The first is still affordable.
		{`'pattern':'^b|` + strings.Repeat("a{1000}", 45) + `'`, `'a'`, "must match"},
		{`'pattern':'` + strings.Repeat("a{1000}", 3000) + `'`, `'a'`, "limit of 10,000,000 steps"},
	} {
		faults := patternedUser(c.attribute).Validate(js(`{'userName':'u','urn:x':{'other':'a','s':` + c.value + `}}`))
		if c.want == "" && len(faults) > 0 || c.want != "" && (len(faults) != 1 || !strings.Contains(faults[0].Detail, c.want)) {
			t.Errorf("%.80s: got %d faults, %.300v; want %q", c.attribute, len(faults), faults.Err(), c.want)
		}
	}
}

func TestPatternsForNamesInAnyScriptAreWellWithinTheLimits(t *testing.T) {
	const class = `[\\p{L}\\p{M}\\p{N} .-]`
	c := NewCatalog(declare[*Schema](extensionWith("urn:x", series(50, `{'name':'a%d','pattern':'^(?:%[1]d)?`+class+`{1,500}$'}`, ","))), nil)
	if found := c.SchemaProblems["a"]; len(found) > 0 {
		t.Fatal(found)
	}
	var faults Faults
	known := js(`{'userName':'u','urn:x':{` + series(49, `'a%d':'Zoë 李'`, ",") + `,'a49':'no!'}}`)
	if allocated := allocatedBy(func() { faults = c.Type(UserType).Validate(known) }); allocated > 4*maxTenantPatternBytes {
		t.Errorf("compiling and matching allocated %d MiB", allocated>>20)
	}
	expectFaults(t, "validate", faults, "Value urn:x:a49")
}

func TestProgramSizeBoundsTheCompiledProgram(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var generate func(depth int) string
	generate = func(depth int) string {
		if depth == 0 {
			return []string{"a", "bc", "[a-z]", ".", "^", `\b`, ""}[random.IntN(7)]
		}
		forms := []string{"%s%s", "(?:%s|%s)", "(%s)*%s", "(?:%s)+?%s", "(?:%s){3}%s", "(%s){2,5}%s", "(?:%s){2,}%s", "(?:%s){0,}%s", "(?:%s)?%s"}
		return fmt.Sprintf(forms[random.IntN(len(forms))], generate(depth-1), generate(random.IntN(depth)))
	}
	for range 500 {
		text := generate(3)
		tree := must(syntax.Parse(text, syntax.Perl))
		const failAndMatch = 2
		if bound, _ := programSize(tree); bound+failAndMatch < len(must(syntax.Compile(tree.Simplify())).Inst) {
			t.Errorf("%s has more than %d instructions", text, bound)
		}
	}
}

func TestServedValuesAreThoseOfTheServedForm(t *testing.T) {
	schemas := declare[*Schema](extensionWith("urn:x", `{'name':'a','default':'A'},
		{'name':'box','type':'complex','default':{'p':'P'},'subAttributes':[{'name':'p'},{'name':'q','default':'Q'}]},
		{'name':'list','type':'complex','multiValued':true,'subAttributes':[{'name':'p'},{'name':'q','default':'Q'}]}`))
	required := declare[TypeDefinition](`{'name':'User','endpoint':'/Users','schema':'` + UserSchema + `','schemaExtensions':[{'schema':'urn:x','required':true}]}`)
	for _, rt := range []*ResourceType{NewCatalog(schemas, nil).Type(UserType), NewCatalog(schemas, required).Type(UserType)} {
		for _, text := range []string{`{'title':'t'}`, `{'urn:x':{'a':'b'}}`, `{'urn:x':{'box':{'p':'1'},'list':[{'p':'1'},{'q':'2'}]}}`} {
			known := js(text)
			served := rt.WithDefaults(known)
			for a := range rt.Root.Descendants() {
				got, want := slices.Collect(a.ServedValues(known)), slices.Collect(a.Values(served))
				if a.Type != TypeComplex && !slices.Equal(got, want) || a.ServedTop(known) != served.Get(a.Top().Name) {
					t.Errorf("%s in %s: got %v, want %v", a.Path(), text, got, want)
				}
			}
			if rt.DefaultsExceed(known, 0) != (served != known) || rt.DefaultsExceed(known, 100) {
				t.Errorf("%s: the size of its defaults is misjudged", text)
			}
		}
	}
}

// An object with many attributes is read through maps, and must fare as a narrow one does.
func TestWideSchemasBehaveAsNarrowOnes(t *testing.T) {
	const attributes = `{'name':'a','formerNames':['old']},{'name':'b','default':'B'},{'name':'c','mutability':'immutable'},
		{'name':'p','sensitive':'Encrypt'},{'name':'q','sensitive':'Encrypt'},{'name':'d'},{'name':'e'}`
	for _, padding := range []string{"", "," + series(wideObject, `{'name':'z%d'}`, ",")} {
		rt := NewCatalog(declare[*Schema](extensionWith("urn:x", attributes+padding)), nil).Type(UserType)
		stored := js(`{'userName':'u','urn:x':{'A':'1','old':'2','c':'3','unknown':4}}`)
		known, faults := rt.Conform(stored, js(`{'urn:x:p':'P','urn:x:q':'Q'}`))
		expectFaults(t, "conform", faults, "Value urn:x:old, Unknown urn:x:unknown")
		if secret := known.Get("urn:x").Get("q"); secret != jsonvalue.Sealed("urn:x:q", "Q") {
			t.Errorf("q is %q", string(secret))
		}
		next, err := put(lenient, rt, known, js(`{'userName':'u','urn:x':{'a':'5','b':'B'},'urn:x:d':'6','e':'7'}`))
		expect(t, "put", rt.Merge(stored, next), err, `{'userName':'u','urn:x':{'a':'5','old':'2','c':'3','d':'6','e':'7','unknown':4}}`)
		next, err = patch(lenient, rt, known, js(`[{'op':'replace','path':'urn:x:c','value':'4'}]`))
		expect(t, "patch", next, err, "mutability")
	}
}

// BenchmarkSlowPattern refuses a value of 400 KB, and matches the longest that the budget allows.
func BenchmarkSlowPattern(b *testing.B) {
	rt := patternedUser(`'pattern':'[a-z]{1,1000}[0-9]{2}'`)
	for _, length := range []int{400_000, 4900} {
		known := js(`{'userName':'u','urn:x':{'s':'` + strings.Repeat("a", length) + `'}}`)
		b.Run(fmt.Sprint(length), func(b *testing.B) {
			for b.Loop() {
				rt.Validate(known)
			}
		})
	}
}
