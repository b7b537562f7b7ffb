// Package idcs translates between a ScimSchema's spec and a SCIM schema
// document with Oracle's idcs properties.
//
// A property that has a native field is stored there. Whatever the field cannot
// give back as it was sent, and every other property, is stored in vendor.
//
// It may import scim, jsonvalue and the API types.
package idcs

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// Latest is the schema version that has every attribute.
const Latest = math.MaxInt

const addedSince = "idcsAddedSinceVersion"

// level describes one level of a document: a schema, an attribute or a sub-attribute.
type level struct {
	mappings []mapping
	// children names the list of the level below.
	children string
	below    *level
	// ignored are the properties that the server sets.
	ignored []string
}

var (
	subAttributeLevel = &level{mappings: slices.Concat(attributeMappings, adoptedAttributeMappings)}
	attributeLevel    = &level{mappings: slices.Concat(attributeMappings, adoptedAttributeMappings), children: "subAttributes", below: subAttributeLevel}
	schemaLevel       = &level{mappings: slices.Concat(schemaMappings, adoptedSchemaMappings), children: "attributes", below: attributeLevel,
		ignored: []string{"schemas", "meta", "idcsCreatedBy", "idcsLastModifiedBy"}}
)

// Builtin returns the spec of a schema that kubescim ships, or false.
func Builtin(id string) (spec v1alpha1.ScimSchemaSpec, ok bool) {
	schema := scim.BuiltinSchema(id)
	if schema == nil {
		return spec, false
	}
	return spec, json.Unmarshal(valueOf(schema).AppendJSON(nil), &spec) == nil
}

func valueOf[T any](definition T) (v jsonvalue.Value) {
	data, err := json.Marshal(definition)
	if err == nil {
		err = json.Unmarshal(data, &v)
	}
	if err != nil {
		panic(fmt.Sprintf("a %T has no JSON form: %v", definition, err))
	}
	return v
}

// Same reports whether two specs would be stored alike.
func Same(a, b v1alpha1.ScimSchemaSpec) bool { return asStored(valueOf(a)) == asStored(valueOf(b)) }

// Describe returns a spec as a document, without the attributes added after a version.
func Describe(spec v1alpha1.ScimSchemaSpec, version int) jsonvalue.Value {
	document := schemaLevel.describe(valueOf(spec), version)
	if document.Get("attributes") == jsonvalue.Absent {
		document = document.With("attributes", jsonvalue.EmptyArray)
	}
	return document.With("schemas", jsonvalue.Strings([]string{scim.SchemaSchema}))
}

func (l *level) describe(native jsonvalue.Value, version int) jsonvalue.Value {
	var fields []jsonvalue.Field
	for name, v := range native.Get("vendor").Fields() {
		if !l.knows(name) {
			fields = append(fields, jsonvalue.Field{Name: name, Value: v})
		}
	}
	for _, m := range l.mappings {
		for name, v := range m.shown(native).Fields() {
			fields = append(fields, jsonvalue.Field{Name: name, Value: v})
		}
	}
	var children []jsonvalue.Value
	for child := range native.Get(l.children).Elements() {
		if !addedAfter(child, version) {
			children = append(children, l.below.describe(child, version))
		}
	}
	if len(children) > 0 || native.Get("vendor").Get(l.children) == jsonvalue.EmptyArray {
		fields = append(fields, jsonvalue.Field{Name: l.children, Value: jsonvalue.Array(children...)})
	}
	return jsonvalue.Object(fields...)
}

func addedAfter(attribute jsonvalue.Value, version int) bool {
	added, err := strconv.Atoi(attribute.Get("vendor").Find(addedSince).Text())
	return err == nil && added > version
}

// knows reports whether a property has a meaning at this level. Any other is just kept in vendor.
func (l *level) knows(name string) bool {
	same := func(other string) bool { return scim.SameName(name, other) }
	holdsChildren := l.below != nil && same(l.children)
	if holdsChildren || slices.ContainsFunc(l.ignored, same) {
		return true
	}
	return slices.ContainsFunc(l.mappings, func(m mapping) bool {
		return slices.ContainsFunc(m.properties, func(p property) bool { return same(p.name) })
	})
}

// Read returns the spec that results from writing a document over the current spec. What the
// document's author cannot see is kept: native fields that have no property, and attributes
// added after version. So reading what Describe returned changes nothing.
func Read(document jsonvalue.Value, current v1alpha1.ScimSchemaSpec, version int) (spec v1alpha1.ScimSchemaSpec, err error) {
	if document.Kind() != jsonvalue.KindObject || document.Find("schemas") != jsonvalue.Absent { // RFC 7643's own schemas have no such list
		if err := scim.CheckMessage(document, scim.SchemaSchema); err != nil {
			return spec, err
		}
	}
	native, err := schemaLevel.read(document, jsonvalue.Absent, valueOf(current), version)
	if err == nil {
		native = dropNewSequences(native, valueOf(current), func(a *scim.Attribute) bool { return !a.CanBeNumbered() })
		err = json.Unmarshal(native.AppendJSON(nil), &spec)
	}
	if err != nil {
		return spec, scim.InvalidValue("%v", err)
	}
	return spec, nil
}

func (l *level) read(document, parent, current jsonvalue.Value, version int) (jsonvalue.Value, error) {
	var unknown []jsonvalue.Field
	for name, v := range document.Fields() {
		if !l.knows(name) && v != jsonvalue.Null {
			unknown = append(unknown, jsonvalue.Field{Name: name, Value: v})
		}
	}
	native := markUncheckableReference(current, document, parent)
	vendor := jsonvalue.Object(unknown...)
	readMappings := func(afterChildren bool) error {
		for _, m := range l.mappings {
			if m.afterChildren != afterChildren {
				continue
			}
			sent := m.pick(document)
			if err := m.check(sent); err != nil {
				return err
			}
			var kept jsonvalue.Value
			native, kept = m.write(sent, current, native)
			for name, v := range kept.Fields() {
				vendor = vendor.With(name, v)
			}
		}
		return nil
	}
	if err := readMappings(false); err != nil {
		return jsonvalue.Absent, err
	}
	if l.below != nil {
		children, err := l.readChildren(document, current.Get(l.children), version)
		if err != nil {
			return jsonvalue.Absent, err
		}
		native = native.With(l.children, children)
		if l == attributeLevel && document.Find(l.children) == jsonvalue.EmptyArray {
			vendor = vendor.With(l.children, jsonvalue.EmptyArray)
		}
	}
	err := readMappings(true)
	return native.With("vendor", vendor.OrAbsent()), err
}

// write returns next, which is what has been made of current so far, with the field for the properties that were sent.
// kept are those that go in vendor too, because the field alone does not give them back as sent.
func (m mapping) write(sent, current, next jsonvalue.Value) (_, kept jsonvalue.Value) {
	retyped := next.Get("type") != current.Get("type") || next.Get("multiValued") != current.Get("multiValued")
	// A field whose properties are sent back unchanged keeps its value, unless a change
	// to the attribute's other fields gives them a new meaning.
	newMeaning := retyped || m.appliesTo(next) != m.appliesTo(current)
	if m.adopted {
		newMeaning = newMeaning && sent != jsonvalue.Absent && m.in(current) != jsonvalue.Absent
	}
	if !newMeaning && sent == m.shown(current) {
		return next, m.pick(current.Get("vendor"))
	}
	value := m.native(sent, next)
	next = m.set(next, value)
	if value != jsonvalue.Absent && m.show(value, next) == sent {
		return next, jsonvalue.Absent
	}
	return next, sent
}

func (l *level) readChildren(parent, current jsonvalue.Value, version int) (jsonvalue.Value, error) {
	sent := parent.Find(l.children)
	if sent != jsonvalue.Absent && sent != jsonvalue.Null && sent.Kind() != jsonvalue.KindArray {
		return jsonvalue.Absent, fmt.Errorf("%s: must be a list of objects", l.children)
	}
	nameOf := func(attribute jsonvalue.Value) string { return scim.FoldName(attribute.Find("name").Text()) }
	existing := slices.Collect(current.Elements())
	unsent := make(map[string]jsonvalue.Value)
	for _, child := range existing {
		unsent[nameOf(child)] = child
	}
	var children []jsonvalue.Value
	for document := range sent.Elements() {
		if document.Kind() != jsonvalue.KindObject {
			return jsonvalue.Absent, fmt.Errorf("%s[%d]: must be an object", l.children, len(children))
		}
		child, err := l.below.read(document, parent, unsent[nameOf(document)], version)
		if err != nil {
			return jsonvalue.Absent, fmt.Errorf("%s[%d].%w", l.children, len(children), err)
		}
		children = append(children, child)
		delete(unsent, nameOf(document))
	}
	for i, child := range existing {
		if unsent[nameOf(child)] != jsonvalue.Absent && addedAfter(child, version) {
			children = slices.Insert(children, min(i, len(children)), child)
		}
	}
	return jsonvalue.Array(children...).OrAbsent(), nil
}

// Unenforced returns the properties of a spec that are kept and have no effect,
// each with the paths of the attributes that have it. The schema's own path is empty.
func Unenforced(spec v1alpha1.ScimSchemaSpec) map[string][]string {
	found := make(map[string][]string)
	schemaLevel.unenforced(valueOf(spec), "", found)
	return found
}

func (l *level) unenforced(native jsonvalue.Value, path string, found map[string][]string) {
	vendor := native.Get("vendor")
	for name := range vendor.Fields() {
		if !l.knows(name) {
			found[name] = append(found[name], path)
		}
	}
	for _, m := range l.mappings {
		for name, v := range m.pick(vendor).Fields() {
			// Of a list, some entries may be without effect.
			isDormant := m.adopted && (m.in(native) == jsonvalue.Absent || m.in(native).Len() < v.Len())
			if (isDormant || !m.appliesTo(native)) && omitEmpty(v) != jsonvalue.Absent {
				found[name] = append(found[name], path)
			}
		}
	}
	if path != "" {
		path += "."
	}
	for child := range native.Get(l.children).Elements() {
		l.below.unenforced(child, path+child.Get("name").Text(), found)
	}
}
