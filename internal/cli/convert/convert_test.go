package convert

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestWhatAClusterWouldRefuseIsAnError(t *testing.T) {
	const user = `{"schemas":["urn:ietf:params:scim:schemas:core:2.0:User"],`
	for input, want := range map[string]string{
		user + `"id":"a"}`:                    "userName",
		user + `"userName":"a","shoeSize":4}`: "shoeSize",
		`[` + user + `"id":"a","userName":"a"},` + user + `"id":"b","userName":"A"}]`: "document 2",
		`[` + user + `"id":"a","userName":"a"},` + user + `"id":"a","userName":"b"}]`: "same id",
		`{"id":"urn:x:y","attributes":[{"name":"a","type":"text"}]}`:                  "attributes[0].type",
		`{"schemas":["urn:x:y"]}`: "not a known kind",
		"\t \n":                   "is empty; expected SCIM JSON",
	} {
		if out, _, err := Convert([]byte(input)); err == nil || out != nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %q, %v; want an error with %q", input, out, err, want)
		}
	}
}

func TestSourcesComeBeforeWhatDrawsOnThem(t *testing.T) {
	const site = `{"schemas":["urn:x:Site"],`
	out, notes, err := Convert([]byte(`[
		{"id":"urn:x:Site","attributes":[{"name":"code"},
			{"name":"parent","idcsCanonicalValueSourceResourceType":"Site","idcsCanonicalValueSourceKeyAttrName":"code"},
			{"name":"twin","idcsCanonicalValueSourceResourceType":"Site"},
			{"name":"link","type":"complex","idcsValidateReference":true,"referenceTypes":["Site"],"subAttributes":[{"name":"value"}]}]},
		{"name":"Site","endpoint":"/Sites","schema":"urn:x:Site"},` +
		site + `"id":"lost","parent":"nowhere"},` + site + `"id":"room","parent":"F"},` +
		site + `"id":"floor","code":"F","twin":"Main_1","link":{"value":"Main_1"}},` + site + `"id":"Main_1"}]`))
	if err != nil {
		t.Fatal(err)
	}
	var order []string
	for _, match := range regexp.MustCompile(`ScimResource\nmetadata:\n  name: (.*)`).FindAllSubmatch(out, -1) {
		order = append(order, string(match[1]))
	}
	renamed := legalName("Main_1")
	if !slices.Equal(order, []string{renamed, "floor", "room", "lost"}) ||
		!strings.Contains(string(out), "twin: "+renamed) || !strings.Contains(string(out), "value: "+renamed) {
		t.Errorf("got the order %v in\n%s", order, out)
	}
	want := []string{
		"parent has a value that no earlier Site offers (valuesFrom); unless the cluster has one, apply with --validate=warn: lost",
		`the id "Main_1" is not a legal object name; it and references to it become: ` + renamed,
	}
	if !slices.Equal(notes, want) {
		t.Errorf("got the notes %q", notes)
	}
}
