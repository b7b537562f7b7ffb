package validation

import (
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// withoutDiscarded drops the fault that a password is missing, where the tenant stores none.
func withoutDiscarded(t *snapshot.Tenant, rt *scim.ResourceType, faults scim.Faults) scim.Faults {
	if len(faults) == 0 || rt.Password == nil || t.Config() == nil || t.Config().Spec.Passwords != v1alpha1.PasswordsDiscard {
		return faults
	}
	return slices.DeleteFunc(faults, func(f scim.Fault) bool { return f.Kind == scim.FaultRequired && f.Attribute == rt.Password })
}
