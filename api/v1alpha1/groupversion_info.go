// Package v1alpha1 holds the kinds of the kubescim.io API group.
//
// The CRDs check shape only: they have no enums, required fields, patterns or
// defaults. Flux's force mode deletes an object whose update is refused as
// Invalid, so every rule is left to the admission webhook.
//
// It imports no other package of kubescim.
//
// +kubebuilder:object:generate=true
// +kubebuilder:validation:Optional
// +groupName=kubescim.io
package v1alpha1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

// GroupVersion is the API group and version of every kind in this package.
var GroupVersion = schema.GroupVersion{Group: "kubescim.io", Version: "v1alpha1"}

// AddToScheme registers every kind in this package.
func AddToScheme(s *runtime.Scheme) error {
	s.AddKnownTypes(GroupVersion,
		&ScimTenant{}, &ScimTenantList{},
		&ScimSchema{}, &ScimSchemaList{},
		&ScimResourceType{}, &ScimResourceTypeList{},
		&ScimUser{}, &ScimUserList{},
		&ScimGroup{}, &ScimGroupList{},
		&ScimResource{}, &ScimResourceList{},
		&ScimGroupSlice{}, &ScimGroupSliceList{},
		&ScimLedger{}, &ScimLedgerList{},
		&ScimRoleBinding{}, &ScimRoleBindingList{},
		&ScimJournal{}, &ScimJournalList{},
		&ScimHold{}, &ScimHoldList{},
		&ScimCounter{}, &ScimCounterList{},
		&ScimRequest{}, &ScimRequestList{},
		&ScimTarget{}, &ScimTargetList{},
		&ScimTargetState{}, &ScimTargetStateList{},
		&ScimCluster{}, &ScimClusterList{},
	)
	metav1.AddToGroupVersion(s, GroupVersion)
	return nil
}
