package scim

import (
	"fmt"
	"iter"
	"net/url"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// OnDelete is what happens to a reference when its resource is deleted. Empty means Keep.
type OnDelete string

// The values of OnDelete.
const (
	Keep  OnDelete = "Keep"
	Clear OnDelete = "Clear"
)

var onDeletes = []OnDelete{"", Keep, Clear}

// markLink makes a complex attribute a link if its id has onDelete. Unlike that of a
// member, its type stays stored, since a list's type is mostly a label such as "work".
func (a *Attribute) markLink() {
	value, ref := attributeNamed(a.SubAttributes, "value"), attributeNamed(a.SubAttributes, "$ref")
	if value == nil || a.OnDelete == "" && value.OnDelete == "" && (ref == nil || ref.OnDelete == "") {
		return
	}
	a.link, value.CaseExact = true, true
	for _, sub := range a.SubAttributes {
		sub.derived = sub.derived || describesLinked(sub)
	}
}

func describesLinked(sub *Attribute) bool {
	return !sub.MultiValued && sub.IsText() && slices.Contains([]string{"$ref", "display", "displayname"}, FoldName(sub.Name))
}

// isSingleLink reports whether a is a manager, or another link that is no list.
func (a *Attribute) isSingleLink() bool { return a.link && !a.MultiValued }

func (p *problems) checkOnDelete(at string, a *Attribute) {
	if a.OnDelete == "" || a.IsComputed() {
		return
	}
	checkChoice(p, at, a.OnDelete, onDeletes)
	r := a.reference()
	if r.attribute == nil {
		return
	}
	removed, clears := r.removed(), a.OnDelete == Clear
	isFixed := removed.selfOrAncestor(func(b *Attribute) bool { return b.Mutability == Immutable || b.Mutability == ReadOnly })
	switch {
	case a.isGroupMembers():
		p.add(at, "cannot be set on members: a deleted user or group always leaves its groups")
	case !r.attribute.Stored() || r.attribute.IsSensitive():
		p.add(at, "needs a value that is stored in clear")
	case r.attribute.parent.link && r.attribute.MultiValued:
		p.add(at, "needs a sub-attribute value that holds one id; make %s the list instead", r.attribute.parent.Name)
	case clears && isFixed:
		p.add(at, "cannot be Clear, because %s is immutable or readOnly", removed.path)
	case clears && removed.MustBeGiven() && !removed.MultiValued:
		p.add(at, "cannot be Clear, because %s is required", removed.path)
	}
}

// removed returns the attribute of which Clear removes a value: the link if there is one, or else the reference itself.
func (r Referrer) removed() *Attribute {
	if link := r.attribute.parent; link.link && link.Sub("value") == r.attribute {
		return link
	}
	return r.attribute
}

// Referrers returns the type's attributes that have checkReference or onDelete. onManagerDelete, if set, adds
// the manager, unless its schema has an onDelete. The caller must not change the list.
func (t *ResourceType) Referrers(onManagerDelete OnDelete) []Referrer {
	hasOwnOnDelete := func(r Referrer) bool { return r.removed() == t.Manager && r.onDelete != "" }
	if onManagerDelete == "" || t.Manager == nil || slices.ContainsFunc(t.references, hasOwnOnDelete) {
		return t.references
	}
	others := slices.DeleteFunc(slices.Clone(t.references), func(r Referrer) bool { return r.removed() == t.Manager })
	return append(others, Referrer{attribute: t.Manager.Sub("value"), types: []string{UserType}, onDelete: onManagerDelete})
}

// Link returns the complex attribute whose $ref and display follow from the reference, or nil.
func (r Referrer) Link() *Attribute {
	if link := r.removed(); link.link && r.onDelete != "" {
		return link
	}
	return nil
}

// DerivedByOnDelete yields the $ref and display of each link that has an onDelete.
func (t *ResourceType) DerivedByOnDelete() iter.Seq[*Attribute] {
	return func(yield func(*Attribute) bool) {
		for _, r := range t.references {
			if link := r.Link(); link != nil && slices.ContainsFunc(link.SubAttributes, func(sub *Attribute) bool { return describesLinked(sub) && !yield(sub) }) {
				return
			}
		}
	}
}

func hasOnDelete(attributes []*Attribute) bool {
	return slices.ContainsFunc(attributes, func(a *Attribute) bool { return a.OnDelete != "" || hasOnDelete(a.SubAttributes) })
}

// checkReferredTypes finds each onDelete for a type that is not served, as it would never have an effect.
func (c *Catalog) checkReferredTypes(field string, parent *Attribute) (found []Problem) {
	for i, a := range parent.SubAttributes {
		at := fmt.Sprintf("%s[%d]", field, i)
		found = append(found, c.checkReferredTypes(at+".subAttributes", a)...)
		if a.OnDelete == "" {
			continue
		}
		for _, name := range a.reference().types {
			if c.Type(name) == nil {
				found = append(found, c.missingType(at+".onDelete", name))
			}
		}
	}
	return found
}

// In yields the references in a known document.
func (r Referrer) In(known jsonvalue.Value) iter.Seq[Reference] {
	return func(yield func(Reference) bool) {
		r.attribute.Values(known)(func(v jsonvalue.Value) bool { return v.Text() == "" || yield(Reference{r, v}) })
	}
}

// ID returns the id that a stored reference names. It is the end of a URI, whatever the host and the base.
func (r Reference) ID() string {
	if r.attribute.Type == TypeReference {
		return ReferencedID(r.value.Text())
	}
	return r.value.Text()
}

// IsOfAnotherServer reports whether a reference is a URL that is under none of a tenant's
// base URLs. As for checkReference, only the path counts, since a tenant answers under several hosts.
func (r Reference) IsOfAnotherServer(baseURLs ...string) bool {
	uri, err := url.Parse(r.value.Text())
	if r.attribute.Type != TypeReference || err != nil || uri.Host == "" {
		return false
	}
	return !slices.ContainsFunc(baseURLs, func(baseURL string) bool {
		base, err := url.Parse(strings.TrimRight(baseURL, "/"))
		return err == nil && baseURL != "" && strings.HasPrefix(uri.Path, base.Path+"/")
	})
}

// Types yields those of a catalog's types that a stored reference may name.
func (r Reference) Types(catalog *Catalog) iter.Seq[*ResourceType] {
	return func(yield func(*ResourceType) bool) {
		start, isURI := strings.CutSuffix(r.value.Text(), "/"+r.ID())
		for _, name := range r.types {
			t := catalog.Type(name)
			fits := t != nil && (!isURI || strings.HasSuffix(FoldName("/"+start), FoldName(t.Endpoint)))
			if fits && !yield(t) {
				return
			}
		}
	}
}

// Missing describes a reference that names no resource.
func (r Reference) Missing() Fault {
	return Fault{Kind: FaultNotice, Attribute: r.attribute, At: r.attribute.Location(), Evidence: r.value,
		Detail: r.attribute.Show(r.value) + " names no existing " + r.TypeNames()}
}

// TypeNames returns the types that a value may name, for a message.
func (r Referrer) TypeNames() string { return strings.Join(r.types, " or ") }

// Cleared returns a known document without the references that a test picks, if the attribute has onDelete: Clear.
func (r Referrer) Cleared(known jsonvalue.Value, isDeleted func(Reference) bool) jsonvalue.Value {
	if r.onDelete != Clear {
		return known
	}
	removed := r.removed()
	return editValues(known, removed.chain, func(v jsonvalue.Value) jsonvalue.Value {
		id := v
		if removed != r.attribute {
			id = v.Get(r.attribute.Name)
		}
		if isDeleted(Reference{r, id}) {
			return jsonvalue.Absent
		}
		return v
	})
}

// Described returns the top-level value that holds a link, with the $ref and display that describe gives for each reference.
func (r Referrer) Described(top jsonvalue.Value, describe func(Reference) (ref, display string)) jsonvalue.Value {
	link := r.Link()
	return editValues(top, link.chain[1:], func(v jsonvalue.Value) jsonvalue.Value {
		ref, display := describe(Reference{r, v.Get(r.attribute.Name)})
		for _, sub := range link.SubAttributes {
			if sub.Name == "$ref" && sub.derived {
				v = v.With(sub.Name, jsonvalue.OptionalString(ref))
			} else if describesLinked(sub) {
				v = v.With(sub.Name, jsonvalue.OptionalString(display))
			}
		}
		return v
	})
}

// editValues follows chain down from v, through every list on the way, and replaces each
// value at its end. Lists and objects that this leaves empty are removed.
func editValues(v jsonvalue.Value, chain []*Attribute, edit func(jsonvalue.Value) jsonvalue.Value) jsonvalue.Value {
	switch {
	case v == jsonvalue.Absent || v.Kind() == jsonvalue.KindSealed:
		return v
	case v.Kind() == jsonvalue.KindArray:
		var list jsonvalue.ArrayBuilder
		for element := range v.Elements() {
			list.Add(editValues(element, chain, edit).OrAbsent())
		}
		return list.Value().OrAbsent()
	case len(chain) == 0:
		return edit(v)
	default:
		return v.With(chain[0].Name, editValues(v.Get(chain[0].Name), chain[1:], edit).OrAbsent())
	}
}
