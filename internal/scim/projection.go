package scim

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Selection is what a client asks to have returned (RFC 7644 section 3.9).
// Paths that name no attribute are ignored.
type Selection struct {
	Attributes, Excluded []string
	// Sets selects attributes by their returned characteristic, as well as Attributes.
	Sets []Returned
	// Written are the attributes that the request set. Those that are returned
	// on request are part of its response (RFC 7643 section 7).
	Written []*Attribute
}

// Projection writes resources of one type with the selected attributes.
type Projection struct {
	resourceType *ResourceType
	columns      columns
}

// column is one attribute that a projection writes.
type column struct {
	attribute *Attribute
	key       string // the quoted name and a colon
	subs      columns
	// derived says that the stored value is not all there is to it.
	derived bool
}

// columns are the selected attributes of one object. list is in the schema's order, in
// which they are written. byName has their indices sorted by name, as an object's fields are.
type columns struct {
	list   []column
	byName []int
}

func newColumns(list []column) columns {
	byName := make([]int, len(list))
	for i := range byName {
		byName[i] = i
	}
	slices.SortFunc(byName, func(i, j int) int { return strings.Compare(list[i].attribute.Name, list[j].attribute.Name) })
	return columns{list, byName}
}

// valuesIn appends to an empty slice the value that an object has for each column.
// Both are sorted by name, so it reads the object only once.
func (cs *columns) valuesIn(object jsonvalue.Value, values []jsonvalue.Value) []jsonvalue.Value {
	values = append(values, make([]jsonvalue.Value, len(cs.list))...)
	next := cs.byName
	for name, v := range object.Fields() {
		for ; len(next) > 0; next = next[1:] {
			order := strings.Compare(cs.list[next[0]].attribute.Name, name)
			if order == 0 {
				values[next[0]] = v
				next = next[1:]
			}
			if order >= 0 {
				break
			}
		}
	}
	return values
}

// Project returns the projection for a selection.
func (t *ResourceType) Project(s Selection) *Projection {
	if len(s.Attributes)+len(s.Excluded)+len(s.Sets)+len(s.Written) == 0 {
		return t.defaultProjection
	}
	return t.project(s)
}

func (t *ResourceType) project(s Selection) *Projection {
	c := chooser{named: t.resolveAll(s.Attributes), excluded: t.resolveAll(s.Excluded), sets: s.Sets}
	byDefault := len(s.Attributes)+len(s.Sets) == 0 || slices.Contains(s.Sets, ReturnedDefault)
	if byDefault {
		for _, a := range s.Written {
			c.named[a] = true
		}
	}
	return &Projection{t, c.columns(t.Root, byDefault)}
}

func (t *ResourceType) resolveAll(paths []string) map[*Attribute]bool {
	set := make(map[*Attribute]bool)
	for _, path := range paths {
		if a := t.Attribute(path); a != nil {
			set[a] = true
		} else if a := atPath(t.byBareName, path); a != nil {
			set[a] = true
		} else if SameName(path, t.Schema) {
			for _, a := range t.Root.SubAttributes {
				inCoreSchema := !a.IsExtension() && a != t.Meta
				if inCoreSchema && a.Returned == ReturnedDefault {
					set[a] = true
				}
			}
		}
	}
	return set
}

type chooser struct {
	named, excluded map[*Attribute]bool
	sets            []Returned
}

// columns chooses below parent. inherited says that parent as a whole is wanted.
func (c chooser) columns(parent *Attribute, inherited bool) columns {
	var chosen []column
	for _, a := range parent.parts() {
		if a.Hidden() {
			continue
		}
		byDefault := inherited && a.Returned == ReturnedDefault
		bySet := a.Returned == ReturnedRequest && slices.Contains(c.sets, ReturnedRequest)
		selected := (c.named[a] || byDefault || bySet) && !c.isExcluded(a)
		wanted := selected || a.Returned == ReturnedAlways
		subs := c.columns(a, wanted)
		wantedSimple := wanted && a.Type != TypeComplex
		if wantedSimple || len(subs.list) > 0 {
			noSubDerived := a.eachDescendant(func(sub *Attribute) bool { return !sub.derived })
			derived := a.derived || !noSubDerived
			chosen = append(chosen, column{a, string(jsonvalue.AppendString(nil, a.Name)) + ":", subs, derived})
		}
	}
	return newColumns(chosen)
}

func (c chooser) isExcluded(a *Attribute) bool {
	for ; a != nil && a.Returned != ReturnedAlways; a = cmp.Or(a.host, a.parent) {
		if c.excluded[a] {
			return true
		}
	}
	return false
}

// Includes reports whether any of a is written.
func (p *Projection) Includes(a *Attribute) bool {
	if a == nil {
		return false
	}
	level := p.columns.list
	for _, step := range a.steps() {
		i := slices.IndexFunc(level, func(c column) bool { return c.attribute == step })
		if i < 0 {
			return false
		}
		level = level[i].subs.list
	}
	return true
}

// Append appends a resource as JSON. Its schemas attribute lists the
// extensions that the JSON has.
func (p *Projection) Append(out []byte, r Resource) []byte {
	t := p.resourceType
	out = jsonvalue.AppendString(append(out, `{"schemas":[`...), t.Schema)
	endOfSchemas := len(out)
	out = append(out, "],"...)
	for i, v := range p.columns.valuesIn(r.Underived(), make([]jsonvalue.Value, 0, 32)) {
		c := &p.columns.list[i]
		if c.attribute == t.SchemasAttribute {
			continue
		}
		if c.derived || c.attribute == t.Members {
			v = r.Value(c.attribute)
		}
		before := len(out)
		out = c.appendField(out, c.attribute.withNestedValues(r, v))
		switch written := len(out) > before; {
		case written && c.attribute.IsExtension():
			uri := c.key[:len(c.key)-1]
			out = slices.Insert(out, endOfSchemas, append([]byte{','}, uri...)...)
			endOfSchemas += 1 + len(uri)
		case !written && c.attribute == t.Members:
			out = append(append(out, c.key...), "[],"...) // some providers read a missing list as an error
		}
	}
	return jsonvalue.CloseContainer(out, '}')
}

// Stream is Append for a group too large to hold at once. It writes members last, and
// calls drain after each one. drain may empty out, and returns false to stop the writing.
func (p *Projection) Stream(out *[]byte, r Resource, members iter.Seq[jsonvalue.Value], drain func() bool) {
	all := p.columns.list
	i := slices.IndexFunc(all, func(c column) bool { return c.attribute == p.resourceType.Members })
	if i < 0 {
		*out = p.Append(*out, r)
		return
	}
	rest := Projection{p.resourceType, newColumns(slices.Concat(all[:i], all[i+1:]))}
	*out = rest.Append(*out, r)
	*out = append((*out)[:len(*out)-1], ","+all[i].key+"["...)
	var element []byte
	separator := ""
	for member := range members {
		if member == jsonvalue.Absent {
			continue
		}
		if element = all[i].appendValue(element[:0], member); len(element) == 0 {
			continue
		}
		*out = append(*out, separator...)
		*out = append(*out, element[:len(element)-1]...) // without its trailing comma
		separator = ","
		if !drain() {
			return
		}
	}
	*out = append(*out, "]}"...)
}

// appendField appends `"name":value,`, or nothing if no part of v is selected.
func (c *column) appendField(out []byte, v jsonvalue.Value) []byte {
	if v == jsonvalue.Absent {
		return out
	}
	before := len(out)
	out = append(out, c.key...)
	if withValue := c.appendValue(out, v); len(withValue) > len(out) {
		return withValue
	}
	return out[:before]
}

// appendValue appends `value,`, or nothing.
func (c *column) appendValue(out []byte, v jsonvalue.Value) []byte {
	before := len(out)
	var bracket byte
	switch v.Kind() {
	case jsonvalue.KindSealed:
		return out
	case jsonvalue.KindArray:
		out, bracket = append(out, '['), ']'
		for element := range v.Elements() {
			out = c.appendValue(out, element)
		}
	case jsonvalue.KindObject:
		out, bracket = append(out, '{'), '}'
		for i, field := range c.subs.valuesIn(v, make([]jsonvalue.Value, 0, 8)) {
			out = c.subs.list[i].appendField(out, field)
		}
	default:
		return append(v.AppendJSON(out), ',')
	}
	if len(out) == before+1 {
		return out[:before]
	}
	return append(jsonvalue.CloseContainer(out, bracket), ',')
}

// OnRequest returns the attributes that have a value in a document and are
// returned only on request, for Selection.Written.
func (t *ResourceType) OnRequest(document jsonvalue.Value) (written []*Attribute) {
	lookup := Lookup{Document: document}
	for a := range t.Root.Descendants() {
		if a.Returned == ReturnedRequest && slices.ContainsFunc(slices.Collect(lookup.Values(a)), hasContent) {
			written = append(written, a)
		}
	}
	return written
}
