package scim

import "github.com/kubescim/kubescim/internal/jsonvalue"

// ReadSortBy resolves sortBy against each of the types, with nil for those that lack it.
func (r Reader) ReadSortBy(path string, types ...*ResourceType) ([]*Attribute, error) {
	attributes := make([]*Attribute, len(types))
	for i, t := range types {
		resolve := resolver{Reader: r, resourceType: t, searched: types}
		a, err := resolve.attribute(path, nil)
		if a != nil {
			if a, err = resolve.comparable(a); err == nil {
				err = a.searchable()
			}
		}
		if err != nil {
			return nil, InvalidValue("invalid sortBy: %v", err)
		}
		attributes[i] = a
	}
	return attributes, nil
}

// PrimaryValue returns the one value that stands for a resource: of a list, that of
// the primary element or else the first (RFC 7644 section 3.4.2.3). top is the
// value of a.Top().
func (a *Attribute) PrimaryValue(top jsonvalue.Value) jsonvalue.Value {
	v := top
	for i, step := range a.chain {
		if i > 0 {
			v = v.Get(step.Name)
		}
		if step.MultiValued {
			v = step.preferred(v)
		}
	}
	return v
}

// SortKey returns the Key of the PrimaryValue, by which a resource sorts.
func (a *Attribute) SortKey(top jsonvalue.Value) (key string, present bool) {
	v := a.PrimaryValue(top)
	if isBlank(v) {
		return "", false
	}
	return a.Key(v), true
}

// preferred returns the primary element of a list, or else its first.
func (a *Attribute) preferred(list jsonvalue.Value) (chosen jsonvalue.Value) {
	primary := a.primary()
	for element := range list.Elements() {
		if primary == nil || element.Get(primary.Name) == jsonvalue.True {
			return element
		}
		if chosen == jsonvalue.Absent {
			chosen = element
		}
	}
	return chosen
}
