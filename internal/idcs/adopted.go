package idcs

import (
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"strconv"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// The properties in this file are adopted: the first release took any value for them, and kept it in vendor with no
// effect. So a value that cannot work is still kept and not refused, and one that is already in vendor
// stays without effect, and is shown as it is, until a write changes it.

var adoptedSchemaMappings = []mapping{
	adopted("nestedIn", "nestedIn", ifFits(text), unchanged),
}

var adoptedAttributeMappings = []mapping{
	adopted("idcsDisplayName", "displayName", ifFits(text), unchanged),
	adopted("idcsuiOrder", "ui.order", ifFits(count), unchanged),
	adopted("idcsuiRegexp", "ui.pattern", ifFits(text), unchanged).where(func(a jsonvalue.Value) bool { return typeOf(a) != scim.TypeComplex }),
	adopted("idcsuiVisible", "ui.hidden", func(v, _ jsonvalue.Value) jsonvalue.Value { return negated(v) }, negated),
	adopted("idcsuiWidget", "ui.widget", readWidget, unchanged),
	// A sequence has no name to show. Its start, prefix and digits are set with kubectl, and kept.
	adopted("idcsAutoIncrementSeqName", "sequence", readSequence, func(jsonvalue.Value) jsonvalue.Value { return jsonvalue.Absent }),
	csvMappings,
}

func adopted(name, field string, read func(v, owner jsonvalue.Value) jsonvalue.Value, show func(jsonvalue.Value) jsonvalue.Value) mapping {
	m := translated(name, field, anything, read, show)
	m.adopted = true
	return m
}

func unchanged(v jsonvalue.Value) jsonvalue.Value { return v }

func ifFits(s shape) func(v, owner jsonvalue.Value) jsonvalue.Value {
	return func(v, _ jsonvalue.Value) jsonvalue.Value {
		if !s.fits(v) {
			return jsonvalue.Absent
		}
		return omitEmpty(v)
	}
}

func negated(v jsonvalue.Value) jsonvalue.Value {
	if !boolean.fits(v) {
		return jsonvalue.Absent
	}
	return jsonvalue.Bool(v == jsonvalue.False)
}

func readWidget(v, a jsonvalue.Value) jsonvalue.Value {
	widget := scim.FoldName(v.Text())
	if !scim.Widget(widget).Suits(typeOf(a)) {
		return jsonvalue.Absent
	}
	return jsonvalue.OptionalString(widget)
}

func readSequence(v, a jsonvalue.Value) jsonvalue.Value {
	holdsOneNumber := a.Get("multiValued") != jsonvalue.True && (typeOf(a) == scim.TypeString || typeOf(a) == scim.TypeInteger)
	if !text.fits(v) || v.Text() == "" || !holdsOneNumber {
		return jsonvalue.Absent
	}
	fresh := jsonvalue.EmptyObject
	if minimum, err := strconv.ParseInt(a.Get("minimum").Text(), 10, 64); err == nil && minimum > 1 {
		fresh = fresh.With("start", jsonvalue.Integer(minimum))
	}
	return cmp.Or(a.Get("sequence"), fresh)
}

// WithoutNewSequences returns a spec that Read has made of current, but leaves without effect each idcsAutoIncrementSeqName that is new.
func WithoutNewSequences(spec, current v1alpha1.ScimSchemaSpec) (result v1alpha1.ScimSchemaSpec, err error) {
	native := dropNewSequences(valueOf(spec), valueOf(current), func(*scim.Attribute) bool { return true })
	err = json.Unmarshal(native.AppendJSON(nil), &result)
	return result, err
}

// dropNewSequences takes out of a schema the sequences that its current version lacks, and that a test picks.
func dropNewSequences(native, current jsonvalue.Value, picks func(*scim.Attribute) bool) jsonvalue.Value {
	var next, old scim.Schema
	if json.Unmarshal(native.AppendJSON(nil), &next) != nil || json.Unmarshal(current.AppendJSON(nil), &old) != nil {
		return native
	}
	var drop func(owner jsonvalue.Value, list string, is, was *scim.Attribute) jsonvalue.Value
	drop = func(owner jsonvalue.Value, list string, is, was *scim.Attribute) jsonvalue.Value {
		children := slices.Collect(owner.Get(list).Elements())
		for i, a := range is.SubAttributes {
			earlier := cmp.Or(was.Sub(a.Name), new(scim.Attribute))
			if a.Sequence != nil && earlier.Sequence == nil && picks(a) {
				children[i] = children[i].With("sequence", jsonvalue.Absent)
			}
			children[i] = drop(children[i], "subAttributes", a, earlier)
		}
		return owner.With(list, jsonvalue.Array(children...).OrAbsent())
	}
	return drop(native, "attributes", next.Bound(), old.Bound())
}

const csvProperty = "idcsCsvAttributeNameMappings"

// csvMappings is read last, since it names sub-attributes, and is shown with its attribute's name.
var csvMappings = mapping{
	field: "csvMappings", properties: []property{{csvProperty, anything}}, adopted: true, afterChildren: true,
	read: func(sent, a jsonvalue.Value) jsonvalue.Value { return readCSVMappings(sent.Find(csvProperty), a) },
	show: func(native, a jsonvalue.Value) jsonvalue.Value {
		return jsonvalue.Absent.With(csvProperty, showCSVMappings(native, a.Get("name").Text()))
	},
}

// mapsTo matches paths such as emails[work].value. Its groups are the attribute, the type and the sub-attribute.
var mapsTo = regexp.MustCompile(`^(?:.*:)?([^.\[\]]+)(?:\[([^\]]+)\])?(?:\.([^.]+))?$`)

// anyType stands in a mapsTo for the type that a cell names.
const anyType = "$(type)"

// readCSVMappings returns the entries that can work for an attribute.
func readCSVMappings(sent, native jsonvalue.Value) jsonvalue.Value {
	var declared scim.Attribute
	if json.Unmarshal(native.AppendJSON(nil), &declared) != nil {
		return jsonvalue.Absent
	}
	a := (&scim.Schema{Attributes: []*scim.Attribute{&declared}}).Bound().SubAttributes[0]
	var entries []scim.CSVMapping
	for entry := range sent.Elements() {
		m := scim.CSVMapping{
			Heading: entry.Find("columnHeaderName").Text(), FormerHeading: entry.Find("deprecatedColumnHeaderName").Text(),
			Separator: entry.Find("multiValueDelimiter").Text(), Default: entry.Find("defaultValue").Text(),
		}
		path := mapsTo.FindStringSubmatch(cmp.Or(entry.Find("mapsTo").Text(), a.Name))
		if path == nil || !scim.SameName(path[1], a.Name) {
			continue
		}
		m.Type, m.SubAttribute = path[2], path[3]
		// A member's type follows from its id.
		if m.Type == anyType && scim.SameName(m.SubAttribute, "primary") || a.Name == "members" {
			m.Type = ""
		}
		field, _ := m.Check(a)
		isRepeat := slices.ContainsFunc(entries, func(earlier scim.CSVMapping) bool {
			return scim.NormalizeHeading(earlier.Heading) == scim.NormalizeHeading(m.Heading)
		})
		if field == "" && m.Type != anyType && !isRepeat {
			entries = append(entries, m)
		}
	}
	return valueOf(entries).OrAbsent()
}

func showCSVMappings(native jsonvalue.Value, name string) jsonvalue.Value {
	var entries jsonvalue.ArrayBuilder
	for m := range native.Elements() {
		path, elementType, sub := "", m.Get("type").Text(), m.Get("subAttribute").Text()
		if elementType == "" && scim.SameName(sub, "primary") {
			elementType = anyType
		}
		switch {
		case elementType != "":
			path = name + "[" + elementType + "]." + sub
		case sub != "":
			path = name + "." + sub
		}
		entries.Add(jsonvalue.TextObject("columnHeaderName", m.Get("heading").Text(), "defaultValue", m.Get("default").Text(),
			"deprecatedColumnHeaderName", m.Get("formerHeading").Text(), "mapsTo", path, "multiValueDelimiter", m.Get("separator").Text()))
	}
	return entries.Value()
}
