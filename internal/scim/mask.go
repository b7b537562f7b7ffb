package scim

import (
	"fmt"
	"slices"
	"sync"
)

// A client with a scope is served by masked types: copies of the tenant's types that lack what
// the client may not see. Its requests are read, applied and answered under those copies, so a
// hidden attribute cannot show in a filter, a suggestion or an error. The results are checked
// and stored under the whole types, which are also the ones that indexes know.

// Mask is what a client's scope says of types and attributes. A nil list limits nothing.
type Mask struct {
	// Types are names. Write and Hide are paths and schema URIs.
	Types, Write, Hide []string
}

// maxCachedMasks bounds the memory that a tenant's clients take with copies of its types.
const maxCachedMasks = 32

type maskCache struct {
	mu     sync.Mutex
	byMask map[string]func() *Catalog
}

// Masked returns the catalog as a client with a mask sees it.
func (c *Catalog) Masked(m Mask) *Catalog {
	key := fmt.Sprintf("%#v", m) // This tells a nil list from an empty one.
	c.masks.mu.Lock()
	masked := c.masks.byMask[key]
	if masked == nil {
		if c.masks.byMask == nil || len(c.masks.byMask) == maxCachedMasks {
			c.masks.byMask = make(map[string]func() *Catalog)
		}
		masked = sync.OnceValue(func() *Catalog { return m.apply(c) })
		c.masks.byMask[key] = masked
	}
	c.masks.mu.Unlock()
	return masked()
}

func (m Mask) apply(c *Catalog) *Catalog {
	masked := &Catalog{byID: make(map[string]*Schema)}
	// shown has, for each schema in use, the masked resource or extension that has its attributes.
	shown := make(map[string]*Attribute)
	for _, t := range c.Types {
		if m.Types != nil && !slices.ContainsFunc(m.Types, func(name string) bool { return SameName(name, t.Name) }) {
			continue
		}
		t = m.applyToType(t)
		masked.Types = append(masked.Types, t)
		for _, a := range append([]*Attribute{t.Root}, t.Root.SubAttributes...) {
			if a.schema != nil {
				shown[a.schema.ID] = a
			}
		}
	}
	for _, schema := range c.Schemas {
		if holder := shown[schema.ID]; holder != nil {
			masked.addSchema(&Schema{ID: schema.ID, Name: schema.Name, Description: schema.Description, Attributes: asShownBy(holder, schema.Attributes)})
		} else if slices.Contains(metaSchemas(), schema) {
			masked.addSchema(schema)
		}
	}
	return masked
}

// asShownBy returns those of a schema's attributes that a masked parent has, for /Schemas.
func asShownBy(parent *Attribute, declared []*Attribute) (attributes []*Attribute) {
	for _, original := range declared {
		masked := parent.Sub(original.Name)
		if masked == nil || masked.Internal {
			continue
		}
		a := *original
		a.SubAttributes = asShownBy(masked, a.SubAttributes)
		if masked.unwritable {
			a.Mutability = ReadOnly
		}
		attributes = append(attributes, &a)
	}
	return attributes
}

// Covered returns the attributes that a path in a scope stands for. That is the one with the
// path, or the top-level ones of the core schema, or each that an extension has under that bare name.
func (t *ResourceType) Covered(path string) (covered []*Attribute) {
	if a := t.Attribute(path); a != nil {
		return []*Attribute{a}
	}
	for _, top := range t.Root.SubAttributes {
		if !top.IsExtension() && SameName(path, t.Schema) {
			covered = append(covered, top)
		} else if a := t.Attribute(top.Name + ":" + path); a != nil && top.IsExtension() {
			covered = append(covered, a)
		}
	}
	return covered
}

// MadeWritable is Covered for a path under write. One that is ambiguous, or names
// a part of what can only be written whole, makes nothing writable, and the error says why.
func (t *ResourceType) MadeWritable(path string) ([]*Attribute, error) {
	covered := t.Covered(path)
	switch {
	case len(covered) == 0 || SameName(path, t.Schema):
		return covered, nil
	case len(covered) > 1:
		return nil, fmt.Errorf("several extensions of %s have it; put the schema's URI and a colon before it", t.Name)
	case covered[0].parent.isIndivisible():
		return nil, fmt.Errorf("%s can only be written whole; name that", covered[0].parent.path)
	default:
		return covered, nil
	}
}

// isIndivisible reports whether a client that may change a part of a's value may change all of it.
func (a *Attribute) isIndivisible() bool {
	return a.Type != TypeComplex || a.MultiValued || a.Sensitive != ""
}

// CanBeHidden reports whether a is other than what every SCIM resource must show: its id, schemas and meta.
func (t *ResourceType) CanBeHidden(a *Attribute) bool {
	return a != t.IDAttribute && a != t.SchemasAttribute && !a.Within(t.Meta)
}

// masking is the work of applying a mask to one type.
type masking struct {
	hidden, writable map[*Attribute]bool
	hiddenNames      InternalNames
}

func (m Mask) applyToType(t *ResourceType) *ResourceType {
	work := masking{hidden: make(map[*Attribute]bool), writable: make(map[*Attribute]bool), hiddenNames: make(InternalNames)}
	for _, path := range m.Hide {
		for _, a := range t.Covered(path) {
			work.hidden[a] = t.CanBeHidden(a)
			// The rest of a link is derived from its value, and would give that away.
			if link := a.parent; a.Name == "value" && (link.link || link == t.Groups) {
				work.hidden[link] = true
			}
		}
	}
	for _, a := range t.nested {
		work.hidden[a] = work.hidden[a] || work.hidden[a.host]
	}
	for _, a := range t.computed {
		for input := range a.computation.needed {
			work.hidden[a] = work.hidden[a] || work.hidden[input]
		}
	}
	work.writable[t.Root] = m.Write == nil
	for _, path := range m.Write {
		covered, _ := t.MadeWritable(path) // Admission has warned of the error.
		for _, a := range covered {
			work.writable[a] = true
		}
	}
	masked := &ResourceType{TypeDefinition: t.TypeDefinition, Root: work.copyOf(t.Root, false), whole: t, hiddenNames: work.hiddenNames}
	masked.bindAttributes()
	masked.SchemaExtensions = slices.DeleteFunc(slices.Clone(t.SchemaExtensions), func(e SchemaExtension) bool { return !masked.Uses(e.Schema) })
	return masked
}

// copyOf returns the masked copy of an attribute, or nil if nothing of it is shown.
func (m masking) copyOf(whole *Attribute, parentIsWritable bool) *Attribute {
	if m.hidden[whole] {
		m.noteHidden(whole)
		return nil
	}
	isWritable := parentIsWritable || m.writable[whole]
	a := *whole
	a.whole, a.unwritable = whole, !isWritable
	a.SubAttributes, a.defaulted = nil, nil
	for _, sub := range whole.SubAttributes {
		shown := m.copyOf(sub, isWritable)
		a.partial = a.partial || shown == nil || shown.partial
		if shown != nil {
			a.SubAttributes = append(a.SubAttributes, shown)
			a.unwritable = a.unwritable && shown.unwritable
		}
	}
	hostsShown := whole.anyNested(func(inner *Attribute) bool { return !m.hidden[inner] })
	if a.partial && len(a.SubAttributes) == 0 && !hostsShown {
		m.noteHidden(whole)
		return nil
	}
	return &a
}

func (m masking) noteHidden(a *Attribute) {
	for _, name := range a.names() {
		m.hiddenNames[FoldName(name)] = true
	}
	for _, sub := range a.SubAttributes {
		m.noteHidden(sub)
	}
}

// Whole returns the type that a masked one is a copy of, and any other type itself.
func (t *ResourceType) Whole() *ResourceType {
	if t.whole != nil {
		return t.whole
	}
	return t
}

// Whole returns the attribute that a masked one is a copy of, and any other attribute itself.
func (a *Attribute) Whole() *Attribute {
	if a.whole != nil {
		return a.whole
	}
	return a
}

// HidesAttributes reports whether the type is a masked one that lacks some attribute.
func (t *ResourceType) HidesAttributes() bool { return t.Root.partial }

// Unwritable reports whether a belongs to a masked type, whose client may change no part of it.
func (a *Attribute) Unwritable() bool { return a.unwritable }
