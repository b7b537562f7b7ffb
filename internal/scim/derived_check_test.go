package scim

import (
	"encoding/json"
	"slices"
	"testing"

	"go.yaml.in/yaml/v3"
)

func schemaFromYAML(t *testing.T, text string) *Schema {
	t.Helper()
	var tree map[string]any
	if err := yaml.Unmarshal([]byte(text), &tree); err != nil {
		t.Fatalf("%s is no YAML: %v", text, err)
	}
	data, err := json.Marshal(tree)
	schema := new(Schema)
	if err != nil || json.Unmarshal(data, schema) != nil {
		t.Fatalf("%s is no schema: %v", text, err)
	}
	return schema
}

func TestAPropertyThatCannotWorkIsRefusedByItsField(t *testing.T) {
	const list = `type: complex, multiValued: true, subAttributes: [{name: value}, {name: type}]`
	for attribute, field := range map[string]string{
		`type: boolean, sequence: {}`:                                  "sequence",
		`multiValued: true, sequence: {}`:                              "sequence",
		`sensitive: Hash, sequence: {}`:                                "sequence",
		`persisted: false, sequence: {}`:                               "sequence",
		`default: a, sequence: {}`:                                     "sequence",
		`enum: ["1"], sequence: {}`:                                    "sequence",
		`uniqueness: global, sequence: {}`:                             "sequence",
		`maxLength: 3, sequence: {digits: 4}`:                          "sequence",
		`sequence: {start: -1}`:                                        "sequence.start",
		`type: integer, sequence: {prefix: E}`:                         "sequence.prefix",
		`sequence: {digits: 1000}`:                                     "sequence.digits",
		`ui: {widget: slider}`:                                         "ui.widget",
		`ui: {widget: checkbox}`:                                       "ui.widget",
		`type: date`:                                                   "type",
		`type: integer, format: date`:                                  "format",
		`onDelete: Clear`:                                              "onDelete",
		`referenceTypes: [User], onDelete: Drop`:                       "onDelete",
		`referenceTypes: [User], onDelete: Clear, required: true`:      "onDelete",
		`csvMappings: [{}]`:                                            "csvMappings[0].heading",
		`csvMappings: [{heading: A}, {heading: a}]`:                    "csvMappings[1].heading",
		`csvMappings: [{heading: A, separator: "|"}]`:                  "csvMappings[0].separator",
		`csvMappings: [{heading: A, type: work}]`:                      "csvMappings[0].type",
		list + `, csvMappings: [{heading: A, type: work}]`:             "csvMappings[0].subAttribute",
		list + `, csvMappings: [{heading: A, subAttribute: nonesuch}]`: "csvMappings[0].subAttribute",
	} {
		found := CheckSchema(schemaFromYAML(t, `{id: "urn:a", attributes: [{name: a, `+attribute+`}]}`))
		if len(found) != 1 || found[0].Field != "attributes[0]."+field {
			t.Errorf("%s has the problems %+v, want one in %s", attribute, found, field)
		}
	}
}

func TestNestedInMustNameAnotherExtension(t *testing.T) {
	for _, c := range []struct {
		specs []string
		want  ProblemKind
	}{
		{[]string{`{id: "urn:a", nestedIn: "urn:A"}`}, ProblemInvalid},
		{[]string{`{id: "urn:a", nestedIn: radio}`}, ProblemInvalid},
		{[]string{`{id: "urn:a", nestedIn: "` + UserSchema + `"}`}, ProblemInvalid},
		{[]string{`{id: "` + EnterpriseUserSchema + `", nestedIn: "urn:b"}`}, ProblemInvalid},
		{[]string{`{id: "urn:a", nestedIn: "urn:b"}`}, ProblemDangling},
		{[]string{`{id: "urn:a", nestedIn: "urn:b", extends: [Group]}`, `{id: "urn:b", extends: [User]}`}, ProblemDangling},
		{[]string{`{id: "urn:a", nestedIn: "urn:b", extends: [User]}`, `{id: "urn:b", nestedIn: "urn:a"}`}, ProblemNotNestable},
	} {
		var declared []Declared[*Schema]
		for _, spec := range c.specs {
			declared = append(declared, Declared[*Schema]{spec, schemaFromYAML(t, spec)})
		}
		found := NewCatalog(declared, nil).SchemaProblems[c.specs[0]]
		if !slices.ContainsFunc(found, func(p Problem) bool { return p.Field == "nestedIn" && p.Kind == c.want }) {
			t.Errorf("%s has the problems %+v, want the kind %d", c.specs, found, c.want)
		}
	}
}
