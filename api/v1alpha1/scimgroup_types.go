package v1alpha1

import (
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// ScimGroup is a SCIM Group (RFC 7643 section 4.2). Its metadata.name is its
// SCIM id.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=scim
// +kubebuilder:subresource:status
// +kubebuilder:selectablefield:JSONPath=`.spec.displayName`
// +kubebuilder:selectablefield:JSONPath=`.spec.externalId`
// +kubebuilder:printcolumn:name="Display Name",type=string,JSONPath=`.spec.displayName`
// +kubebuilder:printcolumn:name="Members",type=integer,JSONPath=`.status.memberCount`
// +kubebuilder:printcolumn:name="External ID",type=string,JSONPath=`.spec.externalId`,priority=1
// +kubebuilder:printcolumn:name="Member Filter",type=string,JSONPath=`.spec.memberFilter`,priority=1
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].message`,priority=1
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ScimGroup struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// spec holds the group's attributes under their SCIM names.
	// +optional
	Spec ScimGroupSpec `json:"spec"`

	// status is what the operator last observed. It can always be rebuilt.
	// +kubebuilder:default={"observedGeneration":-1}
	// +optional
	Status ScimGroupStatus `json:"status,omitzero"`
}

// ScimGroupSpec holds a group's attributes.
type ScimGroupSpec struct {
	// displayName is the group's name. The built-in schema requires it, and keeps
	// it unique in the namespace whatever its letter case.
	// +optional
	DisplayName string `json:"displayName,omitempty"`

	// externalId is the provisioning client's own identifier for the group. It is
	// case-sensitive and need not be unique.
	// +optional
	ExternalID string `json:"externalId,omitempty"`

	// members lists the users and groups in this group. One that does not exist is
	// hidden from SCIM clients until it does, and is reported by the
	// MembersResolved condition. It cannot be combined with sliced.
	// +listType=atomic
	// +optional
	Members []Member `json:"members,omitempty"`

	// memberFilter is a SCIM filter, such as 'userType eq "Employee"'. The members
	// are then the users who match it. They are never stored, and SCIM clients cannot
	// change them. It reads a user's own values, so not groups, meta.version or a
	// manager's name. A group that also has members or sliced has no members at all.
	// +optional
	MemberFilter string `json:"memberFilter,omitempty"`

	// memberSources limits memberFilter to the users of these sources. By default
	// any user can match, except one who is annotated kubescim.io/confined.
	// +listType=atomic
	// +optional
	MemberSources []string `json:"memberSources,omitempty"`

	// sliced replaces members when the SCIM endpoint grows a group past 500, so
	// that one change does not rewrite the whole list. Only the endpoint should
	// write it.
	// +optional
	Sliced *SlicedMembers `json:"sliced,omitempty"`

	// extensions holds extension values: one object of attributes for each schema
	// URI. Values whose schema is missing stay stored, are not served, and make
	// the object not Ready.
	// +optional
	Extensions map[string]apiextensionsv1.JSON `json:"extensions,omitempty"`

	// sealed maps the path of each secret attribute to its hashed or encrypted
	// value. The SCIM endpoint writes it, and a value works only on the object it
	// was sealed for. An entry left out of an update is put back; set it to the
	// empty string to remove the value.
	// +optional
	Sealed map[string]string `json:"sealed,omitempty"`
}

// Member names one member of a group. Its type, display name and $ref are
// derived when the group is served.
type Member struct {
	// value is the member's SCIM id: the metadata.name of a ScimUser or ScimGroup
	// in the same namespace.
	// +optional
	Value string `json:"value,omitempty"`
}

// SlicedMembers is the membership of a large group: the recent ids together with
// those in every slice.
type SlicedMembers struct {
	// recent lists the ids of members that are not in a slice yet.
	// +listType=atomic
	// +optional
	Recent []string `json:"recent,omitempty"`

	// slices lists the ScimGroupSlices that hold the other members. If one is
	// lost, the group is not Ready and none of its members are served.
	// +listType=atomic
	// +optional
	Slices []SliceReference `json:"slices,omitempty"`
}

// SliceReference names a ScimGroupSlice and pins its contents.
type SliceReference struct {
	// name is the metadata.name of a ScimGroupSlice that belongs to this group.
	// +optional
	Name string `json:"name,omitempty"`

	// digest pins the slice's members: the first 16 bytes, in hex, of the SHA-256
	// of their ids, each followed by a newline. A slice that does not match counts
	// as lost.
	// +optional
	Digest string `json:"digest,omitempty"`
}

// ScimGroupStatus is the observed state of a ScimGroup.
type ScimGroupStatus struct {
	// observedGeneration is the metadata.generation that this status describes. It
	// is -1 until the operator has seen the object.
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// conditions holds Ready, which is False while the group breaks a rule or
	// cannot be served in full, and MembersResolved, which is False while it lists
	// a member that does not exist.
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// memberCount counts the direct members that exist, whether they are listed in
	// members or in sliced, or match memberFilter.
	// +optional
	MemberCount *int32 `json:"memberCount,omitempty"`
}

// ScimGroupList is a list of ScimGroups.
//
// +kubebuilder:object:root=true
type ScimGroupList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []ScimGroup `json:"items"`
}
