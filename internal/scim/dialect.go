package scim

// This file is every way in which real identity providers depart from RFC 7643
// and RFC 7644 and are understood all the same. Each function translates one
// kind of input into its standard form, so the engine never sees a dialect.
// The provider that sends it is named in parentheses.

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim/filter"
)

// refuseIfStrict returns an error that names a departure from the RFCs if the reader is strict, and nil otherwise.
func (r Reader) refuseIfStrict(what string) error {
	if r.Strict {
		return errors.New("this tenant has dialect: Strict, which refuses " + what)
	}
	return nil
}

// operationName accepts "Replace" for "replace" (Entra ID).
func (r Reader) operationName(name string) (string, error) {
	if folded := FoldName(name); folded != name {
		return folded, r.refuseIfStrict("an op that is not in lower case")
	}
	return name, nil
}

// reshape accepts one value for a list of one (OneLogin), and the reverse (Entra ID).
func (r Reader) reshape(a *Attribute, v jsonvalue.Value) (jsonvalue.Value, error) {
	switch {
	case a.MultiValued && v.Kind() != jsonvalue.KindArray:
		return jsonvalue.Array(v), r.refuseIfStrict("a single value where the schema has a list")
	case a.isSingleComplex() && v.Len() == 1:
		return a.preferred(v), r.refuseIfStrict("a list where the schema has a single value")
	default:
		return v, nil
	}
}

// coerce accepts "False" for false, a bare id for {"value": id}, and an empty
// string for a complex value that is null (Entra ID).
func (r Reader) coerce(a *Attribute, v jsonvalue.Value) (jsonvalue.Value, error) {
	if v.Kind() != jsonvalue.KindString {
		return v, nil
	}
	switch text := v.Text(); {
	case a.Type == TypeBoolean && (SameName(text, "true") || SameName(text, "false")):
		return jsonvalue.Bool(SameName(text, "true")), r.refuseIfStrict("a boolean written as a string")
	case a.Type != TypeComplex || a.IsExtension():
		return v, nil
	case text == "" && !a.MultiValued:
		return jsonvalue.Null, r.refuseIfStrict("an empty string in place of null")
	case a.Sub("value") != nil:
		return jsonvalue.Object(jsonvalue.Field{Name: "value", Value: v}), r.refuseIfStrict(`a string in place of {"value": …}`)
	default:
		return v, nil
	}
}

// subAttribute returns the sub-attribute that a client's name stands for, or nil.
// It accepts displayName for display in an element of a list. Entra ID
// writes it in roles; in members, RFC 7644's own examples do.
func (r Reader) subAttribute(parent *Attribute, name string) *Attribute {
	a := parent.Sub(name)
	if a == nil && parent.MultiValued && SameName(name, "displayName") {
		a = parent.Sub("display")
		if a != nil && r.Strict && !a.derived {
			return nil
		}
	}
	if a == nil || r.hides(a) {
		return nil
	}
	return a
}

// dropsKey reports whether an unknown key is silently dropped: the id that Entra ID
// gives to elements of a list, or the schemas list that some clients repeat inside an extension.
func (r Reader) dropsKey(parent *Attribute, name string) bool {
	elementID := parent.MultiValued && SameName(name, "id")
	repeatedSchemas := parent.IsExtension() && SameName(name, "schemas")
	return !r.Strict && (elementID || repeatedSchemas)
}

// refusedKey returns an error for an unknown key that is refused only because the
// reader is strict. It returns nil for a key that every reader finds unknown.
func (r Reader) refusedKey(parent *Attribute, name string) error {
	var compatible Reader
	if compatible.subAttribute(parent, name) == nil && !compatible.dropsKey(parent, name) {
		return nil
	}
	return r.refuseIfStrict("the key " + Quote(name) + ", which " + parent.path + " does not define")
}

// unknownSchema drops a URI in schemas that has no data under it (Entra ID).
// One that has data is refused or ignored with the other unknown attributes.
func (r Reader) unknownSchema(t *ResourceType, uri string, hasData bool) error {
	if r.Strict && !hasData {
		return InvalidSyntax("%v: %s does not extend %s", r.refuseIfStrict("an unknown URI in schemas"), Quote(uri), t.Name)
	}
	return nil
}

// bareName finds an extension's attribute without the URI, if only one
// extension has it (Entra ID).
func (r Reader) bareName(t *ResourceType, path string) (*Attribute, error) {
	_, found := t.byBareName[FoldName(path)]
	a := atPath(t.byBareName, path)
	switch {
	case found && a == nil:
		return nil, fmt.Errorf("several extensions have an attribute %s; put the schema's URI and a colon before it", Quote(path))
	case a == nil || r.hides(a):
		return nil, nil
	}
	if err := r.refuseIfStrict("an extension's attribute without its URI; write " + a.path); err != nil {
		return nil, err
	}
	return a, nil
}

// pathAsKey accepts "name.givenName" or "urn:…:department" as a key of an object (Entra ID).
func (r Reader) pathAsKey(key string) error {
	return r.refuseIfStrict("the path " + Quote(key) + " as the key of an object; nest the value, or use path")
}

// nestQualifiedKeys applies pathAsKey and bareName to the body of a POST or
// PUT, or to an extension in it.
func (r Reader) nestQualifiedKeys(t *ResourceType, parent *Attribute, object jsonvalue.Value) (jsonvalue.Value, error) {
	edited := nestedEdit{value: object}
	for key, v := range object.Fields() {
		if a := parent.Sub(key); a != nil && a.IsExtension() {
			nested, err := r.nestQualifiedKeys(t, a, v)
			if err != nil {
				return jsonvalue.Absent, err
			}
			if nested != v {
				edited.field(key).value = nested
			}
		}
	}
	for key, v := range object.Fields() {
		a, err := r.qualifiedKey(t, parent, key, v)
		if err != nil {
			return jsonvalue.Absent, InvalidSyntax("%v", err)
		}
		if a == nil {
			continue
		}
		*edited.field(key) = nestedEdit{}
		if !edited.set(a.chain[len(parent.chain):], v) {
			return jsonvalue.Absent, InvalidSyntax("%s is given twice", a.path)
		}
	}
	return edited.result(), nil
}

// qualifiedKey returns the attribute further down that a key of parent stands for, if any.
func (r Reader) qualifiedKey(t *ResourceType, parent *Attribute, key string, v jsonvalue.Value) (*Attribute, error) {
	emptyInExtension := parent != t.Root && !hasContent(v)
	if parent.Sub(key) != nil || emptyInExtension {
		return nil, nil
	}
	path := key
	if parent != t.Root {
		path = parent.path + ":" + key
	}
	if a := t.Attribute(path); a != nil {
		if !a.Within(parent) || a.parent.InList() || r.hides(a) {
			return nil, nil
		}
		return a, r.pathAsKey(key)
	}
	if parent != t.Root || !hasContent(v) { // null under any name is standard
		return nil, nil
	}
	a, err := r.bareName(t, key)
	ignored := err != nil && r.IgnoreUnknown
	insideList := a != nil && a.parent.InList()
	if ignored || insideList {
		return nil, nil
	}
	return a, err
}

// literal accepts an unquoted word as a string, and "True" as a boolean (Entra ID).
func (r Reader) literal(a *Attribute, l filter.Literal) (jsonvalue.Value, error) {
	textual := a.Type != TypeBoolean && a.Type != TypeInteger && a.Type != TypeDecimal
	unquotedString := l.Kind == filter.Bare || textual && l.Kind == filter.Number
	switch {
	case l.Kind == filter.String:
		return r.coerce(a, jsonvalue.String(l.Text))
	case unquotedString:
		return jsonvalue.String(l.Text), r.refuseIfStrict("a string without quotes")
	case l.Kind == filter.Number:
		return jsonvalue.Number(l.Text), nil
	default:
		return jsonvalue.Bool(l.Text == "true"), nil
	}
}

// ReadSelection accepts emails[type eq "work"] among the attributes to return for
// all of emails (Microsoft's reference tests). Ignored as an unknown name, it
// would leave out the very value that was asked for.
func (r Reader) ReadSelection(s Selection) (Selection, error) {
	s.Attributes = slices.Clone(s.Attributes)
	for i, text := range s.Attributes {
		if !strings.Contains(text, "[") {
			continue
		}
		path, err := filter.ParsePath(text)
		if err != nil {
			continue
		}
		if err := r.refuseIfStrict("a [filter] in attributes"); err != nil {
			return s, InvalidValue("%v", err)
		}
		s.Attributes[i] = path.Attr
		if path.Sub != "" {
			s.Attributes[i] += "." + path.Sub
		}
	}
	return s, nil
}

// impliedElement returns the element to create if an operation's filter matches none,
// or Absent if none may be created. For addresses[type eq "work"].locality that is
// {"type": "work"} (Entra ID). An add may also have no sub-attribute, or no value at
// all (OneLogin). The filter must be made of eq terms, joined by and.
func (r Reader) impliedElement(t *ResourceType, op *Operation) jsonvalue.Value {
	removes := op.kind == opRemove || op.value == jsonvalue.Null
	replacesWholeElement := op.kind == opReplace && op.sub == nil
	editsMember := op.attribute == t.Members && op.sub != nil
	if r.Strict || removes || replacesWholeElement || editsMember {
		return jsonvalue.Absent
	}
	terms := []*Filter{op.filter}
	if op.filter.op == opAnd {
		terms = op.filter.operands
	}
	var element jsonvalue.Value
	for _, term := range terms {
		if term.compare != filter.Eq {
			return jsonvalue.Absent
		}
		a := term.attribute
		v, _ := a.scalar(term.operand)
		storedReadOnly := a.isReadOnly() && !a.derived
		switch {
		case v == jsonvalue.Absent || storedReadOnly:
			return jsonvalue.Absent
		case a == op.sub && op.kind == opReplace && !a.same(v, op.value):
			return jsonvalue.Absent // the operation changes the value that its filter looks for, so the element must exist
		case op.kind == opReplace && !op.opCapitalized && !a.isCanonicalValue(v):
			return jsonvalue.Absent // the request does not look like Entra ID's, so it gets the RFC's noTarget
		case a == op.attribute: // a list of simple values
			return v
		case a.derived: // never stored, so left out of the element
		case element.Get(a.Name) != jsonvalue.Absent && element.Get(a.Name) != v:
			return jsonvalue.Absent
		case a.MultiValued:
			element = element.With(a.Name, jsonvalue.Array(v))
		default:
			element = element.With(a.Name, v)
		}
	}
	return element
}

// missingValue returns the error for an operation that has neither a value nor an implied element.
func (r Reader) missingValue(t *ResourceType, op *Operation) error {
	if r.Strict && (Reader{}).impliedElement(t, op) != jsonvalue.Absent {
		return InvalidValue("%v", r.refuseIfStrict("an add whose value is given only by its filter"))
	}
	return InvalidValue("%s needs a value", op.kind)
}

// isCanonicalValue reports whether v is among a's canonicalValues, or it has none.
func (a *Attribute) isCanonicalValue(v jsonvalue.Value) bool {
	return len(a.CanonicalValues) == 0 || slices.ContainsFunc(a.CanonicalValues, func(c string) bool { return a.same(jsonvalue.String(c), v) })
}

// removals turns a remove that lists elements in its value into one remove for
// each (Entra ID, authentik, OneLogin). By the RFC it would empty the whole
// list, so a strict reader refuses it and does not run it.
func (r Reader) removals(list *Attribute, elements jsonvalue.Value) ([]Operation, error) {
	if err := r.refuseIfStrict(`a remove with a value; use a path such as ` + list.Name + `[value eq "…"]`); err != nil {
		return nil, InvalidSyntax("%v", err)
	}
	const sizeOfRemoval = 3 // the operation, an and, and a term
	if elements.Len()*sizeOfRemoval > maxPatchSize {
		return nil, errPatchTooLarge()
	}
	var operations []Operation
	for element := range elements.Elements() {
		matching := &Filter{op: opAnd}
		if list.Type != TypeComplex {
			matching.operands = []*Filter{comparing(list, filter.Eq, element)}
		}
		for _, sub := range list.identifiers(element) {
			if sub.Hidden() && hasContent(element.Get(sub.Name)) {
				return nil, InvalidValue("%v", sub.searchable())
			}
			anyValue(element.Get(sub.Name).OrAbsent(), nil, func(v jsonvalue.Value) bool {
				term := comparing(sub, filter.Eq, v)
				term.chain = []*Attribute{sub}
				matching.operands = append(matching.operands, term)
				return false
			})
		}
		if len(matching.operands) == 0 {
			return nil, InvalidValue("an element to remove from %s must have its %s", list.path, cmp.Or(strings.Join(list.Keys, " and "), "value"))
		}
		operations = append(operations, Operation{kind: opRemove, attribute: list, filter: matching})
	}
	return operations, nil
}
