package scim

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Reader turns what a client sent into what the engine takes: names resolved,
// types checked, and the providers' dialects (see dialect.go) translated.
type Reader struct {
	// Strict refuses the dialects that depart from the RFCs.
	Strict bool
	// IgnoreUnknown drops attributes that no schema defines rather than refusing them.
	IgnoreUnknown bool
	// Internal lets ReadResource take internal attributes, for a writer that uses the Kubernetes API.
	Internal bool
	// Names, if set, is told of the retiring names that are read.
	Names NameObserver
	// Guests, if set, picks the extensions whose attributes are not found without their URI.
	Guests interface{ IsGuest(schemaID string) bool }
	// Dates, if set, knows the attributes that hold a user's dates. Like a number from a sequence, they survive an empty object in a PUT.
	Dates interface {
		DateAttributes(*ResourceType) []*Attribute
	}

	leftovers *leftoverJudge
}

// hides reports whether the reader takes an attribute for unknown.
func (r Reader) hides(a *Attribute) bool { return !r.Internal && a.IsInternal() }

// CheckMessage checks that a body is an object that lists a schema.
func CheckMessage(body jsonvalue.Value, schema string) error {
	if body.Kind() != jsonvalue.KindObject {
		return InvalidSyntax("the body must be a JSON object")
	}
	for uri := range body.Find("schemas").Elements() {
		if SameName(uri.Text(), schema) {
			return nil
		}
	}
	return InvalidSyntax("the body must have a schemas list that includes %q", schema)
}

// CheckMessage is the function CheckMessage for a request, whose route says which schema is meant.
func (r Reader) CheckMessage(body jsonvalue.Value, schema string) error {
	unlisted := CheckMessage(body, schema)
	if unlisted == nil || body.Kind() != jsonvalue.KindObject {
		return unlisted
	}
	switch implied, err := r.impliedSchema(body, schema); {
	case err != nil:
		return InvalidSyntax("%v", err)
	case implied:
		return nil
	default:
		return unlisted
	}
}

// ReadResource reads the body of a POST or PUT, for Replace. Explicit nulls
// stay in the result, and so do readOnly values, unchecked.
func (r Reader) ReadResource(t *ResourceType, body jsonvalue.Value) (jsonvalue.Value, error) {
	checkMessage := r.CheckMessage
	// If a PATCH's body passed for a resource, and Operations were ignored as unknown, a PUT would clear every value.
	if body.Find("Operations") != jsonvalue.Absent && t.Root.Sub("Operations") == nil {
		checkMessage = CheckMessage
	}
	if err := checkMessage(body, t.Schema); err != nil {
		return jsonvalue.Absent, err
	}
	if err := r.checkSchemas(t, body.Find("schemas"), body); err != nil {
		return jsonvalue.Absent, err
	}
	for _, a := range t.nested {
		if err := r.nestedAtTop(a, body.Find(a.Name)); err != nil {
			return jsonvalue.Absent, InvalidSyntax("%v", err)
		}
	}
	body, err := r.standardKeys(t, t.Unnested(body))
	if err != nil {
		return jsonvalue.Absent, err
	}
	if body, err = r.nestQualifiedKeys(t, t.Root, body); err != nil {
		return jsonvalue.Absent, err
	}
	in := valueReader{Reader: r, resourceType: t}
	sent := in.object(t.Root, body, nil)
	for _, a := range t.nested {
		if sent.Get(a.host.Name) == jsonvalue.Null && sent.Get(a.Name) == jsonvalue.Absent && !r.hides(a) {
			sent = sent.With(a.Name, jsonvalue.Null)
		}
	}
	return sent, in.faults.Err()
}

func (r Reader) checkSchemas(t *ResourceType, schemas, body jsonvalue.Value) error {
	withData := make(map[string]bool)
	for name, v := range body.Fields() {
		if r.Strict && hasContent(v) {
			withData[FoldName(name)] = true
		}
	}
	for uri := range schemas.Elements() {
		if uri.Kind() != jsonvalue.KindString {
			return InvalidSyntax("schemas must be a list of URIs")
		}
		if !t.Uses(uri.Text()) && !r.leftovers.dropsURI(uri.Text()) {
			if err := r.unknownSchema(t, uri.Text(), withData[FoldName(uri.Text())]); err != nil {
				return err
			}
		}
	}
	return nil
}

// attributeAt returns the attribute that a client's path names.
func (r Reader) attributeAt(t *ResourceType, path string) (*Attribute, error) {
	if a := t.Attribute(path); a != nil && !r.hides(a) {
		return a, nil
	}
	if a, err := r.bareName(t, path); a != nil || err != nil {
		return a, err
	}
	switch standard, err := r.standardPath(t, path); {
	case err != nil:
		return nil, err
	case standard != path:
		return r.attributeAt(t, standard)
	default:
		return nil, unknownAttributeError{t, path}
	}
}

// named returns what a path names, with or without its schema's URI, or nil. The core schema's URI names Root.
func (t *ResourceType) named(path string) *Attribute {
	if a := t.Attribute(path); a != nil {
		return a
	}
	if SameName(path, t.Schema) {
		return t.Root
	}
	return atPath(t.byBareName, path)
}

// parentOf splits the last name off a path, and returns what the rest names, or nil.
func (t *ResourceType) parentOf(path string) (parent *Attribute, name string) {
	end := strings.LastIndexAny(path, ":.")
	if end < 0 {
		return nil, path
	}
	return t.named(path[:end]), path[end+1:]
}

// lacksSchemaOf reports whether a path starts with the URI of a schema that the type does not have.
func (t *ResourceType) lacksSchemaOf(path string) bool {
	return IsURI(path) && t.named(path[:strings.LastIndex(path, ":")]) == nil
}

// unknownAttributeError puts off the search for a suggestion until it is shown.
type unknownAttributeError struct {
	resourceType *ResourceType
	path         string
}

func (e unknownAttributeError) Error() string {
	return fmt.Sprintf("%s has no attribute %s%s", e.resourceType.Name, Quote(e.path), Suggest(e.path, e.resourceType.visiblePaths()))
}

// valueReader reads one value of a request, and gathers its faults.
type valueReader struct {
	Reader
	resourceType *ResourceType
	faults       Faults
}

// maxFaults bounds the work spent on a body that is full of faults.
const maxFaults = 100

func (in *valueReader) fail(a *Attribute, at Location, detail string) jsonvalue.Value {
	if len(in.faults) < maxFaults {
		in.faults.add(FaultValue, a, at, jsonvalue.Absent, "%s", detail)
	}
	return jsonvalue.Absent
}

// mistyped is fail for a value that does not fit its attribute's type, unless that is a leftover.
func (in *valueReader) mistyped(a *Attribute, sent leftover, at Location, detail string) jsonvalue.Value {
	if in.leftovers.dropsMistyped(a, sent) {
		return jsonvalue.Absent
	}
	return in.fail(a, at, detail)
}

// value reads an attribute's whole value. It returns Null for null and for an empty list or
// object, and Absent for a value that is at fault or is a leftover.
func (in *valueReader) value(a *Attribute, v jsonvalue.Value, at Location) jsonvalue.Value {
	switch {
	case v == jsonvalue.EmptyObject && a.isSingleComplex() && in.holdsLasting(a):
		return v
	case v == jsonvalue.String("") && a.Sequence != nil: // Providers send that for a field that they have no value for.
		return jsonvalue.Absent
	case v.Unassigned():
		return jsonvalue.Null
	}
	v, err := in.reshape(a, v)
	switch {
	case err != nil:
		return in.mistyped(a, leftover{value: v}, at, err.Error())
	case !a.MultiValued:
		return in.element(a, v, at)
	case v.Kind() != jsonvalue.KindArray:
		return in.mistyped(a, leftover{value: v}, at, a.mismatch(v, "a list"))
	}
	var list jsonvalue.ArrayBuilder
	i := 0
	for element := range v.Elements() {
		if element = in.element(a, element, at.element(i)); hasContent(element) {
			list.Add(element)
		}
		i++
	}
	if list.Value() == jsonvalue.EmptyArray {
		return jsonvalue.Null
	}
	return list.Value()
}

// holdsLasting reports whether a date or a number from a sequence is inside a. An empty object for a says nothing of those.
func (in *valueReader) holdsLasting(a *Attribute) bool {
	lasting := in.resourceType.sequences
	if in.Dates != nil {
		lasting = slices.Concat(lasting, in.Dates.DateAttributes(in.resourceType))
	}
	return slices.ContainsFunc(lasting, func(b *Attribute) bool { return slices.Contains(b.steps(), a) })
}

// element reads a single value, or one element of a list.
func (in *valueReader) element(a *Attribute, v jsonvalue.Value, at Location) jsonvalue.Value {
	if v.Unassigned() {
		return jsonvalue.Null
	}
	sent := leftover{value: v, partial: a.MultiValued}
	v, err := in.unwrap(a, v)
	if err == nil {
		v, err = in.coerce(a, v)
	}
	switch {
	case err != nil:
		return in.mistyped(a, sent, at, err.Error())
	case v == jsonvalue.Null:
		return jsonvalue.Null
	case a.Type != TypeComplex:
		if a.Trim && v.Kind() == jsonvalue.KindString {
			v = jsonvalue.String(strings.TrimSpace(v.Text()))
		}
		canonical, expected := a.scalar(v)
		if expected != "" {
			return in.mistyped(a, sent, at, a.mismatch(v, expected))
		}
		return canonical
	case v.Kind() != jsonvalue.KindObject:
		return in.mistyped(a, sent, at, a.mismatch(v, "an object"))
	case a.link:
		return in.link(a, v, at)
	default:
		return in.object(a, v, at)
	}
}

func (in *valueReader) object(parent *Attribute, object jsonvalue.Value, at Location) jsonvalue.Value {
	var fields []jsonvalue.Field
	given := make(map[*Attribute]bool)
	for name, v := range object.Fields() {
		a := in.subAttribute(parent, name)
		here := at.of(a, name)
		if a != nil && in.observes(a) && hasContent(v) { // null under any name is standard
			in.observe(a, name)
		}
		switch {
		case a == nil:
			in.unknownKey(parent, name, v, here)
		case parent.Sub(name) == nil && object.Find(a.Name) != jsonvalue.Absent: // an alias is ignored if the real name is given too
		case given[a]:
			in.fail(a, here, a.Name+" is given twice, under different names")
		case a.Mutability == ReadOnly || a.derived:
			fields = append(fields, jsonvalue.Field{Name: a.Name, Value: v})
			given[a] = true
		default:
			fields = append(fields, jsonvalue.Field{Name: a.Name, Value: in.value(a, v, here)})
			given[a] = true
		}
	}
	return jsonvalue.Object(fields...)
}

func (in *valueReader) unknownKey(parent *Attribute, name string, v jsonvalue.Value, at Location) {
	ignored := !hasContent(v) || in.IgnoreUnknown || in.dropsKey(parent, name)
	if ignored || len(in.faults) >= maxFaults || in.leftovers.dropsUnknown(parent, name, leftover{value: v}) {
		return
	}
	if err := in.refusedKey(parent, name); err != nil {
		in.fail(parent, at, err.Error())
		return
	}
	in.faults.unknown(parent, at, name, jsonvalue.Absent)
}

// link reads a member, a manager or another link. Of a member only the id counts. If value is
// missing, the id is taken from the end of $ref.
func (in *valueReader) link(a *Attribute, v jsonvalue.Value, at Location) jsonvalue.Value {
	before := len(in.faults)
	object := in.object(a, v, at)
	id := object.Get("value")
	ref := object.Get("$ref")
	hasRef := ref.Kind() == jsonvalue.KindString && !isBlank(ref)
	if isBlank(id) && hasRef {
		id = jsonvalue.String(ReferencedID(ref.Text()))
	}
	switch {
	case a != in.resourceType.Members && isBlank(id) && id != jsonvalue.Absent:
		return jsonvalue.Null
	case a != in.resourceType.Members:
		return object.With("value", id)
	case isBlank(id) && len(in.faults) == before:
		return in.fail(a, at, "a member needs a value: the id of a user or group")
	default:
		return jsonvalue.Object(jsonvalue.Field{Name: "value", Value: id})
	}
}

// ReferencedID returns the id at the end of a resource's URI.
func ReferencedID(uri string) string { return path.Base(uri) }

// MemberIDs returns the ids in a members list.
func MemberIDs(members jsonvalue.Value) []string {
	ids := make([]string, 0, members.Len())
	for member := range members.Elements() {
		if id := member.Get("value").Text(); id != "" {
			ids = append(ids, id)
		}
	}
	return ids
}
