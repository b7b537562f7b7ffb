package scim

import "github.com/kubescim/kubescim/internal/jsonvalue"

// nestedEdit is a value into which nestQualifiedKeys moves other values. An object is
// taken apart at its first edit and put together once, so that many edits take linear time.
type nestedEdit struct {
	key   string
	value jsonvalue.Value
	// fields, by folded key, replace value once the object is edited.
	fields map[string]*nestedEdit
}

// field returns the field with a name in any letter case, and adds it if there is none.
func (n *nestedEdit) field(name string) *nestedEdit {
	if n.fields == nil {
		n.fields = make(map[string]*nestedEdit)
		for key, v := range n.value.Fields() {
			n.fields[FoldName(key)] = &nestedEdit{key: key, value: v}
		}
	}
	folded := FoldName(name)
	if n.fields[folded] == nil || n.fields[folded].key == "" {
		n.fields[folded] = &nestedEdit{key: name}
	}
	return n.fields[folded]
}

// set puts v at the end of chain. It reports false if a value is there already.
func (n *nestedEdit) set(chain []*Attribute, v jsonvalue.Value) bool {
	field := n.field(chain[0].Name)
	if len(chain) > 1 {
		canHoldFields := field.value.Kind() == jsonvalue.KindObject || field.value.Unassigned()
		return canHoldFields && field.set(chain[1:], v)
	}
	free := field.fields == nil && field.value.Unassigned()
	field.value = v
	return free
}

// fill adds those parts of v for which there is no value yet.
func (n *nestedEdit) fill(v jsonvalue.Value) {
	switch {
	case n.fields == nil && n.value.Unassigned():
		n.value = v
	case n.fields != nil || n.value.Kind() == jsonvalue.KindObject:
		for name, field := range v.Fields() {
			n.field(name).fill(field)
		}
	}
}

func (n *nestedEdit) result() jsonvalue.Value {
	if n.fields == nil {
		return n.value
	}
	fields := make([]jsonvalue.Field, 0, len(n.fields))
	for _, field := range n.fields {
		fields = append(fields, jsonvalue.Field{Name: field.key, Value: field.result()})
	}
	return jsonvalue.Object(fields...)
}
