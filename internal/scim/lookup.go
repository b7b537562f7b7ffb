package scim

import (
	"iter"
	"maps"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// wideObject is the number of attributes from which building a map is quicker than calling Value.Get, which scans.
const wideObject = 48

// fieldIndex gets many fields of one object, in time that is linear in their number.
type fieldIndex struct {
	object jsonvalue.Value
	byName map[string]jsonvalue.Value
}

func indexFields(object jsonvalue.Value) fieldIndex {
	return fieldIndex{object, maps.Collect(object.Fields())}
}

// fieldsOf prepares one of a's values for getting each of a's sub-attributes.
func (a *Attribute) fieldsOf(object jsonvalue.Value) fieldIndex {
	if len(a.SubAttributes) < wideObject {
		return fieldIndex{object: object}
	}
	return indexFields(object)
}

func (x fieldIndex) get(name string) jsonvalue.Value {
	if x.byName == nil {
		return x.object.Get(name)
	}
	return x.byName[name]
}

// Lookup is Attribute.In and Attribute.Values for a loop over many attributes of
// one type, where those would scan the document anew for each.
type Lookup struct {
	Document jsonvalue.Value
	wide     map[*Attribute]fieldIndex
}

// In returns the whole value of an attribute that is not inside a list.
func (l *Lookup) In(a *Attribute) jsonvalue.Value {
	parent := a.parent
	if parent == nil {
		return l.Document
	}
	if len(parent.SubAttributes) < wideObject {
		return l.In(parent).Get(a.Name)
	}
	fields, indexed := l.wide[parent]
	if !indexed {
		if l.wide == nil {
			l.wide = make(map[*Attribute]fieldIndex)
		}
		fields = indexFields(l.In(parent))
		l.wide[parent] = fields
	}
	return fields.get(a.Name)
}

// Values yields an attribute's values, one list element at a time.
func (l *Lookup) Values(a *Attribute) iter.Seq[jsonvalue.Value] {
	return func(yield func(jsonvalue.Value) bool) {
		outer := a
		if a.parent.MultiValued {
			outer = a.parent
		}
		anyValue(l.In(outer), a.chain[len(outer.chain):], func(v jsonvalue.Value) bool { return !yield(v) })
	}
}

// Assignment is a whole value for an attribute that is not inside a list.
type Assignment struct {
	Attribute *Attribute
	Value     jsonvalue.Value
}

// SetAll is Attribute.Set for several attributes, none of which is part of another.
// It copies the document once, and not for each.
func SetAll(document jsonvalue.Value, assignments []Assignment) jsonvalue.Value {
	switch len(assignments) {
	case 0:
		return document
	case 1:
		return assignments[0].Attribute.Set(document, assignments[0].Value)
	default:
		return setAllAt(0, document, assignments)
	}
}

func setAllAt(depth int, object jsonvalue.Value, assignments []Assignment) jsonvalue.Value {
	fields := maps.Collect(object.Fields())
	below := make(map[string][]Assignment)
	for _, assignment := range assignments {
		chain := assignment.Attribute.chain
		if name := chain[depth].Name; len(chain) == depth+1 {
			fields[name] = assignment.Value
		} else {
			below[name] = append(below[name], assignment)
		}
	}
	for name, inner := range below {
		fields[name] = setAllAt(depth+1, fields[name], inner).OrAbsent()
	}
	return objectOf(fields)
}

func objectOf(byName map[string]jsonvalue.Value) jsonvalue.Value {
	fields := make([]jsonvalue.Field, 0, len(byName))
	for name, v := range byName {
		fields = append(fields, jsonvalue.Field{Name: name, Value: v})
	}
	return jsonvalue.Object(fields...)
}
