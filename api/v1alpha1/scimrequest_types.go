package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// MaxRequestItems is how many removals or members one ScimRequest may list.
const MaxRequestItems = 20_000

// ScimRequest asks the operator to do, once, what a person may order but cannot
// write. Admission checks its creator's rights. Commands create it, and the
// operator deletes it five minutes after it has ended.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=scim
// +kubebuilder:subresource:status
// +kubebuilder:printcolumn:name="By",type=string,JSONPath=`.metadata.annotations.kubescim\.io/created-by`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].message`,priority=1
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ScimRequest struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// spec says what to do. It cannot be changed.
	// +optional
	Spec ScimRequestSpec `json:"spec"`

	// status says how far the operator has got.
	// +kubebuilder:default={"observedGeneration":-1}
	// +optional
	Status ScimRequestStatus `json:"status,omitzero"`
}

// ScimRequestSpec has exactly one of its fields.
type ScimRequestSpec struct {
	// approveRemovals carries out held removals, and ends their source's hold. It
	// takes the RBAC verb approve on scimholds.
	// +optional
	ApproveRemovals *RemovalDecision `json:"approveRemovals,omitempty"`

	// rejectRemovals drops held removals, and ends their source's hold. It takes
	// the RBAC verb approve on scimholds.
	// +optional
	RejectRemovals *RemovalDecision `json:"rejectRemovals,omitempty"`

	// forget erases one person or resource from the history. It takes the RBAC verb
	// forget on scimjournals.
	// +optional
	Forget *ForgetRequest `json:"forget,omitempty"`

	// restore creates a deleted resource again from its latest copy in the history,
	// with the values that only the operator can decrypt, even if a newer rule
	// refuses them. A group returns without members. It takes the RBAC verbs list
	// on scimjournals, and create on the resource's kind.
	// +optional
	Restore *RestoreRequest `json:"restore,omitempty"`

	// changeMembers adds and removes members of a group, which may be too large
	// for its own object. It takes the RBAC verb update on that ScimGroup.
	// +optional
	ChangeMembers *MembersRequest `json:"changeMembers,omitempty"`
}

// RemovalDecision names the held removals that a person has decided on.
type RemovalDecision struct {
	// source is the source that sent them. Set either this or target.
	// +optional
	Source string `json:"source,omitempty"`

	// target is the ScimTarget that holds them. Its removals can only be approved.
	// +optional
	Target string `json:"target,omitempty"`

	// keys are those that kubescim removals list -o json shows, at most 20,000. A
	// removal that is not listed stays held.
	// +listType=atomic
	// +optional
	Keys []string `json:"keys,omitempty"`
}

// ForgetRequest says whom to erase from the history. It needs an id or a name.
type ForgetRequest struct {
	// resourceType is the name of the type, such as User. It is required.
	// +optional
	ResourceType string `json:"resourceType,omitempty"`

	// ids are the ids that the resource has had.
	// +listType=atomic
	// +optional
	IDs []string `json:"ids,omitempty"`

	// names are for entries that have no id, such as a refused create. The names
	// that the history has for ids count without being listed.
	// +listType=atomic
	// +optional
	Names []string `json:"names,omitempty"`
}

// RestoreRequest names a deleted resource.
type RestoreRequest struct {
	// resourceType is the name of its type, such as User. It is required.
	// +optional
	ResourceType string `json:"resourceType,omitempty"`

	// id is its id. It is required.
	// +optional
	ID string `json:"id,omitempty"`

	// deactivated stores a user with active: false, whatever the copy has. Defaults
	// to false.
	// +optional
	Deactivated *bool `json:"deactivated,omitempty"`
}

// MembersRequest is a change to one group's members, of at most 20,000 ids.
type MembersRequest struct {
	// group is the group's id. It is required.
	// +optional
	Group string `json:"group,omitempty"`

	// add lists the ids to add. They need not exist yet.
	// +listType=atomic
	// +optional
	Add []string `json:"add,omitempty"`

	// remove lists the ids to remove.
	// +listType=atomic
	// +optional
	Remove []string `json:"remove,omitempty"`
}

// ScimRequestStatus is the observed state of a ScimRequest.
type ScimRequestStatus struct {
	// observedGeneration is the metadata.generation that this status describes. It
	// is -1 until the operator has seen the object.
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// conditions holds Ready, whose reason is InProgress, Done or Failed.
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// done counts the removals that have been carried out or dropped so far, or the
	// entries that have been erased.
	// +optional
	Done int32 `json:"done,omitempty"`

	// failed counts the removals that could not be carried out.
	// +optional
	Failed int32 `json:"failed,omitempty"`

	// failures says why, for the first 20 of those.
	// +listType=atomic
	// +optional
	Failures []string `json:"failures,omitempty"`

	// endedAt is when the request was done, or failed.
	// +optional
	EndedAt *metav1.Time `json:"endedAt,omitempty"`
}

// ScimRequestList is a list of ScimRequests.
//
// +kubebuilder:object:root=true
type ScimRequestList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []ScimRequest `json:"items"`
}
