package convert

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/scim"
)

func TestWhatAClusterWouldRefuseIsAnError(t *testing.T) {
	const user = `{"schemas":["urn:ietf:params:scim:schemas:core:2.0:User"],`
	for input, want := range map[string]string{
		user + `"id":"a"}`:                    "userName",
		user + `"userName":"a","shoeSize":4}`: "shoeSize",
		`[` + user + `"id":"a","userName":"a"},` + user + `"id":"b","userName":"A"}]`: "document 2",
		`[` + user + `"id":"a","userName":"a"},` + user + `"id":"a","userName":"b"}]`: "same id",
		`{"id":"urn:x:y","attributes":[{"name":"a","type":"text"}]}`:                  "attributes[0].type",
		`{"schemas":["urn:x:y"]}`:                                          "not a known kind",
		"// exported on Monday\n{}":                                        "remove any comment",
		`{"name":"Van","endpoint":7}`:                                      "endpoint: must be a string",
		`{"id":"urn:x:y","attributes":[{"name":"a","idcsMaxLength":2.0}]}`: "decimal point",
		`{"id":"urn:x:y","attributes":[{"name":"a","mutability":"_"}]}`:    "attributes[0].mutability",
		`{"name":"Van","endpoint":"/Bulk","schema":"urn:x:Van"}`:           "reserved",
		"\t \n": "is empty; expected SCIM JSON",
	} {
		if out, _, err := Convert(oneFile(input), Options{}); err == nil || out != nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %q, %v; want an error with %q", input, out, err, want)
		}
	}
}

func TestSourcesComeBeforeWhatDrawsOnThem(t *testing.T) {
	const site = `{"schemas":["urn:x:Site"],`
	out, notes, err := Convert(oneFile(`[
		{"id":"urn:x:Site","attributes":[{"name":"code"},
			{"name":"parent","idcsCanonicalValueSourceResourceType":"Site","idcsCanonicalValueSourceKeyAttrName":"code"},
			{"name":"twin","idcsCanonicalValueSourceResourceType":"Site"},
			{"name":"link","type":"complex","idcsValidateReference":true,"referenceTypes":["Site"],"subAttributes":[{"name":"value"}]}]},
		{"name":"Site","endpoint":"/Sites","schema":"urn:x:Site"},`+
		site+`"id":"lost","parent":"nowhere"},`+site+`"id":"room","parent":"F"},`+
		site+`"id":"floor","code":"F","twin":"Main_1","link":{"value":"Main_1"}},`+site+`"id":"Main_1"}]`), Options{})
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

func TestTimesKeepTheirInstant(t *testing.T) {
	for written, want := range map[string]string{
		"2021-07-08T09:10:11.000Z":    "2021-07-08T09:10:11.000Z",
		"2021-07-08T09:10:11.25+0530": "2021-07-08T09:10:11.25+05:30",
		"2021-07-08 09:10:11Z":        "2021-07-08T09:10:11Z",
		"2021-07-08T09:10:11":         "2021-07-08T09:10:11Z",
	} {
		manifests, _ := mustConvert(t, `{"schemas":["`+scim.UserSchema+`"],"id":"a","userName":"a","meta":{"created":"`+written+`"}}`, Options{})
		clienttest.Mentions(t, manifests, `kubescim.io/created: "`+want+`"`)
	}
}

func TestWhatAClientSideApplyCannotStoreIsNoted(t *testing.T) {
	group := func(size int) string {
		members := make([]string, size)
		for i := range members {
			members[i] = fmt.Sprintf(`{"value":"%036d"}`, i)
		}
		return `{"schemas":["` + scim.GroupSchema + `"],"id":"all","displayName":"All","members":[` + strings.Join(members, ",") + `]}`
	}
	meter := func(reading string) string {
		return `[{"id":"urn:x:Meter","attributes":[{"name":"readings","type":"integer","multiValued":true}]},
			{"name":"Meter","endpoint":"/Meters","schema":"urn:x:Meter"},{"schemas":["urn:x:Meter"],"id":"m","readings":[` + reading + `]}]`
	}
	for name, c := range map[string]struct{ input, want string }{
		"5,000 members":  {group(5000), ""},
		"6,000 members":  {group(6000), "256 KiB of a client-side apply; use kubectl apply --server-side: all"},
		"40,000 members": {group(40000), "kubescim import"},
		"2^53":           {meter("9007199254740992"), ""},
		"above 2^53":     {meter("9007199254740993"), "use kubectl apply --server-side: m"},
		"below -2^53":    {meter("-9007199254740993"), "use kubectl apply --server-side: m"},
	} {
		if _, notes := mustConvert(t, c.input, Options{}); !strings.Contains(notes, c.want) || (notes == "") != (c.want == "") {
			t.Errorf("%s: got the notes %q, want %q", name, notes, c.want)
		}
	}
}

func oneFile(text string) []File { return []File{{"input.json", []byte(text)}} }
