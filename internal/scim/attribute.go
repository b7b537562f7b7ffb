package scim

import (
	"cmp"
	"iter"
	"slices"
	"strings"
	"sync"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Path returns the attribute's name in the notation of RFC 7644 section 3.10,
// with the schema URI only if it belongs to an extension.
func (a *Attribute) Path() string { return a.path }

// LocalPath returns Path without the extension's URI. It is empty for a whole resource or extension.
func (a *Attribute) LocalPath() string {
	switch {
	case a.schema != nil:
		return ""
	case a.Top().IsExtension():
		return a.path[len(a.Top().path)+1:]
	default:
		return a.path
	}
}

// Parent returns the complex attribute, extension or resource that holds a.
func (a *Attribute) Parent() *Attribute { return a.parent }

// Top returns the top-level attribute or extension that a is, or is part of.
func (a *Attribute) Top() *Attribute { return a.chain[0] }

// IsExtension reports whether a stands for a whole extension.
func (a *Attribute) IsExtension() bool { return a.schema != nil && a.parent != nil }

// Schema returns the schema that defines a.
func (a *Attribute) Schema() *Schema {
	if a.schema != nil {
		return a.schema
	}
	return a.parent.Schema()
}

// Sub returns the sub-attribute with this name or former name, in any case.
func (a *Attribute) Sub(name string) *Attribute {
	if sub := a.subs[name]; sub != nil {
		return sub
	}
	return byFoldedName(a.subs, name)
}

// Derived reports whether the value is worked out when served and never stored.
func (a *Attribute) Derived() bool { return a.derived }

// Unique reports whether two resources may not share a value.
func (a *Attribute) Unique() bool { return a.Uniqueness != UniqueNone && !a.derived }

// Stored reports whether a value that is written is kept.
func (a *Attribute) Stored() bool {
	return !a.derived && !a.selfOrAncestor(func(b *Attribute) bool { return b.Persisted != nil && !*b.Persisted })
}

// Hidden reports whether SCIM clients can never read the value.
func (a *Attribute) Hidden() bool {
	return a.selfOrAncestor(func(b *Attribute) bool {
		return b.Internal || b.Returned == ReturnedNever || b.Mutability == WriteOnly || b.Sensitive == Hash
	})
}

// Secret reports whether the value must not be probed by a filter or a sort.
func (a *Attribute) Secret() bool {
	return a.Hidden() || a.IsSensitive()
}

// Confidential reports whether the value, or a part of it, is a secret even from those who may
// read the object. Unlike Secret, it is false for an attribute that is only internal.
func (a *Attribute) Confidential() bool {
	isSecret := func(b *Attribute) bool {
		return b.Sensitive != "" || b.Returned == ReturnedNever || b.Mutability == WriteOnly
	}
	return a.selfOrAncestor(isSecret) || !a.eachDescendant(func(b *Attribute) bool { return !isSecret(b) })
}

// Unit returns the attribute that is read and replaced as a whole when a is: the outermost
// list or sealed value that it is part of, or else a itself.
func (a *Attribute) Unit() *Attribute {
	for _, step := range a.chain {
		if step.isIndivisible() {
			return step
		}
	}
	return a
}

// Units yields the attributes below a that are their own Unit. Each value of a resource is in exactly one.
func (a *Attribute) Units() iter.Seq[*Attribute] {
	return func(yield func(*Attribute) bool) {
		a.eachDescendant(func(b *Attribute) bool { return !b.isIndivisible() || b.Unit() != b || yield(b) })
	}
}

// Masked reports whether the value must stay out of messages and logs.
func (a *Attribute) Masked() bool {
	return a.Secret() || a.selfOrAncestor(func(b *Attribute) bool { return b.PII })
}

// Audited reports whether the audit log shows the old and new value.
func (a *Attribute) Audited() bool {
	return a.selfOrAncestor(func(b *Attribute) bool { return b.Audit })
}

// InList reports whether a resource can have several values of a.
func (a *Attribute) InList() bool {
	return a.selfOrAncestor(func(b *Attribute) bool { return b.MultiValued })
}

// Within reports whether a is outer or part of it.
func (a *Attribute) Within(outer *Attribute) bool {
	return a.selfOrAncestor(func(b *Attribute) bool { return b == outer })
}

// selfOrAncestor reports whether a test holds for a, or for an attribute that a is part of.
func (a *Attribute) selfOrAncestor(holds func(*Attribute) bool) bool {
	for ; a != nil; a = a.parent {
		if holds(a) {
			return true
		}
	}
	return false
}

// Overlaps reports whether two attributes are the same, or one is part of the other.
func (a *Attribute) Overlaps(other *Attribute) bool { return a.Within(other) || other.Within(a) }

// IsInternal reports whether the attribute exists only for Kubernetes clients.
func (a *Attribute) IsInternal() bool {
	return a.selfOrAncestor(func(b *Attribute) bool { return b.Internal })
}

func (a *Attribute) isReadOnly() bool {
	return a.selfOrAncestor(func(b *Attribute) bool { return b.Mutability == ReadOnly })
}

// IsSensitive reports whether a's value is sealed, by itself or as part of its parent's.
func (a *Attribute) IsSensitive() bool {
	return a.selfOrAncestor(func(b *Attribute) bool { return b.Sensitive != "" })
}

// takesValueFilter reports whether a [filter] can follow a's name.
func (a *Attribute) takesValueFilter() bool { return a.Type == TypeComplex || a.MultiValued }

// IsText reports whether an attribute's values are compared as text. A dateTime's are not.
func (a *Attribute) IsText() bool {
	return a.Type == TypeString || a.Type == TypeReference || a.Type == TypeBinary
}

// isSingleComplex reports whether a's value is one object, and not a list or a simple value.
func (a *Attribute) isSingleComplex() bool { return a.Type == TypeComplex && !a.MultiValued }

// Descendants yields everything below a, parents first.
func (a *Attribute) Descendants() iter.Seq[*Attribute] {
	return func(yield func(*Attribute) bool) { a.eachDescendant(yield) }
}

// eachDescendant calls yield for everything below a until it returns false, and reports whether it never did.
func (a *Attribute) eachDescendant(yield func(*Attribute) bool) bool {
	for _, sub := range a.SubAttributes {
		if !yield(sub) || !sub.eachDescendant(yield) {
			return false
		}
	}
	return true
}

// Values yields a's values in a document, one list element at a time.
func (a *Attribute) Values(document jsonvalue.Value) iter.Seq[jsonvalue.Value] {
	return func(yield func(jsonvalue.Value) bool) {
		anyValue(document.Get(a.chain[0].Name), a.chain[1:], func(v jsonvalue.Value) bool { return !yield(v) })
	}
}

// In returns the whole value of an attribute that is not inside a list.
func (a *Attribute) In(document jsonvalue.Value) jsonvalue.Value {
	for _, step := range a.chain {
		document = document.Get(step.Name)
	}
	return document
}

// Set returns document with the whole value of an attribute that is not inside
// a list replaced. Objects that this leaves empty are removed.
func (a *Attribute) Set(document, value jsonvalue.Value) jsonvalue.Value {
	return setAlong(document, a.chain, value)
}

func setAlong(object jsonvalue.Value, chain []*Attribute, value jsonvalue.Value) jsonvalue.Value {
	if len(chain) > 1 {
		value = setAlong(object.Get(chain[0].Name), chain[1:], value).OrAbsent()
	}
	return object.With(chain[0].Name, value)
}

// anyValue follows chain down from v, through every list on the way, and
// reports whether test holds for a value at its end.
func anyValue(v jsonvalue.Value, chain []*Attribute, test func(jsonvalue.Value) bool) bool {
	switch {
	case v.Kind() == jsonvalue.KindArray:
		for element := range v.Elements() {
			if anyValue(element, chain, test) {
				return true
			}
		}
		return false
	case v == jsonvalue.Absent || v.Kind() == jsonvalue.KindSealed:
		return false
	case len(chain) == 0:
		return test(v)
	default:
		return anyValue(v.Get(chain[0].Name), chain[1:], test)
	}
}

// Show returns a value as a message may quote it.
func (a *Attribute) Show(v jsonvalue.Value) string {
	switch {
	case v.Kind() == jsonvalue.KindArray:
		return "a list"
	case v.Kind() == jsonvalue.KindObject:
		return "an object"
	case a.Masked() || v.Kind() == jsonvalue.KindSealed:
		return "(masked)"
	case slices.ContainsFunc(a.SubAttributes, (*Attribute).Masked): // the client may have meant v for that sub-attribute
		return "(masked)"
	case v.Kind() == jsonvalue.KindString || len(v) > 40:
		return Quote(v.Text())
	default:
		return v.String()
	}
}

// visibleNames yields the names that a SCIM client can use directly below a:
// either those of its extensions, or those of its other sub-attributes.
func (a *Attribute) visibleNames(extensions bool) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, sub := range a.SubAttributes {
			if !sub.Internal && sub.IsExtension() == extensions && !yield(sub.Name) {
				return
			}
		}
	}
}

// cloneAttributes copies definitions deeply and gives every characteristic
// its default (RFC 7643 section 2.2).
func cloneAttributes(attributes []*Attribute) []*Attribute {
	clones := make([]*Attribute, len(attributes))
	for i, original := range attributes {
		var a Attribute // a null in the list is reported as a missing name
		if original != nil {
			a = *original
		}
		a.SubAttributes = cloneAttributes(a.SubAttributes)
		a.Type = canonicalSpelling(a.Type, types)
		if a.IsComputed() {
			a.derived, a.Mutability = true, cmp.Or(a.Mutability, ReadOnly)
		}
		a.Format = canonicalSpelling(a.Format, formats)
		a.OnDelete = canonicalSpelling(a.OnDelete, onDeletes)
		a.markLink()
		a.Mutability = canonicalSpelling(a.Mutability, mutabilities)
		a.Returned = canonicalSpelling(a.Returned, returneds)
		a.Uniqueness = canonicalSpelling(a.Uniqueness, uniquenesses)
		a.Sensitive = canonicalSpelling(a.Sensitive, sensitivities)
		if a.Sequence != nil && a.Uniqueness == UniqueNone {
			a.Uniqueness = UniqueServer
		}
		if a.Type == TypeBinary || a.Type == TypeReference {
			a.CaseExact = true // RFC 7643 sections 2.3.6 and 2.3.7
		}
		if a.Sensitive == Hash {
			a.Returned = ReturnedNever
		}
		clones[i] = &a
	}
	return clones
}

// The legal values of each characteristic, the default first.
var (
	types         = []Type{TypeString, TypeBoolean, TypeDecimal, TypeInteger, TypeDateTime, TypeBinary, TypeReference, TypeComplex}
	mutabilities  = []Mutability{ReadWrite, ReadOnly, Immutable, WriteOnly}
	returneds     = []Returned{ReturnedDefault, ReturnedAlways, ReturnedNever, ReturnedRequest}
	uniquenesses  = []Uniqueness{UniqueNone, UniqueServer, UniqueGlobal}
	formats       = []Format{"", FormatDate}
	sensitivities = []Sensitivity{"", Hash, Encrypt}
)

// canonicalSpelling returns the legal value that v matches in any case, or else v. It ignores
// underscores, because WSO2 writes the names of its Java constants, such as READ_WRITE.
func canonicalSpelling[T ~string](v T, legal []T) T {
	if v == "" {
		return legal[0]
	}
	word := strings.ReplaceAll(string(v), "_", "")
	if i := slices.IndexFunc(legal, func(l T) bool { return l != "" && SameName(string(l), word) }); i >= 0 {
		return legal[i]
	}
	return v
}

// CanonicalCharacteristic returns the value of type, mutability, returned or uniqueness as RFC 7643
// spells it. An empty value gives the default. Any other name, or an illegal value, gives the value back.
func CanonicalCharacteristic(name, value string) string {
	switch FoldName(name) {
	case "type":
		return string(canonicalSpelling(Type(value), types))
	case "mutability":
		return string(canonicalSpelling(Mutability(value), mutabilities))
	case "returned":
		return string(canonicalSpelling(Returned(value), returneds))
	case "uniqueness":
		return string(canonicalSpelling(Uniqueness(value), uniquenesses))
	default:
		return value
	}
}

// bind links a and everything below it to their parents, and fills in what follows
// from their place: paths, and the look-up tables of sub-attributes and keys.
func (a *Attribute) bind(parent *Attribute) {
	a.parent = parent
	if parent != nil {
		a.chain = append(slices.Clone(parent.chain), a)
		a.derived = a.derived || parent.derived
		switch {
		case parent.parent == nil:
			a.path = a.Name
		case parent.IsExtension():
			a.path = parent.path + ":" + a.Name
		default:
			a.path = parent.path + "." + a.Name
		}
	}
	if len(a.Enum) > 0 {
		a.enum = sync.OnceValue(a.enumerate)
	}
	a.holdsSecret = a.Secret()
	if len(a.SubAttributes) > 0 {
		a.subs = make(map[string]*Attribute, 2*len(a.SubAttributes))
	}
	for _, sub := range a.SubAttributes {
		sub.bind(a)
		a.holdsSecret = a.holdsSecret || sub.holdsSecret
		a.subs[sub.Name] = sub
		for _, name := range sub.names() {
			a.subs[FoldName(name)] = sub
		}
	}
	a.keys = nil
	for _, name := range a.Keys {
		if key := a.Sub(name); key != nil {
			a.keys = append(a.keys, key)
		}
	}
}

func (a *Attribute) names() []string { return append([]string{a.Name}, a.FormerNames...) }

// HoldsSecret reports whether the attribute, or one below it, is Secret.
func (a *Attribute) HoldsSecret() bool { return a.holdsSecret }
