package transfer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// This file has the columns that schemas declare in csvMappings.

func declaredColumns(a *scim.Attribute) (columns []*column) {
	for _, m := range a.CSVMappings {
		c := &column{attribute: m.Target(a), declared: m}
		if m.Type != "" {
			c.selector, c.selected = a.Sub("type"), jsonvalue.String(m.Type)
		}
		columns = append(columns, c)
	}
	return columns
}

// declaredColumn returns the declared column with a heading, or nil. An attribute's path is never hidden by one.
func (v vocabulary) declaredColumn(heading string) (*column, error) {
	found := v.declared[scim.NormalizeHeading(heading)]
	named := v.byCSVColumn[strings.ToLower(heading)]
	rival := slices.IndexFunc(named, func(a *scim.Attribute) bool { return len(found) > 0 && !a.Overlaps(found[0].holder()) })
	switch {
	case len(found) == 0 || v.rt.Attribute(heading) != nil && v.rt.Attribute(heading) != found[0].holder():
		return nil, nil
	case rival >= 0:
		return nil, fmt.Errorf("%s could be %s or %s", scim.Quote(heading), found[0].path(), named[rival].Path())
	case len(found) > 1:
		return nil, fmt.Errorf("%s could be %s or %s", scim.Quote(heading), found[0].path(), found[1].path())
	default:
		return found[0], nil
	}
}

// isLink reports whether an attribute is a manager or a group's members, or a part of those. A heading that a schema gives it takes names too.
func isLink(rt *scim.ResourceType, a *scim.Attribute) bool {
	return a.Within(rt.Manager) || a.Within(rt.Members)
}

// asDeclared returns the declared column that has the same values as one that an export needs, or else that one.
func (v vocabulary) asDeclared(c *column) *column {
	for _, declared := range slices.Concat(declaredColumns(c.attribute), declaredColumns(c.attribute.Parent())) {
		sameElements := c.selector == nil && declared.selector == nil || c.selector != nil && declared.selector != nil && c.overlaps(declared)
		standsFor := declared.attribute == c.attribute && (sameElements || declared.namesPrimary())
		if readBack, _ := v.declaredColumn(declared.declared.Heading); standsFor && readBack != nil && readBack.declared == declared.declared {
			return readBack
		}
	}
	return c
}

// namesPrimary reports whether a cell has the type of a list's primary element.
func (c *column) namesPrimary() bool {
	return c.declared.Heading != "" && c.selector == nil && c.attribute.IsPrimary() && c.holder().Sub("type") != nil
}

func showPrimary(primary *scim.Attribute, list jsonvalue.Value) string {
	for element := range list.Elements() {
		if element.Get(primary.Name) == jsonvalue.True {
			return element.Get("type").Text()
		}
	}
	return ""
}

func applyPrimary(primary *scim.Attribute, list jsonvalue.Value, text string) (jsonvalue.Value, error) {
	elements := slices.Collect(list.Elements())
	chosen := slices.IndexFunc(elements, func(e jsonvalue.Value) bool { return text != "" && strings.EqualFold(e.Get("type").Text(), text) })
	if chosen < 0 && text != "" && len(elements) > 0 {
		return list, fmt.Errorf("no element of %s has the type %s", primary.Parent().Path(), scim.Quote(text))
	}
	for i, element := range elements {
		if i == chosen {
			elements[i] = element.With(primary.Name, jsonvalue.True)
		} else if element.Get(primary.Name) == jsonvalue.True {
			elements[i] = element.With(primary.Name, jsonvalue.Absent)
		}
	}
	return jsonvalue.Array(elements...), nil
}

// spansElements reports whether a cell has an item for each element of one type.
func (c *column) spansElements() bool {
	return c.selector != nil && c.declared.Separator != "" && !c.attribute.MultiValued
}

// applyToElements is apply for a column that spansElements. An element whose item stays keeps its other parts.
func (c *column) applyToElements(held jsonvalue.Value, text string, n notation) (jsonvalue.Value, error) {
	items, err := n.items(c.attribute, text)
	if strings.HasPrefix(text, "[") {
		items, err = scim.ParseJSON([]byte(text))
	}
	var elements []jsonvalue.Value
	old := make(map[string]jsonvalue.Value)
	for element := range held.Elements() {
		if len(c.positions([]jsonvalue.Value{element})) == 0 {
			elements = append(elements, element)
		} else {
			old[c.attribute.Key(element.Get(c.attribute.Name))] = element
		}
	}
	for item := range items.Elements() {
		elements = append(elements, old[c.attribute.Key(item)].With(c.selector.Name, c.selected).With(c.attribute.Name, item))
	}
	return jsonvalue.Array(elements...), err
}
