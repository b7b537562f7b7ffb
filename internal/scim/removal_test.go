package scim

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// removalsOf returns the ways in which clients name an element of roles, or an item of tags, that is to go.
func removalsOf(list string, element jsonvalue.Value) []string {
	value := element
	if element.Kind() == jsonvalue.KindObject {
		value = element.Get("value")
	}
	byValue := fmt.Sprintf("%s[value eq ~%s~]", list, value.Text())
	removals := []string{
		`'path':'` + list + `'`,
		`'path':'` + byValue + `'`,
		`'path':'` + byValue + `.value'`,
		`'path':'` + list + `.value'`,
		fmt.Sprintf(`'path':'%s[value eq %s]'`, list, value.Text()),
		fmt.Sprintf(`'path':'%s.value','value':%s`, list, value),
	}
	wrapped := fmt.Sprintf(`{'value':%s}`, value)
	for _, sent := range []string{"null", "[]", "{}", value.String(), "[" + value.String() + "]", wrapped, "[" + wrapped + "]", "[" + element.String() + "]"} {
		removals = append(removals, `'path':'`+list+`','value':`+sent)
	}
	if element.Kind() == jsonvalue.KindObject {
		primary := element.Get("primary") == jsonvalue.True
		removals = append(removals,
			fmt.Sprintf(`'path':'%s[primary eq %t]'`, list, primary),
			fmt.Sprintf(`'path':'%s[primary eq ~%t~].value'`, list, primary),
			fmt.Sprintf(`'path':'%s[primary ne %t and value pr]'`, list, !primary),
			fmt.Sprintf(`'path':'%s','value':[%s]`, list, element.With("primary", jsonvalue.Bool(primary)).With("id", jsonvalue.String("1"))))
	}
	return removals
}

func TestAcceptedRemovalRemovesWhatItNames(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rt, list := user, "roles"
		if rapid.Bool().Draw(t, "simple") {
			rt, list = thing, "tags"
		}
		var elements []jsonvalue.Value
		for i, text := range []string{"a", "b", "c"}[:pick(t, 1, 2, 3)] {
			element := jsonvalue.String(text)
			if rt == user {
				element = jsonvalue.Absent.With("value", element).With("type", pick(t, jsonvalue.Absent, jsonvalue.String("x"))).
					With("primary", pick(t, jsonvalue.Absent, jsonvalue.False, jsonvalue.Bool(i == 0)))
			}
			elements = append(elements, element)
		}
		i := rapid.IntRange(0, len(elements)-1).Draw(t, "named")
		path := pick(t, "", rt.Schema+":", rt.Schema+".", oldCore+":", oldCore+".") + list
		operation := fmt.Sprintf(`[{'op':'%s',%s}]`, pick(t, "remove", "Remove"), pick(t, removalsOf(path, elements[i])...))
		r := Reader{Strict: pick(t, false, false, true), IgnoreUnknown: rapid.Bool().Draw(t, "ignore")}

		known := jsonvalue.Absent.With(list, jsonvalue.Array(elements...))
		got, err := patch(r, rt, known, js(operation))
		if err != nil {
			if !r.Strict && !isAmbiguousRemoval(js(operation), list) {
				t.Fatalf("%s\non %s\nis refused: %v", operation, known, err)
			}
			return
		}
		values := must(rt.Attribute(list).comparable())
		if slices.Contains(slices.Collect(values.Values(got)), slices.Collect(values.Values(known))[i]) {
			t.Fatalf("%+v: %s\non %s\nleft %s", r, operation, known, got)
		}
	})
}

// isAmbiguousRemoval reports whether an operation removes a sub-attribute of every role, and has a value too.
func isAmbiguousRemoval(operations jsonvalue.Value, list string) bool {
	operation := slices.Collect(operations.Elements())[0]
	path, _ := lenient.standardPath(user, operation.Get("path").Text())
	return list == "roles" && user.Attribute(path) == user.Attribute("roles.value") && operation.Get("value") != jsonvalue.Absent
}

func TestRemovalThatIdentifiesNoElementIsRefused(t *testing.T) {
	const operation = `[{'op':'remove','path':'roles','value':[{'value':'a'},{'id':'7'}]}]`
	got, err := patch(lenient, user, js(`{'roles':[{'value':'a'},{'value':'b'}]}`), js(operation))
	expect(t, operation, got, err, "invalidValue")
}

func TestRemovalFromADefaultList(t *testing.T) {
	rt := NewCatalog(declare[*Schema](`{'id':'urn:t:Door','attributes':[{'name':'zones','multiValued':true,'default':['lab','hall']}]}`),
		declare[TypeDefinition](`{'name':'Door','endpoint':'/Doors','schema':'urn:t:Door'}`)).Type("Door")
	runPatches(t, rt, []change{
		{`{}`, `{'op':'remove','path':'zones[value eq ~lab~]'}`, `{'zones':['hall']}`},
		{`{}`, `{'op':'remove','path':'zones[value eq ~roof~]'}`, `{}`},
	})
}

func TestAbsentPrimaryIsFalseInAFilter(t *testing.T) {
	const document = `{'emails':[{'value':'a','primary':true},{'value':'b'}],'ims':[{'value':'c'}]}`
	for text, want := range map[string]bool{
		`emails[primary eq false and value eq 'b']`: true, `emails[primary eq false and value eq 'a']`: false,
		`emails.primary eq false`: true, `emails.primary ne true`: true, `ims.primary ne false`: false,
		`ims[primary eq false or primary eq true]`: true, `ims.primary pr`: false, `roles.primary eq false`: false,
	} {
		if got, err := matches(strict, user, document, text); got != want || err != nil {
			t.Errorf("%s: got %t, %v", text, got, err)
		}
	}
}
