package scim

import (
	"cmp"
	"math"
	"slices"
)

// Presentation is what an attribute says of its place in forms and pages. It has no effect on any value.
type Presentation struct {
	DisplayName string `json:"displayName,omitempty"`
	UI          *UI    `json:"ui,omitempty"`
}

// UI lays an attribute out in a form.
type UI struct {
	Order   *int   `json:"order,omitempty"`
	Widget  Widget `json:"widget,omitempty"`
	Hidden  bool   `json:"hidden,omitempty"`
	Pattern string `json:"pattern,omitempty"`
}

// Widget is a control in a form. Empty means the one that suits the attribute's type.
type Widget string

// The widgets.
const (
	InputText Widget = "inputtext"
	TextArea  Widget = "textarea"
	CheckBox  Widget = "checkbox"
	ComboBox  Widget = "combobox"
)

var widgets = []Widget{"", InputText, TextArea, CheckBox, ComboBox}

// Suits reports whether a widget exists, and can take the values of a type.
func (w Widget) Suits(t Type) bool {
	switch w {
	case CheckBox:
		return t == TypeBoolean
	case TextArea:
		return t == TypeString || t == TypeBinary
	case InputText, ComboBox:
		return t != TypeComplex
	default:
		return w == ""
	}
}

// InFormOrder returns sibling attributes by their ui.order. Those without one follow, as they were.
func InFormOrder(attributes []*Attribute) []*Attribute {
	order := func(a *Attribute) int {
		if a.UI == nil || a.UI.Order == nil {
			return math.MaxInt
		}
		return *a.UI.Order
	}
	return slices.SortedStableFunc(slices.Values(attributes), func(a, b *Attribute) int { return cmp.Compare(order(a), order(b)) })
}

func (p *problems) checkPresentation(at string, a *Attribute) {
	p.overLimit(at+".displayName", Printable(a.path), len(a.DisplayName), maxLabelBytes, "bytes in its displayName")
	if a.UI == nil {
		return
	}
	checkChoice(p, at+".ui.widget", a.UI.Widget, widgets)
	if slices.Contains(widgets, a.UI.Widget) && !a.UI.Widget.Suits(a.Type) {
		p.add(at+".ui.widget", "a %s cannot take values of the type %s", a.UI.Widget, a.Type)
	}
	if a.UI.Pattern != "" && a.Type == TypeComplex {
		p.add(at+".ui.pattern", "applies only to types other than complex")
	}
	p.overLimit(at+".ui.pattern", Printable(a.path), len(a.UI.Pattern), maxLabelBytes, "bytes in its ui.pattern")
}
