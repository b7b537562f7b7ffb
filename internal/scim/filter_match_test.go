package scim

import (
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

func matches(r Reader, rt *ResourceType, document, text string) (bool, error) {
	filters, err := r.ReadFilter(shorthand.Replace(text), rt)
	return err == nil && filters[0].Matches(Document(rt.WithDefaults(js(document)))), err
}

func TestEveryOperatorOnEveryType(t *testing.T) {
	const document = `{'text':'Bob','exact':'Bob','flag':true,'count':-2,'ratio':1.5,'at':'2024-01-01T00:00:00Z','blob':'QUJD','link':'a:b'}`
	const substrings, unordered = "co sw ew", "gt ge lt le"
	for _, c := range []struct{ attribute, operand, holds, refused string }{
		{"text", `'BOB'`, "eq co sw ew ge le", ""},
		{"text", `'bo'`, "ne co sw gt ge", ""},
		{"text", `'OB'`, "ne co ew lt le", ""},
		{"exact", `'bob'`, "ne lt le", ""},
		{"link", `':b'`, "ne co ew gt ge", ""},
		{"blob", `'QU'`, "ne co sw", unordered},
		{"flag", `true`, "eq", substrings + unordered},
		{"count", `-2`, "eq ge le", substrings},
		{"count", `-2.5`, "ne gt ge", substrings},
		{"count", `-1.5`, "ne lt le", substrings},
		{"ratio", `15e-1`, "eq ge le", substrings},
		{"ratio", `10`, "ne lt le", substrings},
		{"at", `'2024-01-01T01:00:00+01:00'`, "eq ge le", substrings},
		{"at", `'2024-01-01T01:00:00+02:00'`, "ne gt ge", substrings},
		{"size", `'S'`, "ne", ""},
		{"size", `null`, "eq", substrings + unordered},
		{"text", `null`, "ne", substrings + unordered},
	} {
		for op := range strings.FieldsSeq("eq ne co sw ew gt ge lt le") {
			got, err := matches(strict, thing, document, c.attribute+" "+op+" "+c.operand)
			if got != strings.Contains(c.holds, op) || (err != nil) != strings.Contains(c.refused, op) {
				t.Errorf("%s %s %s: got %t, %v", c.attribute, op, c.operand, got, err)
			}
		}
	}
}

func TestMatches(t *testing.T) {
	const document = `{'text':'a','exact':'','tags':['x','y'],'box':{'note':'n'},'urn:t:1.0:Ext':{'room':'r'},
		'parts':[{'value':'a','type':'work'},{'value':'b','type':'home'}]}`
	for want, texts := range map[bool][]string{
		true: {
			`text pr or flag pr and count pr`, `not (flag pr) and LABEL EQ 'A'`, `urn:t:Thing:text pr`, `urn:t:1.0:Ext:tier eq 'low'`,
			`tags eq 'y'`, `tags ne 'y'`, `tags[value sw 'x']`, `parts eq 'b'`, `parts.type eq 'work' and parts.value eq 'b'`,
			`parts[type eq 'home' and not (value eq 'a')]`, `text eq 'x' or text eq 'y' or text eq 'A'`,
		},
		false: {
			`(text pr or flag pr) and count pr`, `exact pr`, `box pr`, `parts[type eq 'work' and value eq 'b']`,
			`pairs[type ne 'a']`, `tags[value eq 'x' and value eq 'y']`, `text eq 'x' or exact eq 'a'`,
		},
	} {
		for _, text := range texts {
			if got, err := matches(strict, thing, document, text); got != want || err != nil {
				t.Errorf("%s: got %t, %v", text, got, err)
			}
		}
	}
	for _, text := range []string{
		`text`, `zip pr`, `box eq 'a'`, `text[value pr]`, `parts[zip pr]`, `count eq 'one'`, `at gt 'soon'`, `flag eq 1`,
		`pin pr`, `never pr`, `inner pr`, `vault eq 'a'`, `opaque pr`, `parts[key sw 'a']`,
	} {
		_, err := matches(lenient, thing, document, text)
		expect(t, text, jsonvalue.Absent, err, "invalidFilter")
	}
}

func TestFilterAcrossTypes(t *testing.T) {
	filters := must(strict.ReadFilter(`userName pr or members[value eq "u1"]`, user, group, thing))
	for i, document := range []string{`{'userName':'a'}`, `{'members':[{'value':'u0'},{'value':'u1'}]}`, `{'text':'a'}`} {
		if got := filters[i].Matches(Document(js(document))); got != (i < 2) {
			t.Errorf("%s: got %t", document, got)
		}
	}
}

func TestPins(t *testing.T) {
	for text, want := range map[string]string{
		`text eq 'A' and flag pr`: "a", `text eq 'a' or parts[value eq 'b'] or text eq 'c'`: "a b c",
		`text eq 'a' or flag pr`: "", `not (text eq 'a')`: "", `text ne 'a'`: "",
	} {
		pins, ok := must(strict.ReadFilter(shorthand.Replace(text), thing))[0].Pins(func(Pin) (int, bool) { return 1, true })
		var keys []string
		for _, pin := range pins {
			keys = append(keys, pin.Key)
		}
		if slices.Sort(keys); strings.Join(keys, " ") != want || ok != (want != "") {
			t.Errorf("%s: got %v, %t", text, keys, ok)
		}
	}
}

func TestSortKey(t *testing.T) {
	document := js(`{'text':'B','tags':['y','x'],'parts':[{'value':'a'},{'value':'b','primary':true}],'pairs':[{'value':'d'},{'value':'c'}]}`)
	for path, want := range map[string]string{"TEXT": "b", "tags": "y", "parts": "b", "pairs.value": "d", "box.a": ""} {
		a := must(strict.ReadSortBy(path, thing))[0]
		if got, present := a.SortKey(document.Get(a.Top().Name)); got != want || present != (want != "") {
			t.Errorf("%s: got %q, %t", path, got, present)
		}
	}
	for _, path := range []string{"zip", "box", "pin", "opaque"} {
		_, err := strict.ReadSortBy(path, thing)
		expect(t, path, jsonvalue.Absent, err, "invalidValue")
	}
}
