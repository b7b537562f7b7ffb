package v1alpha1

// CSVMapping is a column of a table for an attribute, or for a part of it.
type CSVMapping struct {
	// heading is the column's heading. It is required.
	// +optional
	Heading string `json:"heading,omitempty"`

	// formerHeading is another heading that import takes for the column.
	// +optional
	FormerHeading string `json:"formerHeading,omitempty"`

	// subAttribute is the part of a complex attribute that the column has. By default
	// it has the whole. With primary and no type, a cell names the primary element's type.
	// +optional
	SubAttribute string `json:"subAttribute,omitempty"`

	// type picks the element of a list whose sub-attribute type has this value, such as work.
	// +optional
	Type string `json:"type,omitempty"`

	// separator stands between several values in one cell. A list's defaults to a semicolon.
	// +optional
	Separator string `json:"separator,omitempty"`

	// default is what an empty cell stands for in a row that creates a resource.
	// +optional
	Default string `json:"default,omitempty"`
}
