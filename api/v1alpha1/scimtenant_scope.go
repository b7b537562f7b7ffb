package v1alpha1

// ClientScope limits what a client sees and changes, on every route. A list that is
// absent limits nothing, and one that is empty allows nothing.
type ClientScope struct {
	// resourceTypes names the types that exist for the client, such as User and
	// Group. Defaults to all.
	// +listType=atomic
	// +optional
	ResourceTypes []string `json:"resourceTypes,omitzero"`

	// operations lists the writes that the client may make: Create, Update and
	// Delete. Any other gets 403. Defaults to all three.
	// +listType=atomic
	// +optional
	Operations []Operation `json:"operations,omitzero"`

	// resources is All (the default) or Own. With Own, only the resources of the
	// client's source exist for it, and its writes to a group keep the members that
	// it cannot see.
	// +optional
	Resources Visibility `json:"resources,omitempty"`

	// write lists the attribute paths and schema URIs that the client may change. A
	// write leaves the others as they are and applies the rest, but one that would
	// remove such a value gets 403. Defaults to all.
	// +listType=atomic
	// +optional
	Write []string `json:"write,omitzero"`

	// hide lists the attribute paths and schema URIs that do not exist for the
	// client. Their stored values survive its writes. Defaults to none.
	// +listType=atomic
	// +optional
	Hide []string `json:"hide,omitempty"`
}

// Operation is a kind of write.
type Operation string

const (
	// OperationCreate is a POST.
	OperationCreate Operation = "Create"
	// OperationUpdate is a PUT or a PATCH.
	OperationUpdate Operation = "Update"
	// OperationDelete is a DELETE.
	OperationDelete Operation = "Delete"
)

// Visibility says which resources exist for a client. Empty means VisibilityAll.
type Visibility string

const (
	// VisibilityAll shows the resources of every source, and those without one.
	VisibilityAll Visibility = "All"
	// VisibilityOwn shows only those whose AnnotationSource is the client's source.
	VisibilityOwn Visibility = "Own"
)
