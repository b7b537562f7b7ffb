package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// ScimCluster grants roles in another cluster to the active members of this
// directory's groups, with the rights of a kubeconfig. Deleting it revokes them.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=scim
// +kubebuilder:subresource:status
// +kubebuilder:printcolumn:name="Server",type=string,JSONPath=`.status.server`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].message`,priority=1
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ScimCluster struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// spec says who gets which role in which cluster. Its writer must be allowed to
	// get the Secret, and to list users and groups.
	// +optional
	Spec ScimClusterSpec `json:"spec"`

	// status is what the operator last observed, and which cluster has the grants.
	// +kubebuilder:default={"observedGeneration":-1}
	// +optional
	Status ScimClusterStatus `json:"status,omitzero"`
}

// ScimClusterSpec says who gets which role in which cluster.
type ScimClusterSpec struct {
	// kubeConfigSecretRef has a kubeconfig, whose current context is used. Its
	// server must be in the operator's --target-hosts. It may name no program, file
	// or proxy, and must verify TLS. It is required.
	// +optional
	KubeConfigSecretRef SecretKeyReference `json:"kubeConfigSecretRef,omitzero"`

	// bindings are the roles to grant: at most 200.
	// +listType=atomic
	// +optional
	Bindings []ClusterBinding `json:"bindings,omitempty"`
}

// ClusterBinding is a ScimRoleBinding whose role and namespaces are those of another cluster.
type ClusterBinding struct {
	// name is unique in this ScimCluster, and is part of the names of the bindings
	// in the other cluster. It is required.
	// +optional
	Name string `json:"name,omitempty"`

	ScimRoleBindingSpec `json:",inline"`
}

// ScimClusterStatus is the observed state of a ScimCluster.
type ScimClusterStatus struct {
	// observedGeneration is the metadata.generation that this status describes. It
	// is -1 until the operator has seen the object.
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// conditions holds Ready, which is False while the cluster cannot be reached or
	// a binding is not in place. BindingsAccountedFor is present while it is False.
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// clusterID is the uid of the namespace kube-system in the cluster that has the
	// grants, if the kubeconfig may read that. A kubeconfig for another is not used.
	// +optional
	ClusterID string `json:"clusterID,omitempty"`

	// server is that cluster's address. Without a clusterID, it identifies it.
	// +optional
	Server string `json:"server,omitempty"`

	// bindings has the state of each of spec.bindings.
	// +listType=atomic
	// +optional
	Bindings []ClusterBindingStatus `json:"bindings,omitempty"`
}

// ClusterBindingStatus is the observed state of one binding of a ScimCluster.
type ClusterBindingStatus struct {
	// name is that of the binding.
	// +required
	Name string `json:"name"`

	// reason is as in the Ready condition of a ScimRoleBinding, so Bound says that
	// the binding is in place.
	// +required
	Reason string `json:"reason"`

	// message explains the reason.
	// +optional
	Message string `json:"message,omitempty"`

	// groupID is the id of the group that the binding picks, if it picks one.
	// +optional
	GroupID string `json:"groupID,omitempty"`

	// subjects counts the user names that have the role through this binding.
	// +required
	Subjects int32 `json:"subjects"`
}

// ScimClusterList is a list of ScimClusters.
//
// +kubebuilder:object:root=true
type ScimClusterList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []ScimCluster `json:"items"`
}
