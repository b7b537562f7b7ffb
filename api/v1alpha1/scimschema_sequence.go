package v1alpha1

// Sequence numbers the resources of a type. Numbers may have gaps.
type Sequence struct {
	// start is the first number. Defaults to 1.
	// +optional
	Start *int64 `json:"start,omitempty"`

	// prefix goes before the number, as "E" does in E0042. It is only for a string.
	// +optional
	Prefix string `json:"prefix,omitempty"`

	// digits pads the number with zeros to at least this many digits. It is only for
	// a string. By default there is no padding.
	// +optional
	Digits *int32 `json:"digits,omitempty"`
}
