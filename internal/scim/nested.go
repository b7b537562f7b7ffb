package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// An extension with nestedIn sits inside another extension, its host, in requests, answers and stored
// documents. In the known form it is at the top like any other, so that paths, filters, indexes and checks
// need not know. Unnested and Nested convert between the two.

// bindNesting links each nested extension to its host. One whose host the type lacks stays at the top.
func (t *ResourceType) bindNesting() {
	for _, a := range t.Root.SubAttributes {
		a.host, a.nested = nil, nil // A masked copy has those of the whole type.
	}
	for _, a := range t.Root.SubAttributes {
		if !a.IsExtension() {
			continue
		}
		if host := t.Root.Sub(a.schema.NestedIn); host != nil && !host.sitsIn(a) && len(host.steps()) <= maxNestingDepth {
			a.host, host.nested = host, append(host.nested, a)
			t.nested = append(t.nested, a)
		}
	}
	slices.SortStableFunc(t.nested, func(a, b *Attribute) int { return len(a.steps()) - len(b.steps()) })
}

// Host returns the extension inside which an extension sits, or nil.
func (a *Attribute) Host() *Attribute { return a.host }

// sitsIn reports whether an extension is outer, or is nested in it at any depth.
func (a *Attribute) sitsIn(outer *Attribute) bool {
	return a == outer || a.host != nil && a.host.sitsIn(outer)
}

// steps returns the attributes that lead to a in a request or a stored document.
func (a *Attribute) steps() []*Attribute {
	if len(a.chain) == 0 || a.Top().host == nil {
		return a.chain
	}
	return slices.Concat(a.Top().host.steps(), a.chain)
}

// parts returns the attributes that a's object has in a request or a stored document.
func (a *Attribute) parts() []*Attribute {
	if a.parent == nil {
		return slices.DeleteFunc(slices.Clone(a.SubAttributes), func(sub *Attribute) bool { return sub.host != nil })
	}
	return append(slices.Clip(a.SubAttributes), a.nested...)
}

// nestedNamed returns the extension with a URI that sits directly inside a, or nil.
func (a *Attribute) nestedNamed(uri string) *Attribute { return attributeNamed(a.nested, uri) }

// withoutHost takes the URI of a host off a path that goes on with that of an extension inside it.
func (t *ResourceType) withoutHost(path string) (rest string, found bool) {
	for _, a := range t.nested {
		host := a.host.Name + ":"
		if n := len(host) + len(a.Name); len(path) >= n && SameName(path[:n], host+a.Name) {
			return path[len(host):], true
		}
	}
	return path, false
}

// fieldNamed returns the field with a name in any letter case. Its name is the given one if there is none.
func fieldNamed(object jsonvalue.Value, name string) jsonvalue.Field {
	for key, v := range object.Fields() {
		if SameName(key, name) {
			return jsonvalue.Field{Name: key, Value: v}
		}
	}
	return jsonvalue.Field{Name: name}
}

// Unnested returns a request's or a stored document with each nested extension at its top. One
// that is at the top already and inside its host too stays in both places, for Conform to report.
func (t *ResourceType) Unnested(document jsonvalue.Value) jsonvalue.Value {
	for _, a := range t.nested {
		host, atTop := fieldNamed(document, a.host.Name), fieldNamed(document, a.Name)
		inner := fieldNamed(host.Value, a.Name)
		if inner.Value != jsonvalue.Absent && atTop.Value.Unassigned() {
			document = document.With(host.Name, host.Value.With(inner.Name, jsonvalue.Absent).OrAbsent()).
				With(atTop.Name, jsonvalue.Absent).With(inner.Name, inner.Value)
		}
	}
	return document
}

// Nested undoes Unnested. It overwrites nothing: an extension whose place is taken stays at the top.
func (t *ResourceType) Nested(document jsonvalue.Value) jsonvalue.Value {
	for _, a := range slices.Backward(t.nested) {
		host, atTop := fieldNamed(document, a.host.Name), fieldNamed(document, a.Name)
		hasRoom := host.Value.Unassigned() || host.Value.Kind() == jsonvalue.KindObject && host.Value.Find(a.Name) == jsonvalue.Absent
		if atTop.Value != jsonvalue.Absent && hasRoom {
			document = document.With(atTop.Name, jsonvalue.Absent).With(host.Name, jsonvalue.Absent).
				With(a.host.Name, host.Value.OrAbsent().With(atTop.Name, atTop.Value))
		}
	}
	return document
}

// HasExtension reports whether a stored document has values under a URI, at its top or inside another extension.
func HasExtension(document jsonvalue.Value, uri string) bool {
	for name, v := range document.Fields() {
		if IsURI(name) && (SameName(name, uri) && !v.Unassigned() || HasExtension(v, uri)) {
			return true
		}
	}
	return false
}

// anyNested reports whether a test holds for an extension that sits inside a, at any depth.
func (a *Attribute) anyNested(holds func(*Attribute) bool) bool {
	return slices.ContainsFunc(a.nested, func(inner *Attribute) bool { return holds(inner) || inner.anyNested(holds) })
}

// hostsValues reports whether a known document has values of an extension inside a. The object of a then exists too.
func (a *Attribute) hostsValues(known jsonvalue.Value) bool {
	return a.anyNested(func(inner *Attribute) bool { return known.Get(inner.Name) != jsonvalue.Absent })
}

// withRequiredOfHosts is withRequired for each extension of which only what is nested in it has survived a write.
func withRequiredOfHosts(root *Attribute, current, next jsonvalue.Value) jsonvalue.Value {
	for _, a := range root.SubAttributes {
		if a.hostsValues(next) && next.Get(a.Name) == jsonvalue.Absent {
			next = next.With(a.Name, withRequired(a, current.Get(a.Name), jsonvalue.EmptyObject).OrAbsent())
		}
	}
	return next
}

// withNestedValues adds to the served value of an extension those of the extensions inside it.
func (a *Attribute) withNestedValues(r Resource, v jsonvalue.Value) jsonvalue.Value {
	for _, inner := range a.nested {
		v = v.With(inner.Name, inner.withNestedValues(r, r.Value(inner)).OrAbsent())
	}
	return v
}
