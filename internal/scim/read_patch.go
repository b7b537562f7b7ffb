package scim

import (
	"errors"
	"fmt"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim/filter"
)

// ReadPatch reads a PatchOp message (RFC 7644 section 3.5.2).
func (r Reader) ReadPatch(t *ResourceType, body jsonvalue.Value) (Patch, error) {
	if err := r.CheckMessage(body, PatchOpMessage); err != nil {
		return nil, err
	}
	operations := body.Find("Operations")
	if operations.Len() == 0 {
		return nil, r.noOperations(body)
	}
	p := patchReader{Reader: r, resourceType: t}
	for operation := range operations.Elements() {
		p.number++
		if err := p.read(operation); err != nil {
			return nil, inOperation(p.number, err)
		}
	}
	if p.skippedRemoval != nil && !p.patch.deactivates(t) {
		return nil, p.skippedRemoval
	}
	return p.patch, nil
}

// inOperation returns an error as an *Error that names the operation which caused it.
func inOperation(number int, err error) error {
	located := Error{Status: 400, Type: "invalidSyntax"}
	if cause, ok := errors.AsType[*Error](err); ok {
		located = *cause
	}
	located.Detail = fmt.Sprintf("operation %d: %v", number, err)
	if located.Masked != "" {
		located.Masked = fmt.Sprintf("operation %d: %s", number, located.Masked)
	}
	return &located
}

type patchReader struct {
	Reader
	resourceType  *ResourceType
	number        int
	patch         Patch
	opCapitalized bool // the op being read
	size          int
	// skippedRemoval is the error of the first removal that was passed to skipRemoval.
	skippedRemoval error
}

// skipRemoval notes a removal that cannot be carried out. It fails the request,
// unless that also deactivates the resource, which must not be held up.
func (p *patchReader) skipRemoval(err error) {
	if p.skippedRemoval == nil {
		p.skippedRemoval = inOperation(p.number, err)
	}
}

// maxPatchSize bounds the operations and filter terms of one PATCH, each of
// which takes far more memory than its text. It is enough to remove all of a
// full tenant from a group, one by one.
const maxPatchSize = 500_000

func errPatchTooLarge() error {
	return TooMany("the request has more than the limit of %d operations and filter terms; split it", maxPatchSize)
}

func (p *patchReader) emit(operations ...Operation) error {
	for _, op := range operations {
		p.size++
		if op.filter != nil {
			p.size += op.filter.terms()
		}
		if p.size > maxPatchSize {
			return errPatchTooLarge()
		}
		op.number, op.reader = p.number, p.Reader
		p.patch = append(p.patch, op)
		// Of an extension as a whole there are only removals. They take what is nested in it too.
		for _, inner := range op.attribute.nested {
			if err := p.emit(Operation{kind: op.kind, attribute: inner}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *patchReader) read(operation jsonvalue.Value) error {
	name, err := p.operationName(operation.Find("op").Text())
	if err != nil {
		return err
	}
	p.opCapitalized = name != operation.Find("op").Text()
	kind, path, value := operationKind(name), operation.Find("path"), operation.Find("value")
	p.observeTarget(path.Text(), kind, value) // the standard path may have other names
	target, err := p.standardPath(p.resourceType, path.Text())
	switch {
	case kind != opAdd && kind != opRemove && kind != opReplace:
		return InvalidSyntax("must be an object whose op is add, remove or replace")
	case path.Kind() != jsonvalue.KindString && path.OrAbsent() != jsonvalue.Absent:
		return InvalidPath("path must be a string")
	case err != nil:
		return InvalidPath("%v", err)
	case target != "" && !SameName(target, p.resourceType.Schema):
		return p.atPath(kind, target, value, false)
	case kind == opRemove:
		return NoTarget("remove needs the path of an attribute")
	case value.Kind() != jsonvalue.KindObject:
		return InvalidValue("without a path, value must be an object of attributes")
	default:
		return p.eachKey(kind, p.resourceType.Root, value)
	}
}

// writesNull reports whether an operation sets its target to null, which is standard under any name.
func writesNull(kind operationKind, value jsonvalue.Value) bool {
	return kind != opRemove && value == jsonvalue.Null
}

// observeTarget reports the retiring names in the path of an operation.
func (p *patchReader) observeTarget(path string, kind operationKind, value jsonvalue.Value) {
	if !writesNull(kind, value) {
		p.ObservePath(p.resourceType, path)
	}
}

// atPath reads an operation on a path, which may have come as the key of an object.
func (p *patchReader) atPath(kind operationKind, text string, value jsonvalue.Value, asKey bool) error {
	path, err := filter.ParsePath(text)
	if err != nil && asKey {
		return p.unknown(unknownAttributeError{p.resourceType, text}, kind, value)
	}
	if err != nil {
		return InvalidPath("invalid path: %v", err).maskingQuotes()
	}
	p.observeTarget(path.Attr, kind, value)
	a, err := p.attributeAt(p.resourceType, path.Attr)
	if _, unknown := errors.AsType[unknownAttributeError](err); unknown {
		if p.dropsLeftoverAt(path, kind, value) {
			return nil
		}
		return p.atUnknownPath(path.Attr, err, kind, value)
	}
	if err == nil && asKey {
		err = p.pathAsKey(text)
	}
	if err != nil {
		return InvalidPath("%v", err)
	}
	switch {
	case path.Filter != nil:
		return p.onElements(kind, a, path, value)
	case a.parent.MultiValued:
		return p.onSubAttribute(Operation{kind: kind, attribute: a.parent, sub: a}, value)
	default:
		return p.onAttribute(kind, a, value)
	}
}

// dropsLeftoverAt reports whether an operation on a path that names no attribute is dropped as a leftover.
func (p *patchReader) dropsLeftoverAt(path filter.Path, kind operationKind, value jsonvalue.Value) bool {
	sent, full := leftoverOf(kind, value), path.Attr
	sent.partial = sent.partial || path.Filter != nil
	if path.Sub != "" {
		full += "." + path.Sub
	}
	return p.leftovers.dropsUnknown(p.resourceType.Root, full, sent)
}

// unknown returns the error for an operation on an unknown attribute, or nil if the operation is skipped.
func (p *patchReader) unknown(err error, kind operationKind, value jsonvalue.Value) error {
	if p.IgnoreUnknown || writesNull(kind, value) {
		return nil
	}
	return InvalidPath("%v", err)
}

// atUnknownPath reads an operation on a path that names no attribute, as err says.
func (p *patchReader) atUnknownPath(path string, err error, kind operationKind, value jsonvalue.Value) error {
	parent, name := p.resourceType.parentOf(path)
	if parent == nil || p.hides(parent) {
		return p.unknown(err, kind, value)
	}
	// If such a remove were dropped, the element that it names would stay in silence.
	namesElement := kind == opRemove && parent.MultiValued && value.OrAbsent() != jsonvalue.Absent
	switch {
	case namesElement && p.IgnoreUnknown:
		p.skipRemoval(InvalidPath("%v", err))
		return nil
	case namesElement && p.dropsKey(parent, name):
		return errAmbiguousRemoval(parent.path + "." + name)
	default:
		return p.unknownBelow(parent, name, err, kind, value)
	}
}

func errAmbiguousRemoval(path string) error {
	return InvalidPath("a remove of %s with a value is ambiguous; pick the elements with a [filter]", path)
}

// unknownBelow is unknown for a name that parent does not define. The dialect may drop that name.
func (p *patchReader) unknownBelow(parent *Attribute, name string, err error, kind operationKind, value jsonvalue.Value) error {
	if p.dropsKey(parent, name) || p.leftovers.dropsUnknown(parent, name, leftoverOf(kind, value)) {
		return nil
	}
	if refusal := p.refusedKey(parent, name); refusal != nil {
		err = refusal
	}
	return p.unknown(err, kind, value)
}

// eachKey merges an object into the resource, an extension or a complex attribute.
func (p *patchReader) eachKey(kind operationKind, parent *Attribute, object jsonvalue.Value) error {
	t := p.resourceType
	for key, value := range object.Fields() {
		var err error
		a := p.subAttribute(parent, key)
		if a == nil {
			a = parent.nestedNamed(key)
		} else if err := p.nestedAtTop(a, value); err != nil {
			return InvalidPath("%v", err)
		}
		dropped := a == nil && p.dropsKey(parent, key)
		if a != nil && p.observes(a) && hasContent(value) {
			p.observe(a, key)
		}
		switch {
		case a == t.Meta || dropped: // ignored
		case kind == opAdd && !hasContent(value): // there is nothing to add
		case a != nil:
			err = p.onAttribute(kind, a, value)
		case parent == t.Root:
			err = p.atRootKey(kind, key, value)
		case parent.IsExtension():
			err = p.atPath(kind, parent.path+":"+key, orNull(value), true)
		default:
			err = p.unknownBelow(parent, key, unknownAttributeError{t, parent.path + "." + key}, kind, orNull(value))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// atRootKey reads a key of the resource that is no attribute's name: the core schema's URI, or a path.
func (p *patchReader) atRootKey(kind operationKind, key string, value jsonvalue.Value) error {
	t := p.resourceType
	p.observeTarget(key, kind, orNull(value))
	switch standard, err := p.standardPath(t, key); {
	case err != nil && hasContent(value):
		return InvalidPath("%v", err)
	case err != nil: // null under any name is standard
		return nil
	case SameName(standard, t.Schema) && value.Kind() == jsonvalue.KindObject:
		return p.eachKey(kind, t.Root, value)
	default:
		return p.atPath(kind, standard, orNull(value), true)
	}
}

func orNull(v jsonvalue.Value) jsonvalue.Value {
	if hasContent(v) {
		return v
	}
	return jsonvalue.Null
}

func (p *patchReader) onAttribute(kind operationKind, a *Attribute, value jsonvalue.Value) error {
	t := p.resourceType
	listsElements := a.MultiValued && !value.Unassigned() || removesNobody(t, a, value)
	switch {
	case kind != opRemove && value == jsonvalue.Absent:
		return InvalidValue("%s needs a value", kind)
	case a == t.SchemasAttribute && kind != opRemove:
		return p.checkSchemas(t, value, jsonvalue.Absent) // only checked, since schemas is derived from the data
	case p.dropsDerivedPart(a):
		return nil
	case a.isReadOnly() && (kind == opRemove || a.Within(t.Meta)):
		return p.refusedWrite(a)
	case a.isReadOnly():
		return p.emit(Operation{kind: opConfirm, attribute: a, value: value})
	case a.parent.isSingleLink() && a.Name == "$ref":
		if value.Kind() == jsonvalue.KindString {
			value = jsonvalue.Object(jsonvalue.Field{Name: a.Name, Value: value})
		}
		return p.onAttribute(kind, a.parent, value)
	case a.parent.isSingleLink() && a.Name == "value" && value == jsonvalue.String(""):
		return p.emit(Operation{kind: opRemove, attribute: a})
	case a.derived:
		return p.refusedWrite(a)
	case kind == opRemove && !listsElements:
		return p.emit(Operation{kind: opRemove, attribute: a})
	case kind == opRemove:
		return p.onListedElements(a, value)
	case a.isSingleComplex() && !a.link && value != jsonvalue.Null:
		return p.onSingleComplex(kind, a, value)
	}
	in := valueReader{Reader: p.Reader, resourceType: t}
	value = in.value(a, value, a.Location())
	switch {
	case len(in.faults) > 0:
		return in.faults.Err()
	case value == jsonvalue.Absent: // a leftover
		return nil
	case value == jsonvalue.Null && kind == opAdd && a.MultiValued:
		return nil
	case value == jsonvalue.Null:
		return p.emit(Operation{kind: opRemove, attribute: a})
	case a.isSingleLink():
		for name, v := range value.Fields() {
			if sub := a.Sub(name); !sub.derived && !sub.isReadOnly() {
				p.patch = append(p.patch, Operation{kind: kind, attribute: sub, value: v, number: p.number})
			}
		}
		return nil
	default:
		return p.emit(Operation{kind: kind, attribute: a, value: value})
	}
}

// onListedElements reads a remove whose value lists elements of a.
func (p *patchReader) onListedElements(a *Attribute, sent jsonvalue.Value) error {
	in := valueReader{Reader: p.Reader, resourceType: p.resourceType}
	in.value(a, sent, a.Location())
	if len(in.faults) > 0 {
		return in.faults.Err()
	}
	// Each element is read again by itself, to compare it with what was sent.
	var identified jsonvalue.ArrayBuilder
	anyValue(sent, nil, func(element jsonvalue.Value) bool {
		if read := in.element(a, element, nil); p.identifiesElement(a, element, read) {
			identified.Add(read)
		} else if hasContent(element) {
			p.skipRemoval(errUnidentifiedRemoval(a))
		}
		return false
	})
	operations, err := p.removals(a, identified.Value())
	if err != nil {
		return err
	}
	return p.emit(operations...)
}

func (p *patchReader) onSingleComplex(kind operationKind, a *Attribute, value jsonvalue.Value) error {
	sent := leftoverOf(kind, value)
	value, err := p.reshape(a, value)
	if err == nil {
		value, err = p.coerce(a, value)
	}
	mistyped := err != nil || value.Kind() != jsonvalue.KindObject && !value.Unassigned()
	switch {
	case mistyped && p.leftovers.dropsMistyped(a, sent):
		return nil
	case err != nil:
		return InvalidValue("%s: %v", a.path, err)
	case value == jsonvalue.Null || value == jsonvalue.EmptyArray:
		return p.emit(Operation{kind: opRemove, attribute: a})
	case value.Kind() != jsonvalue.KindObject:
		return InvalidValue("%s: %s", a.path, a.mismatch(value, "an object"))
	default:
		return p.eachKey(kind, a, value)
	}
}

// unwritableError refuses a write to a readOnly or derived attribute, with the mutability that /Schemas shows for it.
func unwritableError(a *Attribute) error {
	switch {
	case a.isReadOnly():
		return MutabilityError("%s cannot be changed: the server sets it (mutability: readOnly)", a.path)
	case a.Mutability == Immutable:
		return MutabilityError("%s %s", a.path, immutableDetail)
	default:
		return MutabilityError("%s cannot be changed: the server sets it", a.path)
	}
}

// onElements reads an operation whose path has a filter.
func (p *patchReader) onElements(kind operationKind, a *Attribute, path filter.Path, value jsonvalue.Value) error {
	if a.parent.InList() || a.IsExtension() || !a.takesValueFilter() {
		return InvalidPath("%s takes no [filter]: it is not a multi-valued or complex attribute", a.path)
	}
	op := Operation{kind: kind, attribute: a, opCapitalized: p.opCapitalized}
	var err error
	if op.filter, err = (resolver{Reader: p.Reader, resourceType: p.resourceType}).resolve(path.Filter, a); err != nil {
		if unknown, ok := errors.AsType[unknownSubAttributeError](err); ok && p.leftovers.dropsUnknown(a, unknown.name, leftover{}) {
			return nil
		}
		return InvalidFilter("invalid filter in path: %v", err)
	}
	// Only members are looked up while a patch is applied. In another list, such a filter would pick nothing, in silence.
	if a.link && a.MultiValued && a != p.resourceType.Members && op.filter.readsDerived() {
		return InvalidPath("the elements of %s cannot be picked by what is derived; pick each by its value", a.path)
	}
	if path.Sub != "" {
		full := a.path + "." + path.Sub
		if op.sub = p.subAttribute(a, path.Sub); op.sub != nil {
			if !writesNull(kind, value) {
				p.observe(op.sub, path.Sub)
			}
			return p.onSubAttribute(op, value)
		}
		if !namesItem(a, path.Sub) {
			return p.unknownBelow(a, path.Sub, unknownAttributeError{p.resourceType, full}, kind, value)
		}
		if _, err := p.standardPath(p.resourceType, full); err != nil {
			return InvalidPath("%v", err)
		}
	}
	if a.isReadOnly() || a.derived {
		return unwritableError(a)
	}
	if kind == opRemove {
		return p.emit(op)
	}
	if value.Len() == 1 {
		value = a.preferred(value) // RFC 7644 does not say whether this is an element or a list
	}
	addsNull := kind == opAdd && value == jsonvalue.Null
	if value != jsonvalue.Absent && !addsNull {
		in := valueReader{Reader: p.Reader, resourceType: p.resourceType}
		op.value = in.element(a, value, a.Location())
		if len(in.faults) > 0 || op.value == jsonvalue.Absent { // Without a fault, it was a leftover.
			return in.faults.Err()
		}
	}
	op.impliedElement = p.impliedElement(p.resourceType, &op)
	if op.value == jsonvalue.Absent && op.impliedElement == jsonvalue.Absent {
		return p.missingValue(p.resourceType, &op)
	}
	return p.emit(op)
}

// onSubAttribute reads an operation on one sub-attribute of a list's elements.
func (p *patchReader) onSubAttribute(op Operation, value jsonvalue.Value) error {
	dropped := p.dropsDerivedPart(op.sub)
	switch {
	case !dropped && (op.sub.isReadOnly() || op.sub.derived):
		return p.refusedWrite(op.sub)
	case op.kind == opRemove && op.filter == nil && value.OrAbsent() != jsonvalue.Absent:
		return errAmbiguousRemoval(op.sub.path)
	case dropped:
		return nil
	case op.kind == opRemove:
		op.value = jsonvalue.Null
		return p.emit(op)
	case value == jsonvalue.Absent:
		return InvalidValue("%s needs a value", op.kind)
	}
	in := valueReader{Reader: p.Reader, resourceType: p.resourceType}
	op.value = in.value(op.sub, value, op.sub.Location())
	if len(in.faults) > 0 {
		return in.faults.Err()
	}
	switch {
	case op.value == jsonvalue.Absent: // a leftover
		return nil
	case op.value == jsonvalue.Null && op.kind == opAdd && op.sub.MultiValued:
		return nil
	case op.value == jsonvalue.Null:
		op.kind = opRemove
	case op.filter == nil:
		op.impliedElement = jsonvalue.EmptyObject
	default:
		op.impliedElement = p.impliedElement(p.resourceType, &op)
	}
	return p.emit(op)
}
