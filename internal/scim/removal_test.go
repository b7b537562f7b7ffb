package scim

import (
	"fmt"
	"slices"
	"strings"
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

const deactivation = `{'op':'replace','path':'active','value':false}`

// typeWith returns a type Door that has the given attributes.
func typeWith(attributes string) *ResourceType {
	return NewCatalog(declare[*Schema](`{'id':'urn:t:Door','attributes':[`+attributes+`]}`),
		declare[TypeDefinition](`{'name':'Door','endpoint':'/Doors','schema':'urn:t:Door'}`)).Type("Door")
}

func TestUnidentifiedRemovalPassesOnlyBesideADeactivation(t *testing.T) {
	const roles = `'roles':[{'value':'a','type':'x'},{'value':'b'}]`
	ignoring := Reader{IgnoreUnknown: true}
	for _, c := range []struct {
		reader        Reader
		removal, want string
	}{
		{lenient, `'path':'roles','value':[{'id':'7','primary':false}]`, "invalidValue"},
		{lenient, `'path':'roles','value':[{'id':'7','type':'x'}]`, "invalidValue"},
		{lenient, `'path':'roles','value':{'primary':'False','value':null}`, "invalidValue"},
		{lenient, `'path':'roles','value':[{'id':'7'}]`, "invalidValue"},
		{ignoring, `'path':'roles','value':[{'id':'7'}]`, "invalidValue"},
		{ignoring, `'path':'roles','value':[{'name':'admin','primary':false}]`, "invalidValue"},
		{ignoring, `'path':'roles.id','value':'7'`, "invalidPath"},
		{ignoring, `'path':'roles.name','value':'admin'`, "invalidPath"},
	} {
		removal := `{'op':'remove',` + c.removal + `}`
		for request, want := range map[string]string{
			removal:                      c.want,
			removal + "," + deactivation: `{'active':false,` + roles + `}`,
			`{'op':'Replace','value':{'active':'False'}},` + removal:                        `{'active':false,` + roles + `}`,
			deactivation + "," + removal + `,{'op':'replace','path':'active','value':true}`: c.want,
		} {
			got, err := patch(c.reader, user, js(`{`+roles+`}`), js("["+request+"]"))
			expect(t, request, got, err, want)
		}
	}
	runDialectPatches(t, user, "which refuses",
		change{`{` + roles + `}`, `{'op':'remove','path':'roles','value':[{'type':'x','primary':false}]}`, `{'roles':[{'value':'b'}]}`},
		change{`{` + roles + `}`, `{'op':'remove','path':'roles','value':[{'id':'7'},{'value':'a'}]},` + deactivation, `{'active':false,'roles':[{'value':'b'}]}`})
}

func TestRemovalByTheValueOfADroppedPartIsRefused(t *testing.T) {
	for rt, path := range map[*ResourceType]string{group: "members.display", user: "roles.id"} {
		_, err := patch(lenient, rt, jsonvalue.EmptyObject, js(`[{'op':'remove','path':'`+path+`','value':'kit'}]`))
		expectRefusal(t, path, err, path, "ambiguous")
	}
}

func TestDefaultDoesNotUndoARemoval(t *testing.T) {
	rt := typeWith(`{'name':'active','type':'boolean'},{'name':'zones','multiValued':true,'default':['lab','hall']}`)
	remove := func(zone string) string { return `{'op':'remove','path':'zones[value eq ~` + zone + `~]'}` }
	both := remove("lab") + "," + remove("hall")
	runPatches(t, rt, []change{
		{`{}`, both, "invalidValue"},
		{`{'zones':['hall']}`, remove("hall"), "invalidValue"},
		{`{'zones':['roof']}`, remove("roof"), `{}`},
		{`{'zones':['hall']}`, `{'op':'remove','path':'zones'}`, `{}`},
		{`{}`, both + `,{'op':'add','path':'zones','value':['roof']}`, `{'zones':['roof']}`},
		{`{}`, both + "," + deactivation, `{'active':false}`},
	})
	_, err := patch(lenient, rt, jsonvalue.EmptyObject, js(`[{'op':'remove','path':'zones','value':['lab','hall']}]`))
	expectRefusal(t, "both zones", err, "default", "zones", `"lab"`)
}

func TestRemovalsFromADefaultListAreBounded(t *testing.T) {
	zones := make([]string, 500)
	for i := range zones {
		zones[i] = fmt.Sprint(i)
	}
	rt := typeWith(`{'name':'zones','multiValued':true,'default':` + jsonvalue.Strings(zones).String() + `}`)
	repeated := func(operations string, n int) jsonvalue.Value {
		return js("[" + strings.Repeat(operations+",", n-1) + operations + "]")
	}
	const misses = 200
	missing := repeated(`{'op':'remove','path':'zones[value eq ~roof~]'}`, misses)
	allocations := testing.AllocsPerRun(1, func() { must(patch(lenient, rt, jsonvalue.EmptyObject, missing)) })
	if allocations > float64(misses*len(zones)/2) {
		t.Errorf("%d removals that match nothing took %.0f allocations", misses, allocations)
	}
	// Each pair of operations opens the default anew.
	reopening := repeated(`{'op':'remove','path':'zones[value eq ~7~]'},{'op':'remove','path':'zones'}`, maxPatchWork/len(zones)+1)
	got, err := patch(lenient, rt, jsonvalue.EmptyObject, reopening)
	expect(t, "reopening the default", got, err, "tooMany")
}
