package idcs

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	utiljson "k8s.io/apimachinery/pkg/util/json"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// mapping ties one native field, which is a field of a ScimSchema's spec, to the
// properties that stand for it in Oracle's documents.
type mapping struct {
	// field is a name, or two with a dot between them.
	field      string
	properties []property
	// read returns the field's value for the properties sent, or Absent if they
	// ask for nothing. owner is the attribute or schema, with its earlier fields read.
	read func(sent, owner jsonvalue.Value) jsonvalue.Value
	// show returns the properties for a value of the field.
	show func(native, owner jsonvalue.Value) jsonvalue.Value
	// fallback is shown when the field is not set.
	fallback jsonvalue.Value
	// applies, if set, says where the field can work. Oracle allows the properties anywhere.
	applies func(owner jsonvalue.Value) bool
	// adopted is explained in adopted.go. afterChildren says that read needs the owner's sub-attributes.
	adopted, afterChildren bool
}

// in returns the value of m's field in an attribute or a schema.
func (m mapping) in(owner jsonvalue.Value) jsonvalue.Value {
	for name := range strings.SplitSeq(m.field, ".") {
		owner = owner.Get(name)
	}
	return owner
}

func (m mapping) set(owner, value jsonvalue.Value) jsonvalue.Value {
	if outer, inner, nested := strings.Cut(m.field, "."); nested {
		return owner.With(outer, owner.Get(outer).With(inner, value).OrAbsent())
	}
	return owner.With(m.field, value)
}

type property struct {
	name string
	shape
}

// shape is what a property's value must look like.
type shape struct {
	expected string
	fits     func(jsonvalue.Value) bool
}

func is(kind jsonvalue.Kind) func(jsonvalue.Value) bool {
	return func(v jsonvalue.Value) bool { return v.Kind() == kind }
}

var (
	text     = shape{"a string", is(jsonvalue.KindString)}
	boolean  = shape{"true or false", is(jsonvalue.KindBool)}
	number   = shape{"a number", is(jsonvalue.KindNumber)}
	anything = shape{"a value", func(jsonvalue.Value) bool { return true }}
	count    = shape{"a whole number below 2147483648, with no quotes or decimal point", func(v jsonvalue.Value) bool {
		_, err := strconv.ParseInt(v.Text(), 10, 32)
		return v.Kind() == jsonvalue.KindNumber && err == nil
	}}
	texts = shape{"a list of strings", func(v jsonvalue.Value) bool {
		return v.Kind() == jsonvalue.KindArray && !slices.ContainsFunc(slices.Collect(v.Elements()), func(e jsonvalue.Value) bool { return !text.fits(e) })
	}}
	sensitivity = shape{"encrypt, hash, hash_sc, checksum or none", func(v jsonvalue.Value) bool {
		_, known := sensitivities[scim.FoldName(v.Text())]
		return known
	}}
)

var sensitivities = map[string]v1alpha1.Sensitivity{
	"none": "", "encrypt": v1alpha1.SensitivityEncrypt,
	"hash": v1alpha1.SensitivityHash, "hash_sc": v1alpha1.SensitivityHash, "checksum": v1alpha1.SensitivityHash,
}

var schemaMappings = []mapping{
	standard("id", text),
	standard("name", text),
	standard("description", text),
	renamed("idcsResourceTypes", "extends", texts).where(func(schema jsonvalue.Value) bool {
		id := schema.Get("id").Text()
		return !scim.SameName(id, scim.UserSchema) && !scim.SameName(id, scim.GroupSchema)
	}),
}

var attributeMappings = []mapping{
	standard("name", text),
	standard("type", text),
	standard("multiValued", boolean),
	standard("description", text),
	standard("required", boolean),
	standard("canonicalValues", texts),
	standard("caseExact", boolean),
	standard("mutability", text),
	standard("returned", text),
	standard("uniqueness", text).or(jsonvalue.String(string(scim.UniqueNone))),
	renamed(validateReference, "checkReference", boolean).where(func(a jsonvalue.Value) bool {
		return a.Get("checkReference") != jsonvalue.Absent || a.Get("vendor").Get(validateReference) != jsonvalue.True // see markUncheckableReference
	}),
	standard("referenceTypes", texts).where(func(a jsonvalue.Value) bool {
		return typeOf(a) == scim.TypeReference || a.Get("checkReference") == jsonvalue.True
	}),
	renamed("idcsMinLength", "minLength", count).where(holdsText),
	renamed("idcsMaxLength", "maxLength", count).where(holdsText),
	renamed("idcsTrimStringValue", "trim", boolean).where(holdsText),
	renamed("idcsMinValue", "minimum", number).where(holdsNumber),
	renamed("idcsMaxValue", "maximum", number).where(holdsNumber),
	renamed("idcsCompositeKey", "keys", texts).where(func(a jsonvalue.Value) bool {
		return typeOf(a) == scim.TypeComplex && a.Get("multiValued") == jsonvalue.True
	}),
	renamed("idcsSearchable", "searchable", boolean).or(jsonvalue.True),
	renamed("idcsValuePersisted", "persisted", boolean).or(jsonvalue.True),
	renamed("idcsInternal", "internal", boolean),
	renamed("idcsPii", "pii", boolean),
	renamed("idcsAuditable", "audit", boolean),
	renamed("idcsCsvAttributeName", "csvColumn", text),
	translated("idcsDefaultValue", "default", anything, readDefault, showDefault),
	translated("idcsSensitive", "sensitive", sensitivity,
		func(v, _ jsonvalue.Value) jsonvalue.Value {
			return jsonvalue.OptionalString(string(sensitivities[scim.FoldName(v.Text())]))
		},
		func(v jsonvalue.Value) jsonvalue.Value { return jsonvalue.String(scim.FoldName(v.Text())) }),
	{
		field:      "deprecated",
		properties: []property{{"idcsDeprecatedSinceVersion", count}, {"idcsDeprecatedSinceReleaseNumber", text}},
		read:       func(_, _ jsonvalue.Value) jsonvalue.Value { return jsonvalue.True },
		show: func(v, _ jsonvalue.Value) jsonvalue.Value {
			if v != jsonvalue.True {
				return jsonvalue.Absent
			}
			return jsonvalue.Absent.With("idcsDeprecatedSinceVersion", jsonvalue.Integer(1))
		},
	},
	{
		field:      "valuesFrom",
		properties: []property{{valueType, text}, {sourceType, text}, {sourceTypeID, text}, {sourceKey, text}, {sourceFilter, text}},
		read:       readValuesFrom,
		show: func(v, _ jsonvalue.Value) jsonvalue.Value {
			return jsonvalue.Absent.With(valueType, jsonvalue.String("dynamic")).With(sourceType, v.Get("resourceType")).
				With(sourceKey, v.Get("attribute")).With(sourceFilter, v.Get("filter"))
		},
		applies: func(a jsonvalue.Value) bool { return typeOf(a) != scim.TypeComplex },
	},
}

const (
	valueType    = "idcsCanonicalValueType"
	sourceType   = "idcsCanonicalValueSourceResourceType"
	sourceTypeID = "idcsCanonicalValueSourceResourceTypeID"
	sourceKey    = "idcsCanonicalValueSourceKeyAttrName"
	sourceFilter = "idcsCanonicalValueSourceFilter"

	validateReference = "idcsValidateReference"
)

// standard maps a property of RFC 7643, whose native field has the same name.
func standard(name string, s shape) mapping { return renamed(name, name, s) }

// renamed maps a property whose native field has another name and the same value.
func renamed(name, field string, s shape) mapping {
	return translated(name, field, s, func(v, _ jsonvalue.Value) jsonvalue.Value { return omitEmpty(v) }, unchanged)
}

// translated maps a property whose value read and show convert.
func translated(name, field string, s shape, read func(v, owner jsonvalue.Value) jsonvalue.Value, show func(jsonvalue.Value) jsonvalue.Value) mapping {
	return mapping{
		field: field, properties: []property{{name, s}},
		read: func(sent, owner jsonvalue.Value) jsonvalue.Value { return read(sent.Find(name), owner) },
		show: func(native, _ jsonvalue.Value) jsonvalue.Value {
			return jsonvalue.Absent.With(name, show(native)).OrAbsent()
		},
	}
}

func (m mapping) where(applies func(jsonvalue.Value) bool) mapping {
	m.applies = applies
	return m
}

func (m mapping) or(fallback jsonvalue.Value) mapping {
	m.fallback = fallback
	return m
}

// omitEmpty returns Absent for the values that a spec leaves out.
func omitEmpty(v jsonvalue.Value) jsonvalue.Value {
	if v == jsonvalue.String("") {
		return jsonvalue.Absent
	}
	return v.OrAbsent()
}

// typeOf takes a type in any spelling that admission does.
func typeOf(attribute jsonvalue.Value) scim.Type {
	return scim.Type(scim.CanonicalCharacteristic("type", attribute.Find("type").Text()))
}

func holdsText(a jsonvalue.Value) bool {
	return slices.Contains([]scim.Type{scim.TypeString, scim.TypeReference, scim.TypeBinary}, typeOf(a))
}

func holdsNumber(a jsonvalue.Value) bool {
	return typeOf(a) == scim.TypeInteger || typeOf(a) == scim.TypeDecimal
}

// readDefault converts Oracle's default, which is always a string, to the attribute's type.
// One that does not parse stays a string, for admission to refuse.
func readDefault(v, a jsonvalue.Value) jsonvalue.Value {
	v = omitEmpty(v)
	if v == jsonvalue.Absent {
		return v
	}
	list := a.Get("multiValued") == jsonvalue.True
	if v.Kind() == jsonvalue.KindString {
		literal := v.Text()
		if typeOf(a) == scim.TypeBoolean {
			literal = scim.FoldName(literal)
		}
		parsed, err := scim.ParseJSON([]byte(literal))
		isJSON := err == nil && parsed != jsonvalue.Null
		nonStringType := !holdsText(a) && typeOf(a) != scim.TypeDateTime
		wholeList := list && parsed.Kind() == jsonvalue.KindArray
		if isJSON && (nonStringType || wholeList) {
			v = parsed
		}
	}
	if list && v.Kind() != jsonvalue.KindArray {
		return jsonvalue.Array(v)
	}
	return v
}

func showDefault(v jsonvalue.Value) jsonvalue.Value {
	if v.Kind() == jsonvalue.KindString {
		return v
	}
	return jsonvalue.String(string(v.AppendJSON(nil)))
}

func readValuesFrom(sent, _ jsonvalue.Value) jsonvalue.Value {
	source := cmp.Or(omitEmpty(sent.Get(sourceType)), omitEmpty(sent.Get(sourceTypeID)))
	if source == jsonvalue.Absent || scim.SameName(sent.Get(valueType).Text(), "static") {
		return jsonvalue.Absent
	}
	return jsonvalue.Absent.With("resourceType", source).
		With("attribute", omitEmpty(sent.Get(sourceKey))).With("filter", omitEmpty(sent.Get(sourceFilter)))
}

// pick returns m's properties among an object's, whatever their letter case.
func (m mapping) pick(object jsonvalue.Value) (picked jsonvalue.Value) {
	if m.adopted { // It keeps the spelling of its name, as it did in vendor.
		for name, v := range object.Fields() {
			if scim.SameName(name, m.properties[0].name) && v != jsonvalue.Null {
				picked = picked.With(name, v)
			}
		}
		return picked
	}
	for _, p := range m.properties {
		if v := object.Find(p.name); v != jsonvalue.Null {
			picked = picked.With(p.name, v)
		}
	}
	return picked.OrAbsent()
}

func (m mapping) check(sent jsonvalue.Value) error {
	for _, p := range m.properties {
		if v := sent.Get(p.name); v != jsonvalue.Absent && !p.fits(v) {
			return fmt.Errorf("%s: must be %s", p.name, p.expected)
		}
	}
	return nil
}

func (m mapping) appliesTo(owner jsonvalue.Value) bool { return m.applies == nil || m.applies(owner) }

// native returns the field's value for the properties sent, as the API server would store it.
func (m mapping) native(sent, owner jsonvalue.Value) jsonvalue.Value {
	if sent == jsonvalue.Absent || !m.appliesTo(owner) {
		return jsonvalue.Absent
	}
	return asStored(m.read(sent, owner))
}

// shown returns m's properties for an attribute or schema. Properties that were kept in
// vendor are shown as they were sent, but only while they still agree with the native field.
func (m mapping) shown(owner jsonvalue.Value) jsonvalue.Value {
	native := m.in(owner)
	switch kept := m.pick(owner.Get("vendor")); {
	case kept != jsonvalue.Absent && m.native(kept, owner) == asStored(native):
		return kept
	case native != jsonvalue.Absent:
		return m.show(native, owner)
	case m.adopted:
		return kept
	case m.fallback != jsonvalue.Absent:
		return m.show(m.fallback, owner)
	default:
		return jsonvalue.Absent
	}
}

// asStored returns a value as the API server gives it back: 1.50 becomes 1.5.
func asStored(v jsonvalue.Value) jsonvalue.Value {
	var tree any
	if v == jsonvalue.Absent || utiljson.Unmarshal(v.AppendJSON(nil), &tree) != nil {
		return v
	}
	return valueOf(tree)
}
