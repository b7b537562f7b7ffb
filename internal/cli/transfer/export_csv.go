package transfer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"unicode/utf8"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

const (
	// maxTypeColumns is how many types of a list, such as work and home, get columns of their own.
	maxTypeColumns = 10
	// maxCellLength is Excel's limit.
	maxCellLength = 32767
)

// CSV returns records of one type as a table, with notes for whoever opens it.
func (e Export) CSV(rt *scim.ResourceType, withBOM bool) (out []byte, notes []string, err error) {
	documents, err := e.documents()
	if err != nil {
		return nil, nil, err
	}
	if withBOM {
		out = []byte(byteOrderMark)
	}
	linksByID := e.idsMayPassForNames(rt, documents)
	columns := columnsFor(rt, documents, linksByID)
	v := newVocabulary(rt)
	var distinct []*column // One declared column stands for the primary of every type.
	for _, c := range columns {
		if !linksByID || !isLink(rt, c.attribute) {
			c = v.asDeclared(c)
		}
		if !slices.Contains(distinct, c) {
			distinct = append(distinct, c)
		}
	}
	columns = distinct
	cells := make([]string, len(columns))
	for i, c := range columns {
		cells[i] = escapeCell(v.heading(c))
	}
	out = appendRecord(out, cells, ',')
	for row, document := range documents {
		for i, c := range columns {
			cells[i] = c.show(c.holder().In(document))
			if whole := cells[i]; whole != withoutNUL(whole) {
				cells[i] = withoutNUL(whole)
				notes = append(notes, fmt.Sprintf("%s of %s has a NUL character, which CSV cannot carry and leaves out; use -o json for an exact copy", c.attribute.Path(), e.Records[row].Name))
			}
			isNumber := c.attribute.Type == scim.TypeInteger || c.attribute.Type == scim.TypeDecimal
			isList := c.attribute.MultiValued || c.wholeList()
			// A single number is not escaped, so that a spreadsheet reads -5 as a number.
			if !isNumber || isList {
				cells[i] = escapeCell(cells[i])
			}
			if utf8.RuneCountInString(cells[i]) > maxCellLength {
				notes = append(notes, fmt.Sprintf("%s of %s is longer than a spreadsheet's cell; do not save this file from one", c.attribute.Path(), e.Records[row].Name))
			}
		}
		out = appendRecord(out, cells, ',')
	}
	return out, notes, nil
}

// idsMayPassForNames reports whether an import could misread the documents' managers or members
// under a heading that takes names too: because an id names nobody in the file, or is somebody's name.
func (e Export) idsMayPassForNames(rt *scim.ResourceType, documents []jsonvalue.Value) bool {
	link := cmp.Or(rt.Manager, rt.Members)
	if link == nil || len(link.Headings()) == 0 && len(link.Sub("value").CSVMappings) == 0 {
		return false
	}
	exported := make(map[string]bool, len(e.Records))
	for _, record := range e.Records {
		exported[record.Name] = true
	}
	names := newIndex(e.Tenant, nil)
	for _, document := range documents {
		for id := range link.Sub("value").Values(document) {
			if link == rt.Manager && !exported[id.Text()] {
				return true
			}
			for _, typeName := range []string{scim.UserType, scim.GroupType} {
				named := e.Tenant.Catalog.Type(typeName)
				if name := nameColumn(named); name != nil && slices.ContainsFunc(names.storedWith(named, name, id), func(holder string) bool { return holder != id.Text() }) {
					return true
				}
			}
		}
	}
	return false
}

// columnsFor returns columns for what is required, and for what any document has. With linksByID,
// a manager or members get a heading under which only ids are read, whatever their csvColumn is.
func columnsFor(rt *scim.ResourceType, documents []jsonvalue.Value, linksByID bool) []*column {
	columns := []*column{{attribute: rt.IDAttribute}}
	for a := range rt.Root.Descendants() {
		// A list gets columns as a whole, and a single complex value through its sub-attributes.
		singleComplex := a.Type == scim.TypeComplex && !a.MultiValued
		coveredElsewhere := a.Parent().InList() || singleComplex
		if a.Derived() || a.Secret() || coveredElsewhere {
			continue
		}
		var values []jsonvalue.Value
		for _, document := range documents {
			if v := a.In(document); v != jsonvalue.Absent {
				values = append(values, v)
			}
		}
		required := a.Required && a.Parent() == rt.Root
		switch byType := typeColumns(a, values); {
		case a == rt.Members && (a.CSVColumn == "" || linksByID):
			columns = append(columns, &column{attribute: a.Sub("value")})
		case byType != nil:
			columns = append(columns, byType...)
		case len(values) > 0 || a == rt.Members || required:
			c := &column{attribute: a}
			if value := a.Sub("value"); value != nil && hasOwnHeading(value) && allBare(values) {
				c.attribute = value
			}
			isManagerID := a.Parent() == rt.Manager && a.Name == "value"
			if isManagerID && a.CSVColumn == "" && rt.Manager.CSVColumn != "" && !linksByID {
				c.attribute = rt.Manager
			}
			columns = append(columns, c)
		}
	}
	return columns
}

// hasOwnHeading reports whether a schema gives a heading to a sub-attribute in all of a list's elements.
func hasOwnHeading(sub *scim.Attribute) bool {
	return sub.CSVColumn != "" || slices.ContainsFunc(declaredColumns(sub.Parent()), func(c *column) bool { return c.attribute == sub && c.selector == nil })
}

func allBare(lists []jsonvalue.Value) bool {
	return !slices.ContainsFunc(lists, func(list jsonvalue.Value) bool {
		return slices.ContainsFunc(slices.Collect(list.Elements()), func(element jsonvalue.Value) bool { return !isBareValue(element) })
	})
}

// typeColumns spreads lists over columns such as emails[type eq "work"].value,
// or returns nil if that would lose something.
func typeColumns(a *scim.Attribute, lists []jsonvalue.Value) (columns []*column) {
	selector := a.Sub("type")
	wantsOneColumn := a.CSVColumn != "" && !slices.ContainsFunc(a.CSVMappings, func(m scim.CSVMapping) bool { return m.Type != "" })
	if selector == nil || selector.Type != scim.TypeString || selector.MultiValued || wantsOneColumn {
		return nil
	}
	spellings, used := make(map[string]jsonvalue.Value), make(map[[2]string]bool)
	for _, list := range lists {
		var seen []string
		for element := range list.Elements() {
			spelling := element.Get(selector.Name)
			key := selector.Key(spelling)
			onlyTypeAndPrimary := element.With(selector.Name, jsonvalue.Absent).With("primary", jsonvalue.Absent).Unassigned()
			spelledDifferently := spellings[key] != jsonvalue.Absent && spellings[key] != spelling
			identifiedByType := key != "" && !slices.Contains(seen, key)
			if !identifiedByType || onlyTypeAndPrimary || spelledDifferently {
				return nil
			}
			seen = append(seen, key)
			spellings[key] = spelling
			for name := range element.Fields() {
				used[[2]string{key, name}] = true
			}
		}
	}
	if len(spellings) > maxTypeColumns {
		return nil
	}
	for _, key := range slices.Sorted(maps.Keys(spellings)) {
		for _, sub := range a.SubAttributes {
			if sub != selector && used[[2]string{key, sub.Name}] {
				columns = append(columns, &column{attribute: sub, selector: selector, selected: spellings[key]})
			}
		}
	}
	return columns
}
