package fields

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/scim"
)

// usualPaths are the attributes of the built-in core schemas that most people fill in, in the order in which they would.
var usualPaths = []string{"userName", "displayName", "name", "name.givenName", "name.familyName", "title", "active", "emails"}

// rowParts is the order in which the parts of a built-in list's row read best.
var rowParts = []string{"value", "type", "primary"}

// maxUsual is how many empty attributes of a tenant's own schema a group shows at first.
const maxUsual = 12

func isBuiltin(a *scim.Attribute) bool {
	return a.Schema().ID == scim.UserSchema || a.Schema().ID == scim.GroupSchema
}

func hasOrder(a *scim.Attribute) bool { return a.UI != nil && a.UI.Order != nil }

func isUsual(a *scim.Attribute) bool {
	if isBuiltin(a) {
		return slices.Contains(usualPaths, a.Path())
	}
	return a.Path() != "externalId"
}

// arrange shares a group's parts between Fields and More. It goes by what is stored
// and not by what is typed, so that no field moves while the form is being filled in.
func (f *Field) arrange(parts []*Field, s slot) {
	slices.SortStableFunc(parts, func(x, y *Field) int { return cmp.Compare(rank(x.Attribute), rank(y.Attribute)) })
	parentIsTucked := s.attribute.Parent() != nil && !isUsual(s.attribute)
	for _, part := range parts {
		a := part.Attribute
		hasRoom := len(f.Fields) < maxUsual && (isUsual(a) || hasOrder(a))
		if s.inWhole || parentIsTucked || part.filled || a.Required || hasRoom {
			f.Fields = append(f.Fields, part)
		} else {
			f.More = append(f.More, part)
		}
	}
}

// rank orders the attributes that have no ui.order. The others come first, and are in order already.
func rank(a *scim.Attribute) int {
	order, name := usualPaths, a.Path()
	if a.Parent().MultiValued && a.Parent().Sub("value") != nil {
		order, name = rowParts, a.Name
	}
	switch i := slices.Index(order, name); {
	case hasOrder(a):
		return -1
	case a.Path() == "externalId":
		return len(order) + 1
	case i >= 0 && isBuiltin(a):
		return i
	default:
		return len(order)
	}
}

// needsAttention reports whether a field must not be folded away.
func (f *Field) needsAttention() bool { return f.touched || f.Focus || f.Invalid() }

// Open reports whether a section starts unfolded.
func (f *Field) Open() bool { return f.filled || f.Required || f.contains((*Field).needsAttention) }

// MoreLabels names the first of a group's other parts.
func (f *Field) MoreLabels() string {
	const maxLabels = 5
	var labels []string
	for _, part := range f.More[:min(len(f.More), maxLabels)] {
		labels = append(labels, records.Label(part.Attribute))
	}
	if others := len(f.More) - maxLabels; others > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(labels, ", "), others)
	}
	return strings.Join(labels, ", ")
}

// MoreOpen reports whether a group's other parts start unfolded.
func (f *Field) MoreOpen() bool {
	return slices.ContainsFunc(f.More, func(part *Field) bool { return part.contains((*Field).needsAttention) })
}
