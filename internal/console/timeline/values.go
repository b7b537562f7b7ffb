package timeline

import (
	"cmp"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

const (
	// maxShownValues is how many of a change's values are not folded away.
	maxShownValues = 4
	maxValueLength = 600
)

// Change is one attribute before and after an event.
type Change struct {
	Label string
	// Old and New are nil where there was no value. Both are nil for a Secret.
	Old, New *records.Value
	Secret   bool
	// Compared is false where an event has only one side, as a create does.
	Compared bool
}

// otherLabels are for the paths that are no attributes.
var otherLabels = map[string]string{
	v1alpha1.AnnotationSource: "Source", v1alpha1.AnnotationConfined: "Confined to its source",
	"memberFilter": "Rule", "memberSources": "Sources of the rule",
}

func (e *Entry) addValues(r *page.Request, item history.Item) {
	var changes []Change
	for _, v := range item.Values {
		changes = append(changes, ChangeOf(r, item.Type, v, item.Event == journal.Changed))
	}
	switch shown := min(len(changes), maxShownValues); item.Event {
	case journal.Changed, journal.Confirmed:
		e.Shown, e.Folded, e.Fold = changes[:shown], changes[shown:], page.Count(len(changes)-shown, "more value", "more values")
	case journal.Refused:
		e.Folded, e.Fold = changes, e.Fold+". What was sent"
	default:
		e.Folded, e.Fold = changes, page.Count(len(changes), "value", "values")
	}
}

// ChangeOf draws a value of a resource or a definition, for the template "changes".
func ChangeOf(r *page.Request, typeName string, v history.Value, compared bool) Change {
	var a *scim.Attribute
	if rt := r.Snapshot.Catalog.Type(typeName); rt != nil {
		a = rt.Attribute(v.Path)
	}
	// An attribute may have become a secret since its value was recorded.
	c := Change{Label: cmp.Or(labelOf(a), otherLabels[v.Path], v.Path), Secret: v.Secret || a != nil && a.Confidential(), Compared: compared}
	side := func(value jsonvalue.Value) *records.Value {
		switch {
		case c.Secret || value.Unassigned():
			return nil
		case a != nil:
			return new(records.ValueOf(r.Snapshot, a, value))
		case value.Kind() == jsonvalue.KindString:
			return &records.Value{Text: records.Shortened(value.Text(), maxValueLength)}
		default:
			return &records.Value{Text: records.Shortened(value.String(), maxValueLength)}
		}
	}
	if compared {
		c.Old, c.New = side(v.Old), side(v.New)
	} else {
		c.New = side(cmp.Or(v.New, v.Old))
	}
	return c
}

// labelOf names a part of a complex value together with the whole. a may be nil.
func labelOf(a *scim.Attribute) string {
	if a == nil {
		return ""
	}
	if parent := a.Parent(); parent != nil && parent.Parent() != nil && !parent.IsExtension() {
		if a.Name == "value" {
			return labelOf(parent)
		}
		return labelOf(parent) + " › " + records.Label(a)
	}
	return records.Label(a)
}
