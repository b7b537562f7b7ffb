package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// ScimTargetState holds a part of what a ScimTarget's other side has
// acknowledged: remote ids, digests and memberships. Only the operator, or a
// restore, writes it. Deleting it has the target match its accounts again.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=scim
// +kubebuilder:printcolumn:name="Written",type=string,JSONPath=`.metadata.annotations.kubescim\.io/newest`
// +kubebuilder:printcolumn:name="Bytes",type=string,JSONPath=`.metadata.annotations.kubescim\.io/bytes`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ScimTargetState struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// spec holds the state's head, or some of its entries.
	// +optional
	Spec ScimTargetStateSpec `json:"spec"`
}

// ScimTargetStateSpec holds the state's head, or some of its entries.
type ScimTargetStateSpec struct {
	// data is lines of JSON, compressed with gzip.
	// +optional
	Data []byte `json:"data,omitempty"`
}

// ScimTargetStateList is a list of ScimTargetStates.
//
// +kubebuilder:object:root=true
type ScimTargetStateList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []ScimTargetState `json:"items"`
}
