package idcs

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

const phones = `"name":"phones","type":"complex","multiValued":true`

func TestAdoptedPropertiesTakeEffectAndComeBack(t *testing.T) {
	for sent, native := range map[string]string{
		`"idcsDisplayName":"Badge"`: `"displayName":"Badge"`,
		`"IDCSDISPLAYNAME":"Badge"`: `"displayName":"Badge","vendor":{"IDCSDISPLAYNAME":"Badge"}`,
		`"idcsuiOrder":0,"idcsuiVisible":false,"idcsuiWidget":"textarea","idcsuiRegexp":"^(?!x)"`:                                 `"ui":{"order":0,"hidden":true,"widget":"textarea","pattern":"^(?!x)"}`,
		`"idcsuiOrder":"3","idcsuiWidget":"checkbox"`:                                                                             `"vendor":{"idcsuiOrder":"3","idcsuiWidget":"checkbox"}`,
		`"idcsAutoIncrementSeqName":"BADGE"`:                                                                                      `"sequence":{},"vendor":{"idcsAutoIncrementSeqName":"BADGE"}`,
		`"type":"boolean","idcsAutoIncrementSeqName":"BADGE"`:                                                                     `"type":"boolean","vendor":{"idcsAutoIncrementSeqName":"BADGE"}`,
		`"name":"tags","multiValued":true,"idcsCsvAttributeNameMappings":[{"columnHeaderName":"Tags","multiValueDelimiter":"|"}]`: `"name":"tags","multiValued":true,"csvMappings":[{"heading":"Tags","separator":"|"}]`,
	} {
		spec, err := Read(parse(t, `{"attributes":[{`+sent+`}]}`), v1alpha1.ScimSchemaSpec{}, Latest)
		if got := valueOf(spec); err != nil || got != parse(t, `{"attributes":[{`+native+`}]}`) {
			t.Errorf("%s is stored as %s, %v", sent, got, err)
		}
		want := parse(t, `[{"uniqueness":"none","idcsSearchable":true,"idcsValuePersisted":true,`+sent+`}]`)
		if got := Describe(spec, Latest).Get("attributes"); got != want {
			t.Errorf("%s comes back as %s", sent, got)
		}
	}
}

func TestCSVMappingsKeepTheEntriesThatCanWork(t *testing.T) {
	const entries = `[{"columnHeaderName":"Work Phone","deprecatedColumnHeaderName":"Phone","mapsTo":"phones[work].value"},
		{"columnHeaderName":"Main","mapsTo":"phones[$(type)].primary"},{"defaultValue":"x","mapsTo":"phones.type"},{"columnHeaderName":"Other","mapsTo":"emails.value"}]`
	spec, err := Read(parse(t, `{"attributes":[{`+phones+`,"subAttributes":[{"name":"value"},{"name":"type"},{"name":"primary","type":"boolean"}],"`+csvProperty+`":`+entries+`}]}`), v1alpha1.ScimSchemaSpec{}, Latest)
	want := []v1alpha1.CSVMapping{{Heading: "Work Phone", FormerHeading: "Phone", SubAttribute: "value", Type: "work"}, {Heading: "Main", SubAttribute: "primary"}}
	if err != nil || !slices.Equal(spec.Attributes[0].CSVMappings, want) {
		t.Fatalf("got %s, %v", valueOf(spec), err)
	}
	for a := range Describe(spec, Latest).Get("attributes").Elements() {
		if a.Get(csvProperty) != parse(t, entries) || len(Unenforced(spec)[csvProperty]) != 1 {
			t.Errorf("it comes back as %s, with %v unenforced", a, Unenforced(spec))
		}
	}
}

func TestWhatTheFirstReleaseKeptInVendorStaysWithoutEffect(t *testing.T) {
	const kept = `"idcsAutoIncrementSeqName":"BADGE","idcsdisplayname":"Badge","idcsuiOrder":2,"idcsCsvAttributeNameMappings":[{"columnHeaderName":"B"}]`
	var released v1alpha1.ScimSchemaSpec
	if err := json.Unmarshal([]byte(`{"attributes":[{"name":"badge","vendor":{`+kept+`}}]}`), &released); err != nil {
		t.Fatal(err)
	}
	document := Describe(released, Latest)
	if want := parse(t, `[{"name":"badge","uniqueness":"none","idcsSearchable":true,"idcsValuePersisted":true,`+kept+`}]`); document.Get("attributes") != want {
		t.Errorf("it comes back as %s", document)
	}
	if spec, err := Read(document, released, Latest); err != nil || !Same(spec, released) || len(Unenforced(spec)) != 4 {
		t.Errorf("sending it back stores %s, %v", valueOf(spec), err)
	}
	spec, err := Read(parse(t, `{"attributes":[{"name":"badge","type":"integer","idcsAutoIncrementSeqName":"BADGE","idcsuiOrder":3}]}`), released, Latest)
	if a := spec.Attributes[0]; err != nil || a.Sequence != nil || *a.UI.Order != 3 || !slices.Equal(slices.Collect(maps.Keys(a.Vendor)), []string{"idcsAutoIncrementSeqName"}) {
		t.Errorf("changing one property stores %s, %v", valueOf(spec), err)
	}
}

func TestAPutKeepsTheSettingsOfASequence(t *testing.T) {
	current := v1alpha1.ScimSchemaSpec{Attributes: []v1alpha1.Attribute{{AttributeDefinition: v1alpha1.AttributeDefinition{Name: "badge", Sequence: &v1alpha1.Sequence{Prefix: "B"}}}}}
	for _, sent := range []string{`"name":"badge"`, `"name":"badge","type":"string"`, `"name":"badge","idcsAutoIncrementSeqName":"BADGE"`} {
		spec, err := Read(parse(t, `{"attributes":[{`+sent+`}]}`), current, Latest)
		if err != nil || spec.Attributes[0].Sequence == nil || spec.Attributes[0].Sequence.Prefix != "B" {
			t.Errorf("%s stores %s, %v", sent, valueOf(spec), err)
		}
	}
}

func TestASequenceThatCannotWorkIsOnlyKept(t *testing.T) {
	const numbered = `"name":"n","idcsAutoIncrementSeqName":"N"`
	for attribute, want := range map[string]string{
		numbered + `,"idcsValuePersisted":false`:           "",
		numbered + `,"idcsDefaultValue":"x"`:               "",
		numbered + `,"idcsMinLength":4`:                    "",
		phones + `,"subAttributes":[{` + numbered + `}]`:   "",
		numbered + `,"type":"integer","idcsMinValue":1000`: `"sequence":{"start":1000}`,
	} {
		spec, err := Read(parse(t, `{"attributes":[{`+attribute+`}]}`), v1alpha1.ScimSchemaSpec{}, Latest)
		stored := string(valueOf(spec).AppendJSON(nil))
		if err != nil || strings.Contains(stored, `"sequence"`) != (want != "") || !strings.Contains(stored, want) || !strings.Contains(stored, `SeqName":"N"`) {
			t.Errorf("%s is stored as %s, %v", attribute, stored, err)
		}
	}
}
