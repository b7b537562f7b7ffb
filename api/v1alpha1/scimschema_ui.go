package v1alpha1

// AttributeUI lays an attribute out in forms and rendered pages.
type AttributeUI struct {
	// order places the attribute among its siblings, lowest first. Those without one
	// follow, in the schema's order.
	// +optional
	Order *int32 `json:"order,omitempty"`

	// widget is the control that a form uses: inputtext, textarea (for a string or a
	// binary), checkbox (for a boolean) or combobox. By default it follows from the type.
	// +optional
	Widget string `json:"widget,omitempty"`

	// hidden leaves the attribute out of forms. Defaults to false.
	// +optional
	Hidden *bool `json:"hidden,omitempty"`

	// pattern is a regular expression that a form checks before it sends a value.
	// No write is refused because of it; the attribute's own pattern does that.
	// +optional
	Pattern string `json:"pattern,omitempty"`
}
