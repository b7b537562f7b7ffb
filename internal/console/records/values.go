package records

import (
	"cmp"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// These keep one resource from making a page of megabytes.
const (
	maxShownElements = 50
	maxShownLength   = 2000
)

// Section is the values of one schema. The template "values" takes a list of them.
type Section struct {
	// Title is empty for the type's own schema.
	Title  string
	Values []Value
}

// Value is one attribute's, or one element's of a list. It never holds a secret.
type Value struct {
	Label string
	// One of these is set. Text is never drawn as a link, even if it is a URL.
	Text   string
	Time   time.Time
	Ref    *Ref
	Secret bool
	// Parts are a complex value's, and Elements a list's. More counts those that are left out.
	Parts, Elements []Value
	More            int
	// Notes say of an element that it is, say, "work" and "primary".
	Notes []string
}

// standardLabels are for those of the RFC's names that read badly when they are spelt out.
var standardLabels = map[string]string{
	"externalId": "External ID", "profileUrl": "Profile URL", "ims": "Instant messaging", "x509Certificates": "Certificates", "$ref": "Reference",
}

// Label returns what pages call an attribute.
func Label(a *scim.Attribute) string {
	if a.IsExtension() {
		return cmp.Or(a.DisplayName, page.Words(a.Schema().Name), a.Name)
	}
	return cmp.Or(a.DisplayName, standardLabels[a.Name], page.Words(a.Name))
}

// ValuesOf returns what a resource serves, in the order of its forms, apart from its id, meta, groups and members.
func ValuesOf(t *snapshot.Tenant, record *snapshot.Record) []Section {
	rt := record.Type
	sections := []Section{{}}
	for _, a := range scim.InFormOrder(rt.Root.SubAttributes) {
		shownElsewhere := slices.Contains([]*scim.Attribute{rt.IDAttribute, rt.SchemasAttribute, rt.Meta, rt.Groups, rt.Members}, a)
		switch stored := a.In(record.Served()); {
		case shownElsewhere || !isShown(a, stored):
		case a.IsExtension():
			sections = append(sections, Section{Label(a), partsOf(t, a, stored)})
		default:
			sections[0].Values = append(sections[0].Values, ValueOf(t, a, stored))
		}
	}
	return slices.DeleteFunc(sections, func(s Section) bool { return len(s.Values) == 0 })
}

func isShown(a *scim.Attribute, v jsonvalue.Value) bool {
	return !v.Unassigned() && (a.UI == nil || !a.UI.Hidden)
}

func partsOf(t *snapshot.Tenant, a *scim.Attribute, v jsonvalue.Value) (parts []Value) {
	for _, sub := range scim.InFormOrder(a.SubAttributes) {
		if part := v.Get(sub.Name); isShown(sub, part) {
			parts = append(parts, ValueOf(t, sub, part))
		}
	}
	return parts
}

// ValueOf returns one value of an attribute, for the template "value".
func ValueOf(t *snapshot.Tenant, a *scim.Attribute, v jsonvalue.Value) Value {
	shown := Value{Label: Label(a)}
	// A complex value that is not sealed as a whole is Confidential if any part is, and its other parts can be shown.
	hasParts := a.Type == scim.TypeComplex && !a.IsSensitive()
	switch {
	case v == jsonvalue.Absent:
	case v.Kind() == jsonvalue.KindSealed || a.Confidential() && !hasParts:
		shown.Secret = true
	case v.Kind() == jsonvalue.KindArray:
		for element := range v.Elements() {
			if len(shown.Elements) == maxShownElements {
				shown.More++
			} else {
				shown.Elements = append(shown.Elements, ValueOf(t, a, element))
			}
		}
	case hasParts:
		return complexValue(t, a, v)
	case v == jsonvalue.True:
		shown.Text = "Yes"
	case v == jsonvalue.False:
		shown.Text = "No"
	case v.Kind() != jsonvalue.KindString:
		shown.Text = v.String()
	default:
		shown.Text, shown.Ref = Shortened(v.Text(), maxShownLength), referenceIn(t, a, v.Text())
		if a.Type == scim.TypeDateTime {
			shown.Time, _ = time.Parse(time.RFC3339, v.Text()) // One with no zone is shown as it is stored.
		}
	}
	return shown
}

// complexValue draws a value such as an email as its "value" alone, with its type as a note.
func complexValue(t *snapshot.Tenant, a *scim.Attribute, v jsonvalue.Value) Value {
	var notes []string
	if kind := a.Sub("type"); kind != nil && !kind.Confidential() && v.Get(kind.Name).Text() != "" {
		notes, v = append(notes, shortened(v.Get(kind.Name).Text())), v.With(kind.Name, jsonvalue.Absent)
	}
	if primary := a.Sub("primary"); primary != nil && !primary.Confidential() {
		if v.Get(primary.Name) == jsonvalue.True {
			notes = append(notes, "primary")
		}
		v = v.With(primary.Name, jsonvalue.Absent)
	}
	shown := Value{Parts: partsOf(t, a, v)}
	if principal := a.Sub("value"); principal != nil && v.Get(principal.Name) != jsonvalue.Absent {
		// A reference's other parts only repeat what its resource says.
		if alone := ValueOf(t, principal, v.Get(principal.Name)); len(shown.Parts) == 1 || alone.Ref != nil && isOnlyLink(v) {
			shown = alone
		}
	}
	shown.Label, shown.Notes = Label(a), notes
	return shown
}

func isOnlyLink(v jsonvalue.Value) bool {
	for name := range v.Fields() {
		if !slices.Contains([]string{"value", "$ref", "display", "displayName"}, name) {
			return false
		}
	}
	return true
}

// referenceIn returns the resource whose id a reference holds, or nil.
func referenceIn(t *snapshot.Tenant, a *scim.Attribute, id string) *Ref {
	parent := a.Parent()
	isValueOfLink := a.Name == "value" && parent != nil && (parent.Sub("$ref") != nil || parent.Refers())
	holdsIDs := a.ValuesFrom != nil && cmp.Or(a.ValuesFrom.Attribute, "id") == "id"
	if !a.Refers() && !isValueOfLink && !holdsIDs && a.Type != scim.TypeReference {
		return nil
	}
	if isURI := a.Type == scim.TypeReference; isURI && a.Refers() {
		id = scim.ReferencedID(id)
	}
	if record := withID(t, id); record != nil {
		return new(RefOf(record))
	}
	return nil
}

// Facts are what kubescim itself records of a resource, for the template "record-facts".
type Facts struct {
	ID, Source, Owner string
	Created, Modified time.Time
	page.Readiness
}

// FactsOf returns a record's Facts.
func FactsOf(record *snapshot.Record) Facts {
	return Facts{record.Name, record.Source, record.Owner, record.Created, record.Modified(), page.ReadinessOf(record.Conditions, record.Generation)}
}
