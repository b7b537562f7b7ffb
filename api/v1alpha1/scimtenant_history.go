package v1alpha1

import (
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// History bounds what a tenant keeps in its ScimJournals.
type History struct {
	// retention is how long entries are kept, such as "720h" (the default) or
	// "90d". Copies of what SCIM clients deleted stay for at least a day. "0s" turns
	// history off and deletes all of it, so that nothing can be undone.
	// +optional
	Retention string `json:"retention,omitempty"`

	// maxBytes is the most that the history may take once compressed, up to "64Mi".
	// When a share of it is full, its oldest entries go. Defaults to "16Mi".
	// ---
	// The pattern bounds the exponent, since parsing 1e-999999999 would not end.
	// +kubebuilder:validation:XIntOrString
	// +kubebuilder:validation:Pattern=`^[+-]?[0-9.]{1,30}([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]{1,2})?$`
	// +optional
	MaxBytes *resource.Quantity `json:"maxBytes,omitempty"`
}

// RemovalGuard limits how many users may lose something through one source's writes.
type RemovalGuard struct {
	// limit is how many users one source may delete, deactivate, take out of a
	// group or give another bound subject within the window. With 0, every removal
	// needs approval. In a ScimTarget, it is how many may leave the selection.
	// Defaults to 50, and can be at most 50,000.
	// +optional
	Limit *int32 `json:"limit,omitempty"`

	// window is how long a user counts against the limit, such as "1h" (the
	// default) or "1d".
	// +optional
	Window string `json:"window,omitempty"`
}

// HistoryStatus says how far back one share of the history reaches.
type HistoryStatus struct {
	// share is changes, confirmations, copies, kubernetes-copies, refusals, roles or
	// deliveries.
	// +required
	Share string `json:"share"`

	// since is the time of its oldest entry.
	// +required
	Since metav1.Time `json:"since"`
}
