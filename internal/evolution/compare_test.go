package evolution

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// manifest decodes an object whose metadata and spec are YAML, without their braces.
func manifest(t testing.TB, kind object.Kind, metadata, spec string) *object.Object {
	t.Helper()
	data, err := yaml.YAMLToJSON([]byte("{metadata: {namespace: a, name: " + metadata + "}, spec: {" + spec + "}}"))
	if err != nil {
		t.Fatal(err)
	}
	o, _, err := object.Decode(kind, data)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func extension(t testing.TB, name, attributes string) *object.Object {
	return manifest(t, object.Schema, name, `id: "urn:x:`+name+`", extends: [User], attributes: [`+attributes+`]`)
}

func definitions(t testing.TB, objects ...*object.Object) validation.Definitions {
	t.Helper()
	d := validation.DefinitionsOf(snapshot.NewTenant("a").With(objects...))
	for _, o := range objects {
		if validation.IsLeftOut(d.Catalog, o.Key) {
			t.Fatalf("%s is not valid: %v", o.Name, validation.Problems(d.Catalog, o.Key))
		}
	}
	return d
}

// summary lists the unsafe changes as "class field", or says "safe" if there are only safe ones.
func summary(changes Changes) string {
	var parts []string
	for _, c := range changes.Unsafe() {
		parts = append(parts, string(c.Class)+" "+strings.TrimPrefix(c.Field, "spec."))
	}
	if len(parts) == 0 && len(changes) > 0 {
		return "safe"
	}
	return strings.Join(parts, ", ")
}

const parts = `type: complex, multiValued: true, subAttributes: [{name: p}, {name: q}]`

// propertyCases has, for each property, an attribute without and with it, and the class of each direction.
var propertyCases = map[string][]struct {
	without, with  string
	added, removed Class
}{
	"name":            {{"", "name: b, formerNames: [a]", Safe, BreaksData}, {"", "name: A", Safe, Safe}},
	"formerNames":     {{"", "formerNames: [z]", Safe, BreaksData}},
	"type":            {{"", "type: boolean", BreaksData, BreaksData}, {"type: integer", "type: decimal", Safe, BreaksData}},
	"multiValued":     {{"", "multiValued: true", BreaksData, BreaksData}},
	"description":     {{"", "description: d", Safe, Safe}},
	"required":        {{"", "required: true", BreaksData, Safe}, {"default: x", "default: x, required: true", Safe, Safe}},
	"canonicalValues": {{"", "canonicalValues: [x]", Safe, Safe}},
	"caseExact": {
		{"", "caseExact: true", BreaksClients, Safe},
		{"uniqueness: server", "uniqueness: server, caseExact: true", BreaksClients, BreaksData},
		{"enum: [x]", "enum: [x], caseExact: true", BreaksData, Safe},
	},
	"mutability": {{"", "mutability: readOnly", BreaksClients, Safe}, {"", "mutability: immutable", BreaksClients, Safe}, {"", "mutability: writeOnly", BreaksClients, ChangesValues}},
	"returned":   {{"", "returned: never", BreaksClients, ChangesValues}, {"", "returned: request", BreaksClients, Safe}, {"", "returned: always", Safe, BreaksClients}},
	"uniqueness": {{"", "uniqueness: server", BreaksData, Safe}, {"uniqueness: server", "uniqueness: global", BreaksData, Safe}},
	"referenceTypes": {
		{"type: reference, referenceTypes: [User]", "type: reference, referenceTypes: [User, Group]", Safe, Safe},
		{"checkReference: true, referenceTypes: [User]", "checkReference: true, referenceTypes: [User, Group]", Safe, BreaksClients},
	},
	"minLength":      {{"", "minLength: 1", BreaksData, Safe}, {"minLength: 1", "minLength: 2", BreaksData, Safe}},
	"maxLength":      {{"", "maxLength: 9", BreaksData, Safe}, {"maxLength: 9", "maxLength: 8", BreaksData, Safe}},
	"pattern":        {{"", "pattern: x", BreaksData, Safe}, {"pattern: x", "pattern: z", BreaksData, BreaksData}},
	"minimum":        {{"type: decimal, minimum: 9", "type: decimal, minimum: 9.5", BreaksData, Safe}},
	"maximum":        {{"type: integer", "type: integer, maximum: 9", BreaksData, Safe}},
	"maxItems":       {{"multiValued: true", "multiValued: true, maxItems: 2", BreaksData, Safe}},
	"enum":           {{"", "enum: [x]", BreaksData, Safe}, {"enum: [x]", "enum: [x, z]", Safe, BreaksData}, {"enum: [x]", "enum: [X]", ChangesValues, ChangesValues}},
	"valuesFrom":     {{"", "valuesFrom: {resourceType: Group}", BreaksData, Safe}},
	"default":        {{"", "default: x", ChangesValues, ChangesValues}, {"default: x", "default: z", ChangesValues, ChangesValues}},
	"trim":           {{"", "trim: true", Safe, Safe}, {"enum: [x]", "enum: [x], trim: true", BreaksClients, BreaksClients}},
	"keys":           {{parts, parts + ", keys: [p]", BreaksData, Safe}, {parts + ", keys: [p]", parts + ", keys: [p, q]", Safe, BreaksData}},
	"checkReference": {{"type: reference, referenceTypes: [User]", "type: reference, referenceTypes: [User], checkReference: true", BreaksClients, Safe}},
	"searchable":     {{"", "searchable: false", BreaksClients, Safe}},
	"persisted":      {{"", "persisted: false", BreaksData, ChangesValues}},
	"internal":       {{"", "internal: true", BreaksClients, ChangesValues}},
	"sensitive":      {{"", "sensitive: Encrypt", BreaksData, BreaksData}},
	"pii":            {{"", "pii: true", Safe, Safe}},
	"audit":          {{"", "audit: true", Safe, Safe}},
	"deprecated":     {{"", "deprecated: true", Safe, Safe}},
	"csvColumn":      {{"", "csvColumn: Desk No", Safe, BreaksClients}, {"", "csvColumn: User Name", BreaksClients, BreaksClients}},
	"computed":       {{"", "computed: resource.userName", ChangesValues, ChangesValues}, {"computed: resource.id", "computed: resource.userName", ChangesValues, ChangesValues}},
	"sequence":       {{"uniqueness: server", "uniqueness: server, sequence: {}", ChangesValues, BreaksData}, {"sequence: {}", "sequence: {start: 5}", Safe, Safe}},
	"format":         {{"", "format: date", BreaksData, Safe}},
	"onDelete": {{"type: reference, referenceTypes: [User]", "type: reference, referenceTypes: [User], onDelete: Clear", ChangesValues, Safe},
		{"type: complex, subAttributes: [{name: value, caseExact: true}, {name: $ref, type: reference, referenceTypes: [User]}]", "type: complex, subAttributes: [{name: value, caseExact: true}, {name: $ref, type: reference, referenceTypes: [User]}], onDelete: Keep", BreaksData, ChangesValues}},
	"csvMappings": {{"", "csvMappings: [{heading: Desk No}]", Safe, BreaksClients}, {"csvMappings: [{heading: Desk No}]", "csvMappings: [{heading: Seat, formerHeading: Desk No}]", Safe, BreaksClients}},
	"displayName": {{"", "displayName: Desk", Safe, Safe}},
	"ui":          {{"", "ui: {order: 1}", Safe, Safe}},
	"vendor":      {{"", "vendor: {color: red}", Safe, Safe}},
}

func TestEveryPropertyOfAnAttributeHasAClass(t *testing.T) {
	for field := range reflect.TypeFor[v1alpha1.AttributeDefinition]().Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		takesEffect := name != "vendor"
		if takesEffect && !slices.ContainsFunc(properties, func(p property) bool { return p.name == name }) {
			t.Errorf("a change to %s has no class; add it to properties", name)
		}
		if len(propertyCases[name]) == 0 {
			t.Errorf("no case shows the class of a change to %s; add it to propertyCases", name)
		}
	}
}

func TestTheClassOfEachProperty(t *testing.T) {
	attribute := func(properties string) validation.Definitions {
		if !strings.HasPrefix(properties, "name:") {
			properties = "name: a, " + properties
		}
		return definitions(t, extension(t, "desk", "{"+properties+"}"))
	}
	for _, cases := range propertyCases {
		for _, c := range cases {
			for _, step := range []struct {
				from, to string
				want     Class
			}{{c.without, c.with, c.added}, {c.with, c.without, c.removed}} {
				changes := Compare(attribute(step.from), attribute(step.to))
				unsafe := changes.Unsafe()
				if len(changes) == 0 || len(unsafe.Of(step.want)) != len(unsafe) || (step.want == Safe) != (len(unsafe) == 0) {
					t.Errorf("{%s} to {%s}: got %q, want %s", step.from, step.to, summary(changes), step.want)
				}
			}
		}
	}
}

func TestChangesToWholeDefinitions(t *testing.T) {
	desk := func(attributes string) *object.Object { return extension(t, "desk", attributes) }
	ruled := func(attributes, rule string) *object.Object {
		return manifest(t, object.Schema, "desk", `id: "urn:x:desk", extends: [User], attributes: [`+attributes+`], rules: [{rule: "`+rule+`"}]`)
	}
	userSchema := func(active string) *object.Object {
		return manifest(t, object.Schema, "user", `id: "`+scim.UserSchema+`", attributes: [{name: userName}, {name: active, type: boolean, `+active+`}]`)
	}
	userType := func(extensions string) *object.Object {
		return manifest(t, object.ResourceType, "user", `name: User, endpoint: /Users, schema: "`+scim.UserSchema+`", schemaExtensions: [{schema: "`+scim.EnterpriseUserSchema+`"}, `+extensions+`]`)
	}
	nested := manifest(t, object.Schema, "pin", `id: "urn:x:pin", extends: [User], nestedIn: "urn:x:desk", attributes: [{name: b}]`)
	numbered := manifest(t, object.Schema, "pin", `id: "urn:x:pin", nestedIn: "urn:x:desk", attributes: [{name: b, sequence: {}}]`)
	computing := extension(t, "sum", `{name: c, computed: 'resource["urn:x:desk"].a'}`)
	van := func(attributes string) []*object.Object {
		return []*object.Object{
			manifest(t, object.Schema, "van", `id: "urn:x:van", attributes: [`+attributes+`]`),
			manifest(t, object.ResourceType, "van", `name: Van, endpoint: Vans, schema: "urn:x:van"`),
		}
	}
	set := func(objects ...*object.Object) []*object.Object { return objects }
	const requiresDesk = `{schema: "urn:x:desk", required: true}`
	plain, loose := desk("{name: a}"), manifest(t, object.Schema, "loose", `id: "urn:x:loose", attributes: [{name: a}]`)
	for name, c := range map[string]struct {
		before, after []*object.Object
		want          string
	}{
		"nothing":                            {set(plain), set(desk("{name: a}")), ""},
		"a default spelt out":                {set(plain), set(desk("{name: a, type: string, required: false}")), "safe"},
		"a new extension":                    {nil, set(desk("{name: a, required: true}, {name: b, default: x}")), "safe"},
		"a new extension with a sequence":    {nil, set(desk("{name: a, sequence: {}}")), "changes values attributes[0].sequence"},
		"a new extension that computes":      {set(plain), set(plain, computing), "changes values attributes[0].computed"},
		"a new part with a sequence":         {set(plain), set(desk("{name: a}, {name: b, type: complex, subAttributes: [{name: p, sequence: {}}]}")), "changes values attributes[1].sequence"},
		"a type lists a numbered extension":  {set(numbered), set(numbered, userType(`{schema: "urn:x:pin"}`)), "changes values schemaExtensions"},
		"the host of a numbered one arrives": {set(numbered), set(numbered, plain), "changes values id"},
		"a new type":                         {nil, van("{name: a, required: true}"), "safe"},
		"a new optional attribute":           {set(plain), set(desk("{name: a}, {name: b}")), "safe"},
		"a new attribute with a default":     {set(plain), set(desk("{name: a}, {name: b, default: x}")), "changes values attributes[1].default"},
		"a new required attribute":           {set(plain), set(desk("{name: a}, {name: b, required: true}")), "breaks data attributes[1].required"},
		"two attributes made one":            {set(desk("{name: a}, {name: b}")), set(desk("{name: a, formerNames: [b]}")), "breaks data attributes[0].formerNames"},
		"a required one loses its excuse": {
			set(desk("{name: a, type: complex, mutability: readOnly, subAttributes: [{name: p, required: true}]}")),
			set(desk("{name: a, type: complex, subAttributes: [{name: p, required: true}]}")), "breaks data attributes[0].subAttributes[0].required"},
		"a rule follows a rename": {set(ruled("{name: a}", "has(self.a)")), set(ruled("{name: b, formerNames: [a]}", "has(self.b)")), "safe"},
		"a default follows a rename": {
			set(desk("{name: a, type: complex, default: {p: x}, subAttributes: [{name: p}]}")),
			set(desk("{name: a, type: complex, default: {q: x}, subAttributes: [{name: q, formerNames: [p]}]}")), "safe"},
		"a rule's text looks renamed":          {set(ruled("{name: a}", "self.a.endsWith('.a')")), set(ruled("{name: b, formerNames: [a]}", "self.b.endsWith('.b')")), "breaks data rules[0]"},
		"a changed rule":                       {set(ruled("{name: a}", "has(self.a)")), set(ruled("{name: a}", "!has(self.a)")), "breaks data rules[0]"},
		"externalId declared":                  {van("{name: a}"), van("{name: a}, {name: externalId}"), "safe"},
		"externalId made unique":               {van("{name: a}"), van("{name: a}, {name: externalId, uniqueness: server}"), "breaks data attributes[1].uniqueness"},
		"an extension's externalId removed":    {set(desk("{name: a}, {name: externalId}")), set(plain), "breaks data attributes"},
		"who is active":                        {set(userSchema("default: false")), set(userSchema("")), "breaks data attributes[1].default"},
		"a default of active that is true":     {set(userSchema("")), set(userSchema("default: true")), "changes values attributes[1].default"},
		"a name that a built-in schema has":    {set(plain), set(desk("{name: a}, {name: Department}")), "breaks clients attributes[1]"},
		"a name that another extension has":    {set(plain), set(plain, extension(t, "other", "{name: z, formerNames: [a]}")), "breaks clients attributes[0]"},
		"a name that two new extensions get":   {nil, set(plain, extension(t, "other", "{name: a}")), "breaks clients attributes[0], breaks clients attributes[0]"},
		"a name that was ambiguous before":     {set(plain, extension(t, "other", "{name: a}")), set(plain, extension(t, "other", "{name: a}, {name: b}")), "safe"},
		"a name that a core attribute hides":   {set(plain), set(plain, extension(t, "other", "{name: title}")), "safe"},
		"a type lists a clashing extension":    {set(plain, loose), set(plain, loose, userType(`{schema: "urn:x:loose"}`)), "breaks clients schemaExtensions"},
		"an id that is an attribute's path":    {set(plain), set(plain, manifest(t, object.Schema, "z", `id: "urn:x:desk:a", extends: [User], attributes: [{name: z}]`)), "breaks clients id"},
		"an input of an expression is renamed": {set(plain, computing), set(desk("{name: z, formerNames: [a]}"), computing), "changes values attributes[0].name"},
		"an extension becomes nested":          {set(plain, extension(t, "pin", "{name: b}")), set(plain, nested), "breaks clients nestedIn"},
		"an extension is no longer nested":     {set(plain, nested), set(plain, extension(t, "pin", "{name: b}")), "breaks data nestedIn"},
		"required before its schema arrives":   {nil, set(userType(requiresDesk)), "breaks data schemaExtensions"},
		"that schema arrives":                  {set(userType(requiresDesk)), set(userType(requiresDesk), plain), "safe"},
		"no longer required":                   {set(plain, userType(requiresDesk)), set(plain, userType("")), "safe"},
		"no longer required, with a default":   {set(desk("{name: a, default: x}"), userType(requiresDesk)), set(desk("{name: a, default: x}"), userType("")), "changes values schemaExtensions"},
		"an extension is no longer listed":     {set(loose, userType(`{schema: "urn:x:loose"}`)), set(loose), "breaks data name"},
		"a type is deleted":                    {van("{name: a}"), van("{name: a}")[:1], "breaks data name"},
		"an object gets another name":          {set(plain), set(manifest(t, object.Schema, "z", `id: "urn:x:desk", extends: [User], attributes: [{name: a}]`)), "safe"},
	} {
		changes := Compare(definitions(t, c.before...), definitions(t, c.after...))
		if got := summary(changes); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestADefaultThatIsPIIIsNotQuoted(t *testing.T) {
	changes := Compare(definitions(t, extension(t, "desk", "{name: a, pii: true, default: secret}")), definitions(t, extension(t, "desk", "{name: a, default: secret2}")))
	if text := changes.Unsafe()[0].Detail; strings.Contains(text, "secret") {
		t.Errorf("got %s", text)
	}
}

// BenchmarkCompare edits a schema that has as many attributes as it may.
func BenchmarkCompare(b *testing.B) {
	schema := func(name, format string) *object.Object {
		attributes := make([]string, 5000)
		for i := range attributes {
			attributes[i] = fmt.Sprintf(format, i)
		}
		return extension(b, name, strings.Join(attributes, ","))
	}
	other := schema("other", "{name: z%d}")
	before := definitions(b, other, schema("desk", "{name: a%d, default: p}"))
	for name, format := range map[string]string{"Defaults": "{name: a%d, default: q}", "AmbiguousNames": "{name: z%d}"} {
		after := definitions(b, other, schema("desk", format))
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if got := len(Compare(before, after).Of(ChangesValues, BreaksClients)); got != 5000 {
					b.Fatalf("got %d changes", got)
				}
			}
		})
	}
}
