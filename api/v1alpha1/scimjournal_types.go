package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// ScimJournal holds a batch of entries of a tenant's history, which kubescim
// history reads. Only the operator, or a restore, writes it.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=scim
// +kubebuilder:printcolumn:name="Oldest",type=string,JSONPath=`.metadata.annotations.kubescim\.io/oldest`
// +kubebuilder:printcolumn:name="Newest",type=string,JSONPath=`.metadata.annotations.kubescim\.io/newest`
// +kubebuilder:printcolumn:name="Bytes",type=string,JSONPath=`.metadata.annotations.kubescim\.io/bytes`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ScimJournal struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// spec holds a batch of entries.
	// +optional
	Spec ScimJournalSpec `json:"spec"`
}

// ScimJournalSpec holds a batch of entries.
type ScimJournalSpec struct {
	// data is lines of JSON, compressed with gzip.
	// +optional
	Data []byte `json:"data,omitempty"`
}

// ScimJournalList is a list of ScimJournals.
//
// +kubebuilder:object:root=true
type ScimJournalList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []ScimJournal `json:"items"`
}
