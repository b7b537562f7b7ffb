package v1alpha1

// AttributeUI lays an attribute out in forms and rendered pages.
type AttributeUI struct {
	// order places the attribute among its siblings, lowest first. Those without one
	// follow, in the schema's order.
	// +optional
	Order *int32 `json:"order,omitempty"`

	// widget is the control that a form uses. By default it follows from the type.
	// +optional
	Widget string `json:"widget,omitempty"`

	// hidden leaves the attribute out of forms. Defaults to false.
	// +optional
	Hidden *bool `json:"hidden,omitempty"`
}
