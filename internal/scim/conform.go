package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Conform returns the known form of a stored document, and a fault for each
// value that it had to leave out. sealed maps attribute paths to sealed text.
func (t *ResourceType) Conform(stored, sealed jsonvalue.Value) (known jsonvalue.Value, faults Faults) {
	known = conformObject(t.Root, t.Unnested(stored), make(Location, 0, 6), &faults)
	for _, a := range t.nested {
		if atTop := fieldNamed(stored, a.Name); !atTop.Value.Unassigned() {
			faults.add(FaultNotice, a, Location{{Name: atTop.Name}}, jsonvalue.Absent, "belongs inside %s (nestedIn), where it is served", a.host.Name)
		}
	}
	var secrets []Assignment
	indexOf := make(map[*Attribute]int) // in secrets
	inClear := Lookup{Document: known}
	for path, text := range sealed.Fields() {
		if text.Text() == "" {
			continue
		}
		a := t.SealedAttribute(path)
		if a == nil {
			faults.add(FaultUnknown, nil, Location{{Name: "sealed"}, {Name: path}}, text, "no sensitive attribute has this path")
			faults[len(faults)-1].AwaitsDefinition = t.lacksSchemaOf(path)
			continue
		}
		secret := Assignment{a, jsonvalue.Sealed(path, text.Text())}
		switch i, repeated := indexOf[a]; {
		case inClear.In(a) != jsonvalue.Absent: // a value in clear takes precedence over the sealed one
		case !repeated:
			indexOf[a] = len(secrets)
			secrets = append(secrets, secret)
		case SameName(path, a.path): // what was sealed under today's name is newer than what was under a former one
			secrets[i] = secret
		}
	}
	known = SetAll(known, secrets)
	if known == stored {
		return stored, faults // the usual case: keep one copy
	}
	return known, faults
}

// SealedAttribute returns the sensitive attribute that a sealed value's path names.
func (t *ResourceType) SealedAttribute(path string) *Attribute {
	if a := t.Attribute(path); a != nil && a.Sensitive != "" && a.Stored() {
		return a
	}
	return nil
}

func conformObject(parent *Attribute, object jsonvalue.Value, at Location, faults *Faults) jsonvalue.Value {
	fields := make([]jsonvalue.Field, 0, 16)
	keys := storedKeys{parent: parent, object: object}
	for name, v := range object.Fields() {
		a := parent.Sub(name)
		here := at.of(a, name)
		switch {
		case v.Unassigned():
		case a == nil:
			faults.unknown(parent, here, name, v)
		case a.derived:
			faults.add(FaultNotice, a, here, v, "ignored: it is worked out when the resource is served")
		case !a.Stored():
			faults.add(FaultNotice, a, here, v, "ignored: the attribute has persisted: false")
		case name != a.Name && keys.of(a).Name != name:
			faults.add(FaultValue, a, here, v, "%s is given twice, in different letter case or under a former name; keep one", a.Name)
		default:
			if !SameName(name, a.Name) {
				faults.add(FaultNotice, a, here, v, "is a former name; use %s", a.Name)
			}
			if a.Deprecated {
				faults.add(FaultNotice, a, here, v, "is deprecated")
			}
			fields = append(fields, jsonvalue.Field{Name: a.Name, Value: conform(a, v, here, faults)})
		}
	}
	return jsonvalue.Object(fields...)
}

// storedKeys finds the field of a stored object that holds each attribute. The field's
// name may differ from the attribute's in letter case, or be a former name.
type storedKeys struct {
	parent *Attribute
	object jsonvalue.Value
	fields map[*Attribute]jsonvalue.Field // filled on first use
}

// of returns the field that stands for a: the one with its exact name if that is
// there, else the first other spelling.
func (k *storedKeys) of(a *Attribute) jsonvalue.Field {
	if len(k.parent.SubAttributes) < wideObject {
		return storedField(a, k.object)
	}
	if k.fields == nil {
		k.fields = make(map[*Attribute]jsonvalue.Field)
		for name, v := range k.object.Fields() {
			sub := k.parent.Sub(name)
			if sub == nil || v.Unassigned() {
				continue
			}
			if name == sub.Name || k.fields[sub].Value == jsonvalue.Absent {
				k.fields[sub] = jsonvalue.Field{Name: name, Value: v}
			}
		}
	}
	return k.fields[a]
}

// storedField is storedKeys.of for one attribute.
func storedField(a *Attribute, object jsonvalue.Value) jsonvalue.Field {
	if v := object.Get(a.Name); !v.Unassigned() {
		return jsonvalue.Field{Name: a.Name, Value: v}
	}
	for name, v := range object.Fields() {
		if a.parent.Sub(name) == a && !v.Unassigned() {
			return jsonvalue.Field{Name: name, Value: v}
		}
	}
	return jsonvalue.Field{}
}

// conform returns the known form of an attribute's whole value. conformOne does so for one element.
func conform(a *Attribute, v jsonvalue.Value, at Location, faults *Faults) jsonvalue.Value {
	if !a.MultiValued {
		return conformOne(a, v, at, faults)
	}
	if v.Kind() != jsonvalue.KindArray {
		faults.add(FaultValue, a, at, v, "%s", a.mismatch(v, "a list"))
		return jsonvalue.Absent
	}
	elements := slices.Collect(v.Elements())
	for i, element := range elements {
		elements[i] = conformOne(a, element, at.element(i), faults)
	}
	return a.listOf(elements)
}

func conformOne(a *Attribute, v jsonvalue.Value, at Location, faults *Faults) jsonvalue.Value {
	if v.Unassigned() {
		return jsonvalue.Absent
	}
	expected := "an object"
	if a.Type != TypeComplex {
		var canonical jsonvalue.Value
		if canonical, expected = a.scalar(v); expected == "" {
			return canonical
		}
	} else if v.Kind() == jsonvalue.KindObject {
		return conformObject(a, v, at, faults).OrAbsent()
	}
	faults.add(FaultValue, a, at, v, "%s", a.mismatch(v, expected))
	return jsonvalue.Absent
}

// listOf packs elements, without exact repeats of a complex one (RFC 7643
// section 2.4). Where there are keys, a repeat stays for Validate to refuse.
func (a *Attribute) listOf(elements []jsonvalue.Value) jsonvalue.Value {
	if a.Type == TypeComplex && len(a.keys) == 0 && len(elements) > 1 {
		seen := make(map[jsonvalue.Value]bool)
		for i, element := range elements {
			if seen[element] {
				elements[i] = jsonvalue.Absent
			}
			seen[element] = true
		}
	}
	return jsonvalue.Array(elements...).OrAbsent()
}
