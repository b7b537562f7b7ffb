package transfer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// column maps a CSV column to an attribute of a resource.
type column struct {
	attribute *scim.Attribute
	// selector and selected pick one element of a list. For the heading emails[type eq
	// "work"].value they are emails.type and "work". selector is nil for a heading with no filter.
	selector *scim.Attribute
	selected jsonvalue.Value
	// declared is the entry of csvMappings that the column is for, if any.
	declared scim.CSVMapping
}

// path returns the column in the notation of a PATCH path.
func (c *column) path() string {
	a := c.attribute
	if c.selector == nil {
		return a.Path()
	}
	return fmt.Sprintf("%s[%s eq %s].%s", a.Parent().Path(), c.selector.Name, c.selected, a.Name)
}

// holder returns the attribute that the column reads and writes as a unit: the enclosing list
// for a sub-attribute such as emails.value, and otherwise the column's own attribute.
func (c *column) holder() *scim.Attribute {
	if parent := c.attribute.Parent(); parent.InList() {
		return parent
	}
	return c.attribute
}

// wholeList reports whether a cell has an item for each element of the holder.
func (c *column) wholeList() bool {
	namesListOrValue := c.attribute == c.holder() || c.attribute.Name == "value"
	return c.holder().MultiValued && c.selector == nil && namesListOrValue
}

// overlaps reports whether two columns would set the same value.
func (c *column) overlaps(other *column) bool {
	switch {
	case other == nil:
		return false
	case c.wholeList() || other.wholeList():
		return c.wholeList() == other.wholeList() && c.holder() == other.holder()
	case c.selector != nil:
		sameAttributes := c.attribute == other.attribute && c.selector == other.selector
		return sameAttributes && c.selector.Key(c.selected) == c.selector.Key(other.selected)
	default:
		return other.selector == nil && (c.attribute.Within(other.attribute) || other.attribute.Within(c.attribute))
	}
}

// positions returns the indexes of the elements that match the selector, or all indexes if the
// column has none.
func (c *column) positions(elements []jsonvalue.Value) (found []int) {
	for i, element := range elements {
		if c.selector == nil {
			found = append(found, i)
		} else if v := element.Find(c.selector.Name); v != jsonvalue.Absent && c.selector.Key(v) == c.selector.Key(c.selected) {
			found = append(found, i)
		}
	}
	return found
}

// values returns the column's values in the value of its holder, which need not have been checked.
func (c *column) values(held jsonvalue.Value) (values []jsonvalue.Value) {
	elements := []jsonvalue.Value{held}
	if held.Kind() == jsonvalue.KindArray {
		elements = slices.Collect(held.Elements())
	}
	for _, i := range c.positions(elements) {
		v := elements[i]
		if c.attribute != c.holder() {
			v = v.Find(c.attribute.Name)
		}
		if v.Text() != "" {
			values = append(values, v)
		}
	}
	return values
}

// show returns the column's text for the value of its holder.
func (c *column) show(held jsonvalue.Value) string {
	separator := cmp.Or(c.declared.Separator, ";")
	switch {
	case c.namesPrimary():
		return showPrimary(c.attribute, held)
	case c.attribute == c.holder():
		return showValue(held, separator)
	case c.wholeList():
		var values []jsonvalue.Value
		for element := range held.Elements() {
			values = append(values, element.Get("value"))
		}
		return showValue(jsonvalue.Array(values...).OrAbsent(), separator)
	case c.spansElements():
		return showValue(jsonvalue.Array(c.values(held)...).OrAbsent(), separator)
	}
	elements := slices.Collect(held.Elements())
	if at := c.positions(elements); len(at) == 1 {
		return showValue(elements[at[0]].Get(c.attribute.Name), separator)
	}
	return ""
}

// apply returns held, the value of the holder, updated with the text of a cell.
func (c *column) apply(held jsonvalue.Value, text string, n notation) (jsonvalue.Value, error) {
	n.separator = c.declared.Separator
	switch {
	case c.namesPrimary():
		return applyPrimary(c.attribute, held, text)
	case c.spansElements():
		return c.applyToElements(held, text, n)
	case c.wholeList():
		list, err := n.value(c.holder(), text)
		return keepSubAttributes(c.holder(), held, list), err
	}
	v, err := n.value(c.attribute, c.asPrimaryFlag(text))
	if err != nil || c.attribute == c.holder() {
		return v, err
	}
	elements := slices.Collect(held.Elements())
	var bare jsonvalue.Value
	if c.selector != nil {
		bare = bare.With(c.selector.Name, c.selected)
	}
	switch at := c.positions(elements); {
	case len(at) > 1:
		return held, fmt.Errorf(`fits %d elements of %s; pick one with a heading such as emails[type eq "work"].value, or give the whole list as JSON`, len(at), c.holder().Path())
	case len(at) == 1:
		elements[at[0]] = elements[at[0]].With(c.attribute.Name, v)
	case v != jsonvalue.Absent:
		elements = append(elements, bare.With(c.attribute.Name, v))
	}
	return jsonvalue.Array(elements...), nil
}

// asPrimaryFlag reads a cell that names the primary element's type, such as "work", as the
// column emails[type eq "work"].primary needs it. It leaves any other cell as it is.
func (c *column) asPrimaryFlag(text string) string {
	if c.selector == nil || c.attribute.Name != "primary" {
		return text
	}
	if strings.EqualFold(text, c.selected.Text()) {
		return "true"
	}
	if slices.ContainsFunc(c.selector.CanonicalValues, func(other string) bool { return strings.EqualFold(text, other) }) {
		return ""
	}
	return text
}

// keepSubAttributes completes each element of list that has only a value with the other
// sub-attributes, such as type, that the same value has in held.
func keepSubAttributes(a *scim.Attribute, held, list jsonvalue.Value) jsonvalue.Value {
	value := a.Sub("value")
	if value == nil || held == jsonvalue.Absent {
		return list
	}
	detailed := make(map[string]jsonvalue.Value)
	for element := range held.Elements() {
		detailed[value.Key(element.Get(value.Name))] = element
	}
	elements := slices.Collect(list.Elements())
	for i, element := range elements {
		if isBareValue(element) {
			v := element.Get(value.Name)
			elements[i] = detailed[value.Key(v)].With(value.Name, v)
		}
	}
	return jsonvalue.Array(elements...)
}

// withoutEmptiedElements drops the list elements whose cells were emptied: those that changed
// and have nothing left but type, primary or a sub-attribute that a heading selects by.
func withoutEmptiedElements(before, after jsonvalue.Value, selectors []string) jsonvalue.Value {
	if after.Kind() != jsonvalue.KindArray {
		return after
	}
	old := make(map[jsonvalue.Value]bool)
	for element := range before.Elements() {
		old[element] = true
	}
	return jsonvalue.Array(slices.DeleteFunc(slices.Collect(after.Elements()), func(element jsonvalue.Value) bool {
		if element.Kind() != jsonvalue.KindObject || old[element] {
			return false
		}
		for name := range element.Fields() {
			if name != "type" && name != "primary" && !slices.Contains(selectors, name) {
				return false
			}
		}
		return true
	})...)
}

// isBareValue reports whether "value" is the only sub-attribute that an element has.
func isBareValue(element jsonvalue.Value) bool {
	return element.Get("value") != jsonvalue.Absent && element.With("value", jsonvalue.Absent).Unassigned()
}

const listSeparators = ";\n"

// showValue writes a list as a;b, with a separator, where that reads back the same, and else as JSON.
func showValue(v jsonvalue.Value, separator string) string {
	switch v.Kind() {
	case jsonvalue.KindObject:
		if isBareValue(v) && !strings.HasPrefix(v.Get("value").Text(), "{") {
			return showValue(v.Get("value"), separator)
		}
		return v.String()
	case jsonvalue.KindArray:
		var items []string
		for element := range v.Elements() {
			if isBareValue(element) {
				element = element.Get("value")
			}
			item := element.Text()
			if needsJSON(item, len(items) == 0) || strings.ContainsAny(item, separator) {
				return v.String()
			}
			items = append(items, item)
		}
		return strings.Join(items, separator)
	default:
		return v.Text()
	}
}

// needsJSON reports whether a list item cannot be written in the a;b form.
func needsJSON(item string, first bool) bool {
	if item == "" || item != strings.TrimSpace(item) {
		return true
	}
	hasSeparator := strings.ContainsAny(item, listSeparators+",\r")
	looksLikeJSON := strings.ContainsAny(item[:1], "[{")
	// Escaping the cell protects only its first item.
	unprotected := !first && needsEscape(item)
	return hasSeparator || looksLikeJSON || unprotected
}

// value reads a cell as the whole value of an attribute.
func (n notation) value(a *scim.Attribute, text string) (jsonvalue.Value, error) {
	isJSONList := a.MultiValued && strings.HasPrefix(text, "[")
	isJSONObject := a.Type == scim.TypeComplex && strings.HasPrefix(text, "{")
	switch {
	case text == "":
		return jsonvalue.Absent, nil
	case isJSONList || isJSONObject:
		v, err := scim.ParseJSON([]byte(text))
		if err != nil {
			return jsonvalue.Absent, fmt.Errorf("starts like JSON, but is not: %w", err)
		}
		if a.MultiValued && v.Kind() != jsonvalue.KindArray {
			v = jsonvalue.Array(v)
		}
		return v, nil
	case !a.MultiValued:
		return n.element(a, text)
	}
	return n.items(a, text)
}

// items reads a cell as a list of an attribute's values.
func (n notation) items(a *scim.Attribute, text string) (jsonvalue.Value, error) {
	items := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(listSeparators, r) })
	if n.separator != "" {
		items = strings.Split(text, n.separator)
	}
	var elements []jsonvalue.Value
	for _, item := range items {
		if item = strings.TrimSpace(item); item == "" {
			continue
		}
		if n.separator == "" && strings.Contains(item, ",") {
			return jsonvalue.Absent, fmt.Errorf(`%s may be one value or several; put semicolons between values, or write the list as JSON: ["a, b"]`, a.Show(jsonvalue.String(item)))
		}
		element, err := n.element(a, item)
		if err != nil {
			return jsonvalue.Absent, err
		}
		elements = append(elements, element)
	}
	return jsonvalue.Array(elements...).OrAbsent(), nil
}

func (n notation) element(a *scim.Attribute, text string) (jsonvalue.Value, error) {
	if a.Type != scim.TypeComplex {
		return n.scalar(a, text)
	}
	value := a.Sub("value")
	if value == nil {
		return jsonvalue.Absent, fmt.Errorf("must be JSON, since %s has parts", a.Path())
	}
	v, err := n.value(value, text)
	return jsonvalue.Absent.With(value.Name, v), err
}
