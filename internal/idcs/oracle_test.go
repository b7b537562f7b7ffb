package idcs

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

func parse(t *testing.T, text string) jsonvalue.Value {
	t.Helper()
	v, err := scim.ParseJSON([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestPropertiesMapAndComeBack(t *testing.T) {
	for sent, native := range map[string]string{
		`"idcsMinLength":0,"idcsPii":false`:                `"minLength":0,"pii":false`,
		`"idcsSensitive":"none"`:                           `"vendor":{"idcsSensitive":"none"}`,
		`"idcsSensitive":"encrypt"`:                        `"sensitive":"Encrypt"`,
		`"type":"integer","idcsDefaultValue":"7"`:          `"type":"integer","default":7`,
		`"idcsDefaultValue":"7"`:                           `"default":"7"`,
		`"type":"boolean","idcsDefaultValue":"TRUE"`:       `"type":"boolean","default":true,"vendor":{"idcsDefaultValue":"TRUE"}`,
		`"type":"integer","idcsMaxLength":4`:               `"type":"integer","vendor":{"idcsMaxLength":4}`,
		`"description":"","subAttributes":[],"x":{"y":[]}`: `"vendor":{"description":"","subAttributes":[],"x":{"y":[]}}`,
		`"idcsDeprecatedSinceVersion":3`:                   `"deprecated":true,"vendor":{"idcsDeprecatedSinceVersion":3}`,

		`"idcsCanonicalValueType":"dynamic","idcsCanonicalValueSourceResourceType":"Site"`: `"valuesFrom":{"resourceType":"Site"}`,

		`"idcsCanonicalValueSourceResourceTypeID":"Site"`: `"valuesFrom":{"resourceType":"Site"},"vendor":{"idcsCanonicalValueSourceResourceTypeID":"Site"}`,

		`"type":"String","idcsMaxLength":4`:            `"type":"String","maxLength":4`,
		`"type":"INTEGER","idcsMaxValue":4`:            `"type":"INTEGER","maximum":4`,
		`"type":"Reference","referenceTypes":["User"]`: `"type":"Reference","referenceTypes":["User"]`,
		`"type":"datetime","idcsDefaultValue":"1"`:     `"type":"datetime","default":"1"`,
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

// Each document replaces each other one, since what is stored must not decide the outcome.
func TestReferencesAreCheckedWhereTheyCanBe(t *testing.T) {
	const check, ref = `"idcsValidateReference":true`, `{"name":"$ref","type":"reference","referenceTypes":["User"]}`
	checked := map[string]bool{
		check:                                false,
		check + `,"type":"integer"`:          false,
		check + `,"type":"reference"`:        false,
		check + `,"referenceTypes":["User"]`: true,
		check + `,"referenceTypes":["uri"]`:  false,
		check + `,"type":"reference","referenceTypes":["User"]`:                           true,
		check + `,"type":"reference","referenceTypes":["User","external"]`:                false,
		check + `,"type":"complex","subAttributes":[{"name":"value"}]`:                    false,
		check + `,"type":"complex","subAttributes":[{"name":"value"},` + ref + `]`:        true,
		`"type":"complex","subAttributes":[{"name":"value",` + check + `}]`:               false,
		`"type":"complex","subAttributes":[{"name":"value",` + check + `},` + ref + `]`:   true,
		`"type":"complex","subAttributes":[{"name":"display",` + check + `},` + ref + `]`: false,
		`"idcsValidateReference":false`:                                                   false,
	}
	read := func(attribute string, current v1alpha1.ScimSchemaSpec) v1alpha1.ScimSchemaSpec {
		spec, err := Read(parse(t, `{"id":"urn:x:y","attributes":[{"name":"a",`+attribute+`}]}`), current, Latest)
		if err != nil {
			t.Fatal(err)
		}
		return spec
	}
	for sent, want := range checked {
		spec := read(sent, v1alpha1.ScimSchemaSpec{})
		stored := valueOf(spec).AppendJSON(nil)
		var schema scim.Schema
		if err := json.Unmarshal(stored, &schema); err != nil || len(scim.CheckSchema(&schema)) > 0 {
			t.Errorf("%s is refused: %v, %v", sent, scim.CheckSchema(&schema), err)
		}
		asked := strings.Contains(sent, check)
		if strings.Contains(string(stored), `"checkReference":true`) != want || (Unenforced(spec)[validateReference] != nil) != (asked && !want) {
			t.Errorf("%s is stored as %s, with %v not enforced", sent, stored, Unenforced(spec))
		}
		if shown := Describe(spec, Latest).AppendJSON(nil); strings.Contains(string(shown), check) != asked {
			t.Errorf("%s comes back as %s", sent, shown)
		}
		for earlier := range checked {
			if got := read(sent, read(earlier, v1alpha1.ScimSchemaSpec{})); !Same(got, spec) {
				t.Errorf("after %s, %s is stored as %s", earlier, sent, valueOf(got))
			}
		}
	}
}

func TestReadingADescriptionChangesNothing(t *testing.T) {
	var written v1alpha1.ScimSchemaSpec
	if err := json.Unmarshal([]byte(`{"id":"urn:x:y","rules":[{"rule":"true"}],"attributes":[
		{"name":"new","vendor":{"idcsAddedSinceVersion":2}},
		{"name":"a","pattern":"^a","enum":["a"],"formerNames":["b"],"deprecated":true,"multiValued":true,"default":["a"]}]}`), &written); err != nil {
		t.Fatal(err)
	}
	user, _ := Builtin(scim.UserSchema)
	for _, spec := range []v1alpha1.ScimSchemaSpec{written, user} {
		for _, version := range []int{1, Latest} {
			if got, err := Read(Describe(spec, version), spec, version); err != nil || valueOf(got) != valueOf(spec) {
				t.Errorf("at version %d, %s became %s, %v", version, valueOf(spec), valueOf(got), err)
			}
		}
	}
}

func TestBadPropertiesAreNamed(t *testing.T) {
	for sent, want := range map[string]string{
		`{"attributes":[{"idcsMaxLength":"9"}]}`:                       "attributes[0].idcsMaxLength",
		`{"attributes":[{"subAttributes":[{"idcsSensitive":"rot"}]}]}`: "attributes[0].subAttributes[0].idcsSensitive",
		`{"attributes":{}}`: "must be a list",
		`[]`:                "JSON object",
	} {
		if _, err := Read(parse(t, sent), v1alpha1.ScimSchemaSpec{}, Latest); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", sent, err, want)
		}
	}
}
