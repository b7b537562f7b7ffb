package v1alpha1

// AttributeFormat says what kind of text a string attribute holds. Empty means any.
type AttributeFormat string

// FormatDate is a calendar date, as in 2027-01-31.
const FormatDate AttributeFormat = "date"

// OnDelete is what happens to a reference when its resource is deleted over SCIM.
// Empty means OnDeleteKeep.
type OnDelete string

const (
	// OnDeleteKeep leaves the reference, which then dangles.
	OnDeleteKeep OnDelete = "Keep"
	// OnDeleteClear removes the reference.
	OnDeleteClear OnDelete = "Clear"
)
