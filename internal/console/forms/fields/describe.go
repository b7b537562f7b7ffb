package fields

import (
	"fmt"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// maxLines bounds the description of a list.
const maxLines = 20

// describe puts an attribute's whole value into words, with a line for each element. It gives away no secret.
func (r *reader) describe(a *scim.Attribute, v jsonvalue.Value) (lines []string) {
	switch {
	case v.Unassigned():
		return nil
	case isSecret(a) || v.Kind() != jsonvalue.KindArray:
		return []string{r.show(a, v)}
	}
	for element := range v.Elements() {
		if len(lines) == maxLines {
			return append(lines, fmt.Sprintf("and %d more", v.Len()-maxLines))
		}
		lines = append(lines, r.show(a, element))
	}
	return lines
}

// show puts a single value or one element into words.
func (r *reader) show(a *scim.Attribute, v jsonvalue.Value) string {
	switch {
	case isSecret(a):
		return "Set, and never shown"
	case a.Type == scim.TypeComplex:
		return r.showParts(a, v)
	case v == jsonvalue.True:
		return "Yes"
	case v == jsonvalue.False:
		return "No"
	}
	if record := r.linked(a, v); record != nil {
		return records.Name(record)
	}
	if moment, err := time.Parse(time.RFC3339Nano, v.Text()); err == nil && a.Type == scim.TypeDateTime {
		return moment.In(r.Zone).Format("2 Jan 2006, 15:04:05 MST")
	}
	return v.Text()
}

func (r *reader) showParts(a *scim.Attribute, object jsonvalue.Value) string {
	var parts []string
	for _, sub := range scim.InFormOrder(a.SubAttributes) {
		text := strings.Join(r.describe(sub, storedField(object, sub).Value), ", ")
		switch {
		case text == "" || isHidden(sub):
		case sub.Name == "value":
			parts = append(parts, text)
		default:
			parts = append(parts, records.Label(sub)+": "+text)
		}
	}
	return strings.Join(parts, " · ")
}
