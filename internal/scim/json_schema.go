package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Audience is who reads a JSON Schema. It decides which attributes and keywords the schema has.
type Audience int

const (
	// ForTools describes what an MCP client may write, in the few keywords that every model takes.
	ForTools Audience = iota
	// ForValidators describes both request bodies and answers, as strictly as JSON Schema 2020-12 can.
	ForValidators
	// ForGenerators describes the same to a generator of clients. It allows unknown attributes and
	// extensions, so that a client still reads the answers after one is added.
	ForGenerators
	// ForManifests describes what a Kubernetes object may store, in keywords that draft 7 has.
	ForManifests
)

// JSONSchemaWriter describes resources in JSON Schema. What that cannot express, such as uniqueness, is said in descriptions.
type JSONSchemaWriter struct {
	Audience Audience
	// Internal are the names that descriptions must not mention.
	Internal InternalNames
	// AllowUnknown lets an object have properties that no schema defines.
	AllowUnknown bool
	// Discarded, if set, is an attribute that the tenant neither demands nor keeps, whatever its schema says.
	Discarded *Attribute
	// Define, if set, is given the schema of each object and enum, and returns what stands in its place, such as a $ref.
	Define func(a *Attribute, schema jsonvalue.Value) jsonvalue.Value

	// refKey, if set, is the key under which the client writes a sub-attribute named $ref.
	refKey string
}

// JSONSchema describes a type's resources for an MCP client, which writes a sub-attribute named $ref under refKey.
func (t *ResourceType) JSONSchema(refKey string) jsonvalue.Value {
	return JSONSchemaWriter{Audience: ForTools, Internal: t.hiddenNames, refKey: refKey}.Resource(t)
}

// Resource returns the schema of a type's resources.
func (w JSONSchemaWriter) Resource(t *ResourceType) jsonvalue.Value {
	schema := w.object(t.Root).WithAll(
		jsonvalue.Field{Name: "title", Value: jsonvalue.String(t.Name)},
		jsonvalue.Field{Name: "description", Value: jsonvalue.OptionalString(w.explain(t.Root))},
	)
	if w.Audience != ForManifests {
		schema = schema.With("properties", schema.Get("properties").With("schemas", w.schemasAttribute(t)))
	}
	if onCreate := w.requiredOnCreate(t.Root); w.Audience == ForValidators && onCreate != jsonvalue.Absent {
		// An answer always has an id, and a new resource has none.
		schema = schema.With("if", jsonvalue.Absent.With("required", jsonvalue.Strings([]string{"id"}))).With("else", onCreate)
	}
	return w.define(t.Root, schema)
}

func (w JSONSchemaWriter) schemasAttribute(t *ResourceType) jsonvalue.Value {
	uris := []string{t.Schema}
	for _, extension := range t.SchemaExtensions {
		uris = append(uris, extension.Schema)
	}
	if w.Audience != ForTools {
		slices.Sort(uris[1:]) // A cluster has them in the order in which they arrived.
	}
	list, uri := jsonType("array"), jsonType("string")
	switch w.Audience {
	case ForGenerators:
		return list.With("items", uri).With("examples", jsonvalue.Array(jsonvalue.Strings(uris)))
	case ForValidators:
		list = list.With("contains", jsonvalue.Absent.With("const", jsonvalue.String(t.Schema)))
	}
	return list.With("items", uri.With("enum", jsonvalue.Strings(uris)))
}

func (w JSONSchemaWriter) define(a *Attribute, schema jsonvalue.Value) jsonvalue.Value {
	if w.Define == nil {
		return schema
	}
	return w.Define(a, schema)
}

func jsonType(name string) jsonvalue.Value {
	return jsonvalue.Absent.With("type", jsonvalue.String(name))
}

func optionalCount(n *int) jsonvalue.Value {
	if n == nil {
		return jsonvalue.Absent
	}
	return jsonvalue.Integer(int64(*n))
}

func onlyIf(holds bool) jsonvalue.Value {
	if holds {
		return jsonvalue.True
	}
	return jsonvalue.Absent
}

// shows reports whether the audience may see an attribute.
func (w JSONSchemaWriter) shows(a *Attribute) bool {
	if w.Audience == ForManifests {
		return a.Stored() && !a.IsSensitive()
	}
	return !a.Internal
}

// requires reports whether every document that the audience meets has a value for an attribute.
func (w JSONSchemaWriter) requires(a *Attribute) bool {
	switch w.Audience {
	case ForTools:
		return a.MustBeGiven()
	case ForManifests:
		return a.MustBeGiven() && !a.mayBeAll(func(part *Attribute) bool { return !w.shows(part) })
	default:
		return a.MustBeGiven() && !a.mayBeAll((*Attribute).isLeftOutOfAnswers)
	}
}

func (w JSONSchemaWriter) attribute(a *Attribute) jsonvalue.Value {
	var schema jsonvalue.Value
	switch {
	case a.Type == TypeComplex:
		schema = w.define(a, w.object(a))
	case len(a.Enum) > 0:
		schema = w.define(a, w.simple(a))
	default:
		schema = w.simple(a)
	}
	if a.MultiValued {
		schema = w.list(a, schema)
	}
	overSCIM := w.Audience != ForManifests
	return schema.WithAll(
		jsonvalue.Field{Name: "description", Value: jsonvalue.OptionalString(w.explain(a))},
		jsonvalue.Field{Name: "title", Value: jsonvalue.OptionalString(a.DisplayName)},
		jsonvalue.Field{Name: "x-ui", Value: w.layout(a)},
		jsonvalue.Field{Name: "default", Value: w.Default(a)},
		jsonvalue.Field{Name: "readOnly", Value: onlyIf(overSCIM && (a.derived || a.unwritable || a.Mutability == ReadOnly))},
		jsonvalue.Field{Name: "writeOnly", Value: onlyIf(overSCIM && a.Hidden())},
		jsonvalue.Field{Name: "deprecated", Value: onlyIf(a.Deprecated)},
	)
}

// layout returns an attribute's ui, for the audiences that may build a form from the schema.
func (w JSONSchemaWriter) layout(a *Attribute) jsonvalue.Value {
	if a.UI == nil || w.Audience == ForTools || w.Audience == ForManifests {
		return jsonvalue.Absent
	}
	return jsonvalue.TextObject("pattern", a.UI.Pattern, "widget", string(a.UI.Widget)).
		With("order", optionalCount(a.UI.Order)).With("hidden", onlyIf(a.UI.Hidden)).OrAbsent()
}

func (w JSONSchemaWriter) list(a *Attribute, element jsonvalue.Value) jsonvalue.Value {
	schema := jsonType("array").With("items", element).With("maxItems", optionalCount(a.MaxItems))
	// A group is served with an empty list of members when none of them exists.
	isMembers := a.path == "members" && a.Schema().ID == GroupSchema
	if w.Audience != ForTools && a.MustBeGiven() && !isMembers {
		schema = schema.With("minItems", jsonvalue.Integer(1))
	}
	if primary := a.primary(); w.Audience == ForValidators && primary != nil && w.shows(primary) && !primary.GetsDefault() {
		isPrimary := jsonvalue.Absent.With("required", jsonvalue.Strings([]string{primary.Name})).
			With("properties", jsonvalue.Absent.With(primary.Name, jsonvalue.Absent.With("const", jsonvalue.True)))
		schema = schema.With("contains", isPrimary).With("minContains", jsonvalue.Integer(0)).With("maxContains", jsonvalue.Integer(1))
	}
	return schema
}

func (w JSONSchemaWriter) simple(a *Attribute) jsonvalue.Value {
	minLength, pattern, examples := a.MinLength, a.Pattern, a.CanonicalValues
	cannotBeEmpty := a.IsText() && a.MustBeGiven() && !a.MultiValued
	if minLength == nil && cannotBeEmpty {
		minLength = new(1)
	}
	if w.Audience != ForTools {
		if cannotBeEmpty {
			minLength = new(max(1, *minLength))
		}
		if pattern == "" && a.isUserName() {
			pattern = `\S`
		}
		if len(a.Enum) > 0 || !a.IsText() {
			examples = nil // They need not be valid values, and tools check that they are.
		}
	}
	schema := w.simpleType(a.Type)
	if a.Format != "" {
		schema = schema.With("format", jsonvalue.String(string(a.Format)))
	}
	return schema.WithAll(
		jsonvalue.Field{Name: "minLength", Value: optionalCount(minLength)},
		jsonvalue.Field{Name: "maxLength", Value: optionalCount(a.MaxLength)},
		jsonvalue.Field{Name: "pattern", Value: jsonvalue.OptionalString(pattern)},
		jsonvalue.Field{Name: "minimum", Value: a.Minimum},
		jsonvalue.Field{Name: "maximum", Value: a.Maximum},
		jsonvalue.Field{Name: "enum", Value: jsonvalue.Array(a.Enum...).OrAbsent()},
		jsonvalue.Field{Name: "examples", Value: jsonvalue.Strings(examples)},
	)
}

func (w JSONSchemaWriter) simpleType(t Type) jsonvalue.Value {
	// Without a format, a generator may choose 32 bits for a number.
	sized := func(name, format string) jsonvalue.Value {
		if w.Audience != ForGenerators {
			return jsonType(name)
		}
		return jsonType(name).With("format", jsonvalue.String(format))
	}
	switch t {
	case TypeBoolean:
		return jsonType("boolean")
	case TypeInteger:
		return sized("integer", "int64")
	case TypeDecimal:
		return sized("number", "double")
	case TypeDateTime:
		return jsonType("string").With("format", jsonvalue.String("date-time"))
	case TypeBinary:
		return jsonType("string").With("contentEncoding", jsonvalue.String("base64"))
	case TypeReference:
		return jsonType("string").With("format", jsonvalue.String("uri-reference"))
	default:
		return jsonType("string")
	}
}

func (w JSONSchemaWriter) object(a *Attribute) jsonvalue.Value {
	var properties []jsonvalue.Field
	var required []string
	for _, sub := range w.Parts(a) {
		key := sub.Name
		if key == "$ref" && w.refKey != "" {
			key = w.refKey
		}
		properties = append(properties, jsonvalue.Field{Name: key, Value: w.attribute(sub)})
		if w.requires(sub) {
			required = append(required, key)
		}
	}
	schema := jsonType("object").With("properties", jsonvalue.Object(properties...)).With("required", jsonvalue.Strings(required))
	if w.Audience == ForValidators && a.MustBeGiven() && len(required) == 0 {
		schema = schema.With("minProperties", jsonvalue.Integer(1))
	}
	if w.AllowUnknown || w.Audience == ForGenerators {
		return schema
	}
	return schema.With("additionalProperties", jsonvalue.False)
}
