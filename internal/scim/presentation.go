package scim

// Presentation is what an attribute says of its place in forms and pages. It has no effect on any value.
type Presentation struct {
	DisplayName string `json:"displayName,omitempty"`
	UI          *UI    `json:"ui,omitempty"`
}

// UI lays an attribute out in a form.
type UI struct {
	Order  *int   `json:"order,omitempty"`
	Widget string `json:"widget,omitempty"`
	Hidden bool   `json:"hidden,omitempty"`
}

func (p *problems) checkPresentation(at string, a *Attribute) {
	p.overLimit(at+".displayName", Printable(a.path), len(a.DisplayName), maxNameLength, "bytes in its displayName")
}
