package convert

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/idcs"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	leftOut  = "left out, because kubescim has its own"
	skipHint = "--skip-built-in keeps kubescim's own"
)

func (c *conversion) schema(document jsonvalue.Value) error {
	id := document.Find("id").Text()
	builtin := scim.BuiltinSchema(id)
	sameAsBuiltin := builtin != nil && builtin.Describe() == document.With("meta", jsonvalue.Absent)
	skipped := builtin != nil && c.options.SkipBuiltIn
	if sameAsBuiltin || skipped || scim.IsProtocolSchema(id) {
		c.note(leftOut, id)
		return nil
	}
	spec, err := idcs.Read(document, v1alpha1.ScimSchemaSpec{}, idcs.Latest)
	if err != nil && builtin != nil {
		return fmt.Errorf("%s; this is a built-in schema, and %s", detail(err), skipHint)
	}
	if err != nil {
		return err
	}
	if host := c.hosts[scim.FoldName(id)]; host != "" && spec.NestedIn == "" && builtin == nil {
		spec.NestedIn = host
		c.note("set nestedIn: "+scim.Printable(host)+", where the input's resources have this extension", scim.Printable(id))
	}
	for name, paths := range idcs.Unenforced(spec) {
		for _, path := range paths {
			c.note(fmt.Sprintf("%s of %s is kept in vendor and not enforced", scim.Quote(name), scim.Quote(id)), cmp.Or(path, "the schema itself"))
		}
	}
	native, err := valueOf(spec)
	if err != nil {
		return err
	}
	return c.define(object.Key{Kind: object.Schema, Name: object.SchemaName(id)}, document, respellConstants(native, "attributes"))
}

// findHosts notes each extension that an object, which is that of host or else a resource, has inside
// another. No property of a SCIM schema says that, so only a resource can show it.
func (c *conversion) findHosts(host string, object jsonvalue.Value) {
	for uri, extension := range object.Fields() {
		if !scim.IsURI(uri) || extension.Kind() != jsonvalue.KindObject {
			continue
		}
		isCore := scim.SameName(host, scim.UserSchema) || scim.SameName(host, scim.GroupSchema)
		if host != "" && !isCore {
			c.hosts[scim.FoldName(uri)] = host
		}
		c.findHosts(uri, extension)
	}
}

// respellConstants rewrites the characteristics that are spelt as Java constants, such as READ_WRITE, in
// the attributes that owner lists under a field. A cluster would take them, but people read manifests too.
func respellConstants(owner jsonvalue.Value, field string) jsonvalue.Value {
	var attributes jsonvalue.ArrayBuilder
	for a := range owner.Get(field).Elements() {
		for name, v := range a.Fields() {
			if text := v.Text(); v.Kind() == jsonvalue.KindString && text == strings.ToUpper(text) {
				a = a.With(name, jsonvalue.String(scim.CanonicalCharacteristic(name, text)))
			}
		}
		var referenceTypes []string
		for v := range a.Get("referenceTypes").Elements() {
			referenceTypes = append(referenceTypes, cmp.Or(referenceConstants[v.Text()], v.Text()))
		}
		attributes.Add(respellConstants(a.With("referenceTypes", jsonvalue.Strings(referenceTypes).OrAbsent()), "subAttributes"))
	}
	return owner.With(field, attributes.Value().OrAbsent())
}

var referenceConstants = map[string]string{"USER": scim.UserType, "GROUP": scim.GroupType, "EXTERNAL": "external", "URI": "uri"}

func (c *conversion) resourceType(document jsonvalue.Value) error {
	// The manifest is written from spec, since definition cannot tell required: false from none.
	var spec v1alpha1.ScimResourceTypeSpec
	var definition scim.TypeDefinition
	data := document.AppendJSON(nil)
	// A field of the wrong type leaves the others read, and does not matter in one of the protocol's own types.
	mistyped := cmp.Or(json.Unmarshal(data, &definition), json.Unmarshal(data, &spec))
	builtin, replaces := scim.BuiltinType(spec.Name)
	switch {
	case scim.IsProtocolType(definition):
		c.note(leftOut, "the resource type "+scim.Quote(spec.Name))
		return nil
	case mistyped != nil:
		return describeMistyped(mistyped)
	case replaces && c.options.SkipBuiltIn:
		return c.extendBuiltin(builtin, definition.SchemaExtensions)
	}
	for name := range document.Fields() {
		if !slices.Contains([]string{"schemas", "meta", "id", "name", "description", "endpoint", "schema", "schemaextensions"}, scim.FoldName(name)) {
			c.note("dropped "+scim.Quote(name)+", which a ScimResourceType cannot hold", scim.Quote(spec.Name))
		}
	}
	return defineType(c, spec.Name, document, spec)
}

// extendBuiltin stands in for a type that SkipBuiltIn leaves out. The input's own extensions
// would have no effect without it, so it defines the built-in type with those added, if there are any.
func (c *conversion) extendBuiltin(builtin scim.TypeDefinition, extensions []scim.SchemaExtension) error {
	own := slices.DeleteFunc(extensions, func(e scim.SchemaExtension) bool { return scim.BuiltinSchema(e.Schema) != nil })
	about := "the resource type " + scim.Quote(builtin.Name)
	if len(own) == 0 {
		c.note(leftOut, about)
		return nil
	}
	c.note("kept as kubescim has it, with the input's extensions added", about)
	builtin.SchemaExtensions = append(builtin.SchemaExtensions, own...)
	return defineType(c, builtin.Name, jsonvalue.Absent, builtin)
}

func describeMistyped(err error) error {
	mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok {
		return err
	}
	expected := map[reflect.Kind]string{reflect.String: "a string", reflect.Bool: "true or false", reflect.Slice: "a list", reflect.Struct: "a list of objects"}
	return fmt.Errorf("%s: must be %s", mistyped.Field, expected[mistyped.Type.Kind()])
}

func defineType[Spec any](c *conversion, name string, document jsonvalue.Value, spec Spec) error {
	native, err := valueOf(spec)
	if err != nil {
		return err
	}
	return c.define(object.Key{Kind: object.ResourceType, Name: legalName(scim.FoldName(name))}, document, native)
}

func valueOf[Spec any](spec Spec) (v jsonvalue.Value, err error) {
	data, err := json.Marshal(spec)
	if err == nil {
		err = json.Unmarshal(data, &v)
	}
	return v, err
}

func (c *conversion) define(key object.Key, document, spec jsonvalue.Value) error {
	if c.tenant.Object(key.Kind, key.Name) != nil {
		return errors.New("the input defines it twice")
	}
	return c.add(key, document, spec)
}

func (c *conversion) checkDefinitions() error {
	var faults []error
	for _, o := range append(c.tenant.Definitions(object.Schema), c.tenant.Definitions(object.ResourceType)...) {
		denials, warnings := validation.Strict.Split(validation.DefinitionFindings(c.tenant.Catalog, o))
		for _, finding := range warnings {
			c.note(finding.String(), o.Name)
		}
		for _, finding := range denials {
			faults = append(faults, fmt.Errorf("%s %s: %s", o.Kind, o.Name, finding))
		}
		if !replacesBuiltin(o) || c.options.SkipBuiltIn {
			continue
		}
		if len(denials) > 0 {
			faults = append(faults, fmt.Errorf("%s %s would replace a built-in definition; %s", o.Kind, o.Name, skipHint))
		}
		c.note("these replace built-in definitions, and "+skipHint, o.Name)
	}
	return errors.Join(faults...)
}

func replacesBuiltin(definition *object.Object) bool {
	if schema, ok := definition.Typed.(*v1alpha1.ScimSchema); ok {
		return scim.BuiltinSchema(schema.Spec.ID) != nil
	}
	_, replaces := scim.BuiltinType(definition.Typed.(*v1alpha1.ScimResourceType).Spec.Name)
	return replaces
}
