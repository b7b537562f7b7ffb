package v1alpha1

// Lifecycle names the attributes of User between whose dates a user can be active.
// Each is a single dateTime, or a string with format: date. A user without a value
// has no limit on that side, and one whose value cannot be read is inactive.
type Lifecycle struct {
	// activeFrom is the path of the attribute that holds the first day or moment.
	// +optional
	ActiveFrom string `json:"activeFrom,omitempty"`

	// activeUntil is the path of the attribute that holds the last day, or the moment
	// of the end. A date with no time includes the whole of that day.
	// +optional
	ActiveUntil string `json:"activeUntil,omitempty"`

	// timeZone is the IANA name, such as "Europe/Berlin", of the zone in which a date
	// or time without one is read. Defaults to UTC.
	// +optional
	TimeZone string `json:"timeZone,omitempty"`
}
