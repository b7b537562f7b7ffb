package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// ScimCounter holds the next number of each of a tenant's sequences. Only the
// operator, or a restore, writes it. Without it the sequences start again and skip
// the numbers in use, so that those of deleted resources are given a second time.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=scim
// +kubebuilder:printcolumn:name="Newest",type=string,JSONPath=`.metadata.annotations.kubescim\.io/newest`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ScimCounter struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// spec holds the counters.
	// +optional
	Spec ScimCounterSpec `json:"spec"`
}

// ScimCounterSpec holds the counters.
type ScimCounterSpec struct {
	// data is a line of JSON for each sequence, compressed with gzip.
	// +optional
	Data []byte `json:"data,omitempty"`
}

// ScimCounterList is a list of ScimCounters.
//
// +kubebuilder:object:root=true
type ScimCounterList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []ScimCounter `json:"items"`
}
