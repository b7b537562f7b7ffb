package scim

// This file is every way in which real identity providers depart from RFC 7643
// and RFC 7644 and are understood all the same. Each function translates one
// kind of input into its standard form. That happens while a request is read, except
// for the last two kinds, whose meaning depends on the resource that is patched.
// The provider that sends it is named in parentheses.

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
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

// BareToken accepts an Authorization header that holds a token and no scheme
// (Okta, when its administrator leaves out the word Bearer).
func (r Reader) BareToken() error {
	return r.refuseIfStrict("a token without the word Bearer before it")
}

// impliedSchema reports whether a body that does not list a schema is meant to have it. That is
// so if schemas is absent or empty (idp-scim-sync, scimgateway, older authentik), or
// has the schema's URI from before the RFC (OneLogin).
func (r Reader) impliedSchema(body jsonvalue.Value, schema string) (bool, error) {
	schemas := body.Find("schemas")
	if schemas.Unassigned() {
		return true, r.refuseIfStrict("a body without schemas; list " + schema)
	}
	for uri := range schemas.Elements() {
		if standard, rest := cutOldURI(uri.Text(), schema); rest == "" && SameName(standard, schema) {
			return true, r.refuseIfStrict(oldURIDeparture + "; write " + schema)
		}
	}
	return false, nil
}

// TypesOf returns the types whose schema a resource in a file lists. A file has no route to
// say what an absent or old URI stands for, so then an attribute that only one type has decides.
func (c *Catalog) TypesOf(resource jsonvalue.Value) (types []*ResourceType) {
	for _, t := range c.Types {
		if CheckMessage(resource, t.Schema) == nil {
			types = append(types, t)
		}
	}
	for _, telling := range []string{"userName", "members"} {
		if len(types) > 0 || resource.Find(telling) == jsonvalue.Absent {
			continue
		}
		for _, t := range c.Types {
			if t.Root.Sub(telling) != nil && (Reader{}).CheckMessage(resource, t.Schema) == nil {
				types = append(types, t)
			}
		}
	}
	return types
}

const oldURIDeparture = "a schema URI from before RFC 7643"

// oldURI matches the folded URIs of SCIM 1.1 and of the drafts of 2.0, at the start of a path.
// Its groups are the URI, its family, and the name of a type or message if it has one.
var oldURI = regexp.MustCompile(`^(urn:scim:(schemas:core|schemas:extension:enterprise|api:messages):(?:1\.[01]|2\.0)` +
	`(:user|:group|:patchop|:bulkrequest|:searchrequest|:schema)?)(?:$|[:.])`)

// cutOldURI returns today's URI for an old one at the start of a path, and the rest of the path. It returns
// no URI if there is none. One old URI served all types and messages, and core is the one that it stands for here.
func cutOldURI(path, core string) (standard, rest string) {
	match := oldURI.FindStringSubmatch(FoldName(path))
	if match == nil {
		return "", path
	}
	uri, family, name := match[1], match[2], match[3]
	switch {
	case family == "schemas:extension:enterprise":
		return EnterpriseUserSchema, path[len(uri):]
	case strings.HasSuffix(FoldName(core), name):
		return core, path[len(uri):]
	default:
		return "", path
	}
}

// respellings are the ways in which providers write a path. One path can need several, in this order.
var respellings = []struct {
	departure string
	respell   func(t *ResourceType, path string) string
}{
	{oldURIDeparture, withCurrentURI},
	{"a dot between a schema's URI and its attribute", withColonAfterURI},
	{"a sub-attribute that the schema does not define", withDefinedSubAttribute},
}

// standardPath returns the standard spelling of a path. A path that names something
// as it is, or names nothing in any spelling, comes back unchanged.
func (r Reader) standardPath(t *ResourceType, path string) (string, error) {
	if !strings.ContainsAny(path, ":.") || t.named(path) != nil {
		return path, nil
	}
	if parent, name := t.parentOf(path); parent != nil && parent.Sub(name) == nil {
		if a := r.subAttribute(parent, name); a != nil { // even a strict reader accepts members.displayName
			return a.path, nil
		}
	}
	standard, departure := path, ""
	for _, way := range respellings {
		respelt := way.respell(t, standard)
		if respelt == standard {
			continue
		}
		standard, departure = respelt, cmp.Or(departure, way.departure)
		if a := t.named(standard); a != nil && !r.hides(a) {
			return standard, r.refuseIfStrict(departure + "; write " + standard)
		}
	}
	return path, nil
}

// withCurrentURI accepts urn:scim:schemas:extension:enterprise:2.0 and the like (OneLogin's
// Enterprise connector), unless the tenant has a schema of its own with that URI.
func withCurrentURI(t *ResourceType, path string) string {
	standard, rest := cutOldURI(path, t.Schema)
	if standard == "" || t.Uses(path[:len(path)-len(rest)]) {
		return path
	}
	return standard + rest
}

// withColonAfterURI accepts "urn:…:User.department" (clients that join every part of a path with a dot).
func withColonAfterURI(t *ResourceType, path string) string {
	const maxNames = 2 // an attribute and a sub-attribute; the URI may have dots of its own
	dot := len(path)
	for range maxNames {
		if dot = strings.LastIndexByte(path[:dot], '.'); dot < 0 {
			break
		}
		if t.Uses(path[:dot]) {
			return path[:dot] + ":" + path[dot+1:]
		}
	}
	return path
}

// withDefinedSubAttribute applies subAttribute and namesItem to the last name of a path.
func withDefinedSubAttribute(t *ResourceType, path string) string {
	parent, name := t.parentOf(path)
	if parent == nil {
		return path
	}
	if namesItem(parent, name) {
		return parent.path
	}
	if a := (Reader{}).subAttribute(parent, name); a != nil {
		return a.path
	}
	return path
}

// standardKeys applies standardPath to the keys of a POST's or PUT's body.
// A value that is also given under its standard key is ignored.
func (r Reader) standardKeys(t *ResourceType, body jsonvalue.Value) (jsonvalue.Value, error) {
	edited := nestedEdit{value: body}
	for key, v := range body.Fields() {
		standard, err := r.standardPath(t, key)
		if standard != key && hasContent(v) {
			r.ObservePath(t, key)
		}
		switch {
		case standard == key:
		case err != nil && hasContent(v):
			return jsonvalue.Absent, InvalidSyntax("%v", err)
		case err != nil: // null under any name is standard
		case SameName(standard, t.Schema) && v.Kind() == jsonvalue.KindObject:
			*edited.field(key) = nestedEdit{}
			edited.fill(v)
		default:
			*edited.field(key) = nestedEdit{}
			edited.field(standard).fill(v)
		}
	}
	return edited.result(), nil
}

// noOperations accepts a PATCH that has no operations (Microsoft's validator). A body with anything
// else in it is refused, or {"active": false} would get a 200 and deactivate nobody.
func (r Reader) noOperations(body jsonvalue.Value) error {
	onlyEnvelope := body != jsonvalue.EmptyObject
	for key, v := range body.Fields() {
		emptyOperations := SameName(key, "Operations") && v.Unassigned()
		if !emptyOperations && !SameName(key, "schemas") && !SameName(key, "id") {
			onlyEnvelope = false
		}
	}
	if !onlyEnvelope {
		return InvalidSyntax("the body must have a list Operations with at least one operation")
	}
	if err := r.refuseIfStrict("a PATCH with no Operations"); err != nil {
		return InvalidSyntax("%v", err)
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

// namesItem reports whether a name stands for the item of a simple list. Entra ID
// takes every list to be complex, and calls its items value.
func namesItem(list *Attribute, name string) bool {
	return list.MultiValued && list.Type != TypeComplex && SameName(name, "value")
}

// unwrap accepts {"value": "a"} for the item "a" of a simple list (Entra ID).
func (r Reader) unwrap(list *Attribute, v jsonvalue.Value) (jsonvalue.Value, error) {
	item := v
	for name, field := range v.Fields() {
		if namesItem(list, name) {
			item = field
		} else if hasContent(field) {
			return v, nil
		}
	}
	if item == v {
		return v, nil
	}
	return item, r.refuseIfStrict(`{"value": …} in place of a simple list's item`)
}

// coerce accepts "False" for false, "3" for 3, a bare id for {"value": id}, and an empty
// string for a complex value that is null (Entra ID).
func (r Reader) coerce(a *Attribute, v jsonvalue.Value) (jsonvalue.Value, error) {
	if v.Kind() != jsonvalue.KindString {
		return v, nil
	}
	switch text := v.Text(); {
	case a.Type == TypeBoolean && (SameName(text, "true") || SameName(text, "false")):
		return jsonvalue.Bool(SameName(text, "true")), r.refuseIfStrict("a boolean written as a string")
	case (a.Type == TypeInteger || a.Type == TypeDecimal) && filter.IsNumber(text):
		return jsonvalue.Number(text), r.refuseIfStrict("a number written as a string")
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
// It also accepts managerId, which is SCIM 1.1's name for a manager's value (OneLogin).
func (r Reader) subAttribute(parent *Attribute, name string) *Attribute {
	a := parent.Sub(name)
	if a == nil && !r.Strict && parent.path == managerPath && SameName(name, "managerId") {
		a = parent.Sub("value")
	}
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

const managerPath = EnterpriseUserSchema + ":manager"

// dropsKey reports whether an unknown key is silently dropped: the id that Entra ID
// gives to elements of a list, or the schemas list that some clients repeat inside an extension.
func (r Reader) dropsKey(parent *Attribute, name string) bool {
	elementID := parent.MultiValued && SameName(name, "id")
	repeatedSchemas := parent.IsExtension() && SameName(name, "schemas")
	return !r.Strict && (elementID || repeatedSchemas || lostWithBuiltin(parent, name))
}

// lostWithBuiltin reports whether an unknown key is one that providers always send, and that only a
// tenant's replacement of a built-in schema can lack: primary in a user's addresses (Entra ID) or
// other lists, and what describes a member (Okta's display) or a manager.
func lostWithBuiltin(parent *Attribute, name string) bool {
	switch FoldName(name) {
	case "primary":
		return parent.MultiValued && parent.Schema().ID == UserSchema
	case "display", "displayname", "type":
		return parent.path == managerPath || parent.path == "members" && parent.Schema().ID == GroupSchema
	default:
		return false
	}
}

// dropsDerivedPart reports whether an operation on a derived part of a link, such as
// manager.displayName, is dropped as that part is inside a whole value (WSO2). A $ref is
// not dropped, because it says who is meant.
func (r Reader) dropsDerivedPart(a *Attribute) bool {
	return !r.Strict && a.parent.link && a.derived && a.Name != "$ref"
}

// refusedWrite is unwritableError, with the reason if only a strict reader refuses the write.
func (r Reader) refusedWrite(a *Attribute) error {
	if (Reader{}).dropsDerivedPart(a) {
		return MutabilityError("%v; %v", unwritableError(a), r.refuseIfStrict("an operation on a part that is derived"))
	}
	return unwritableError(a)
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
	case a == nil || r.hides(a) || r.Guests != nil && r.Guests.IsGuest(a.Schema().ID):
		return nil, nil
	}
	if err := r.refuseIfStrict("an extension's attribute without its URI; write " + a.path); err != nil {
		return nil, err
	}
	return a, nil
}

// nestedAtTop accepts a nested extension's object at the top of a resource (providers that put every extension there).
func (r Reader) nestedAtTop(a *Attribute, v jsonvalue.Value) error {
	if a.host == nil || !hasContent(v) {
		return nil
	}
	return r.refuseIfStrict(a.Name + " at the top of the resource; put it inside " + a.host.Name)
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
		if hasContent(v) {
			r.ObservePath(t, qualified(parent, key))
		}
		*edited.field(key) = nestedEdit{}
		if !edited.set(a.chain[len(parent.chain):], v) {
			return jsonvalue.Absent, InvalidSyntax("%s is given twice", a.path)
		}
	}
	return edited.result(), nil
}

// qualified returns the path for a key of the resource or of an extension.
func qualified(parent *Attribute, key string) string {
	if parent.IsExtension() {
		return parent.path + ":" + key
	}
	return key
}

// qualifiedKey returns the attribute further down that a key of parent stands for, if any.
func (r Reader) qualifiedKey(t *ResourceType, parent *Attribute, key string, v jsonvalue.Value) (*Attribute, error) {
	emptyInExtension := parent != t.Root && !hasContent(v)
	if parent.Sub(key) != nil || emptyInExtension {
		return nil, nil
	}
	path := key
	if parent != t.Root {
		path, _ = Reader{}.standardPath(t, parent.path+":"+key) // a strict reader refuses any path as a key, below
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
// would leave out the very value that was asked for. For that reason it also applies standardPath.
func (r Reader) ReadSelection(s Selection, types ...*ResourceType) (_ Selection, err error) {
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
	if s.Attributes, err = r.standardPaths(s.Attributes, types); err != nil {
		return s, err
	}
	s.Excluded, err = r.standardPaths(s.Excluded, types)
	return s, err
}

// standardPaths returns the spellings that paths have in the types. A path that names nothing stays as it is.
func (r Reader) standardPaths(paths []string, types []*ResourceType) (spellings []string, err error) {
	for _, path := range paths {
		first := len(spellings)
		for _, t := range types {
			standard, err := r.standardPath(t, path)
			if err != nil {
				return nil, InvalidValue("%v", err)
			}
			if t.named(standard) != nil && !slices.Contains(spellings[first:], standard) {
				spellings = append(spellings, standard)
			}
		}
		if len(spellings) == first {
			spellings = append(spellings, path)
		}
	}
	return spellings, nil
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

// removesNobody reports whether a remove is of members, with an empty list as its value. By the RFC
// that empties the group, but idp-scim-sync sends it whenever nobody is to leave.
func removesNobody(t *ResourceType, list *Attribute, value jsonvalue.Value) bool {
	return list == t.Members && (value == jsonvalue.EmptyArray || value == jsonvalue.EmptyObject)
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
			return nil, errUnidentifiedRemoval(list)
		}
		operations = append(operations, Operation{kind: opRemove, attribute: list, filter: matching})
	}
	return operations, nil
}

// identifiesElement reports whether an element in a remove's value still says which one is meant, now that it
// has been read. Without a dropped key such as id, it may match nothing, or all that share a label.
func (r Reader) identifiesElement(list *Attribute, sent, read jsonvalue.Value) bool {
	if list.Type != TypeComplex || !hasContent(read) {
		return hasContent(read)
	}
	droppedKey := false
	for name, v := range sent.Fields() {
		droppedKey = droppedKey || hasContent(v) && !isLabel(name) && r.subAttribute(list, name) == nil
	}
	for name, v := range read.Fields() {
		notPrimary := list.Sub(name).isPrimary() && v == jsonvalue.False // true of nearly every element
		leftoverLabel := droppedKey && isLabel(name) && !list.isKeyedByLabel()
		if hasContent(v) && !notPrimary && !leftoverLabel {
			return true
		}
	}
	return false
}

func errUnidentifiedRemoval(list *Attribute) error {
	return InvalidValue("an element to remove from %s must have its %s", list.path, cmp.Or(strings.Join(list.Keys, " and "), "value"))
}

// membersByUserName returns the further members that a remove of members[display eq "kit"] means: for each
// name that is no member's display, the member with that userName. WSO2 adds a member with the userName
// as display, which is not stored, and later removes the member by it.
func (r Reader) membersByUserName(op *Operation, members memberList) ([]element, error) {
	display := op.attribute.Sub("display")
	if op.kind != opRemove || op.sub != nil || display == nil {
		return nil, nil
	}
	names := make(map[string]bool)
	op.filter.addSoughtKeys(display, names)
	if len(names) == 0 {
		return nil, nil
	}
	all := members.candidates(op.filter)
	for _, member := range all {
		delete(names, display.Key(member.value.Get(display.Name)))
	}
	meant := slices.DeleteFunc(all, func(member element) bool {
		userName := jsonvalue.OptionalString(members.members.UserName(member.value.Get("value").Text()))
		sought := userName != jsonvalue.Absent && names[display.Key(userName)]
		return !sought || !op.filter.holds(nil, member.value.With(display.Name, userName), always)
	})
	if len(meant) == 0 {
		return nil, nil
	}
	if err := r.refuseIfStrict(`a member's userName in place of its display; use members[value eq "…"] with its id`); err != nil {
		return nil, InvalidFilter("%v", err)
	}
	return meant, nil
}

// clearsField reports whether an operation takes the substance out of an element that it picks by a filter. That is
// its value, or a part of a user's address. In other elements the type may be what counts, as in a list of licences.
func clearsField(op *Operation, element jsonvalue.Value) bool {
	list := op.attribute
	if op.kind != opRemove || op.filter == nil || op.sub == nil || list.isKeyedByLabel() {
		return false
	}
	inAddress := list.path == "addresses" && list.Schema().ID == UserSchema
	substance := SameName(op.sub.Name, "value") || inAddress && !isLabel(op.sub.Name)
	return substance && element.Get(op.sub.Name) != jsonvalue.Absent
}

func (a *Attribute) isKeyedByLabel() bool { return slices.ContainsFunc(a.Keys, isLabel) }

// isLabel reports whether a sub-attribute only says which of a list's elements this is.
func isLabel(name string) bool { return SameName(name, "type") || SameName(name, "primary") }

// withoutBareLabels returns an element whose field was cleared, or Absent if only labels are left of it.
// Entra ID clears a work phone by removing phoneNumbers[type eq "work"].value.
func (r Reader) withoutBareLabels(list *Attribute, element jsonvalue.Value) (jsonvalue.Value, error) {
	for name := range element.Fields() {
		if !isLabel(name) {
			return element, nil
		}
	}
	err := r.refuseIfStrict("a remove that leaves only the type or primary of an element of " + list.path + "; remove the whole element")
	if err != nil && element != jsonvalue.Absent {
		return element, InvalidValue("%v", err)
	}
	return jsonvalue.Absent, nil
}
