package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// ScimHold holds the removal guard's count for one source, or some of the
// removals that it holds, which kubescim removals list reads. Only the operator,
// or a restore, writes it. Deleting it loses those removals.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=scim
// +kubebuilder:printcolumn:name="Oldest",type=string,JSONPath=`.metadata.annotations.kubescim\.io/oldest`
// +kubebuilder:printcolumn:name="Newest",type=string,JSONPath=`.metadata.annotations.kubescim\.io/newest`
// +kubebuilder:printcolumn:name="Bytes",type=string,JSONPath=`.metadata.annotations.kubescim\.io/bytes`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ScimHold struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// spec holds a count, or a batch of removals.
	// +optional
	Spec ScimHoldSpec `json:"spec"`
}

// ScimHoldSpec holds a count, or a batch of removals.
type ScimHoldSpec struct {
	// data is lines of JSON, compressed with gzip.
	// +optional
	Data []byte `json:"data,omitempty"`
}

// ScimHoldList is a list of ScimHolds.
//
// +kubebuilder:object:root=true
type ScimHoldList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []ScimHold `json:"items"`
}
