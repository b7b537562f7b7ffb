package validation

import (
	"math"
	"net/url"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

// Tenant returns what is wrong with a ScimTenant.
func Tenant(tenant *v1alpha1.ScimTenant) []Finding {
	var fs findings
	spec := tenant.Spec
	if tenant.Name != v1alpha1.TenantName {
		fs.add("metadata.name", "must be %s: a namespace has one ScimTenant", v1alpha1.TenantName)
	}
	fs.checkClients(tenant.Namespace, spec.Clients)
	fs.checkMe(spec.Me)
	fs.checkLifecycle(spec.Lifecycle)
	fs.checkHistory(spec.History)
	fs.checkRemovalGuard(spec.RemovalGuard)
	if spec.BaseURL != "" {
		u, err := url.Parse(spec.BaseURL)
		isHTTP := err == nil && slices.Contains([]string{"http", "https"}, u.Scheme) && u.Host != ""
		if !isHTTP || u.User != nil || strings.ContainsAny(spec.BaseURL, "?# ") {
			fs.add("spec.baseURL", "must be an http or https URL without credentials, query or fragment, such as https://scim.example.com/scim/%s/v2", tenant.Namespace)
		}
	}
	checkOneOf(&fs, "spec.dialect", spec.Dialect, v1alpha1.DialectCompatible, v1alpha1.DialectStrict)
	checkOneOf(&fs, "spec.unknownAttributes", spec.UnknownAttributes, v1alpha1.HandlingReject, v1alpha1.HandlingIgnore)
	checkOneOf(&fs, "spec.unknownMembers", spec.UnknownMembers, v1alpha1.HandlingReject, v1alpha1.HandlingIgnore)
	checkOneOf(&fs, "spec.readOnlyValues", spec.ReadOnlyValues, v1alpha1.HandlingIgnore, v1alpha1.HandlingReject)
	checkOneOf(&fs, "spec.passwords", spec.Passwords, v1alpha1.PasswordsHash, v1alpha1.PasswordsDiscard)
	checkOneOf(&fs, "spec.managerOnDelete", spec.ManagerOnDelete, v1alpha1.OnDeleteKeep, v1alpha1.OnDeleteClear)
	checkOneOf(&fs, "spec.schemaChanges", spec.SchemaChanges, v1alpha1.SchemaChangesWarn, v1alpha1.SchemaChangesApprove)
	if limits := spec.Limits; limits != nil {
		if limits.MaxResources != nil && *limits.MaxResources < 0 {
			fs.add("spec.limits.maxResources", "cannot be negative")
		}
		if limits.MaxBytes != nil && limits.MaxBytes.Sign() < 0 {
			fs.add("spec.limits.maxBytes", "cannot be negative")
		}
		if limits.MaxBytes != nil && isMistakenForMebibytes(limits.MaxBytes.AsApproximateFloat64()) {
			fs.add("spec.limits.maxBytes", "%s is no whole number of bytes: the suffix m means thousandths, and Mi means mebibytes", limits.MaxBytes)
		}
		if limits.MaxRequestsInFlight != nil && *limits.MaxRequestsInFlight < 1 {
			fs.add("spec.limits.maxRequestsInFlight", "must be at least 1; to stop all requests, set spec.paused")
		}
	}
	return fs
}

// isMistakenForMebibytes reports whether a size looks like 100m, written for 100Mi.
// A large size that is not whole, such as 0.1Gi, is taken to be meant.
func isMistakenForMebibytes(bytes float64) bool {
	return bytes > 0 && bytes < 1024 && bytes != math.Trunc(bytes)
}

// Paused says why a tenant takes no requests and how to end that, or returns "".
func Paused(tenant *v1alpha1.ScimTenant) string {
	switch {
	case tenant.Spec.Paused != nil && *tenant.Spec.Paused:
		return "the tenant is paused; unset spec.paused on the ScimTenant to resume"
	case Restoring(tenant):
		// A provider would otherwise create anew the users that are still to be restored.
		return "the tenant is paused after a restore; once that is complete, remove the label " + object.VeleroRestoreLabel + " from the ScimTenant"
	default:
		return ""
	}
}

// Restoring reports whether a tenant has been restored from a backup, and its admin has not yet said that all of it is back.
func Restoring(tenant *v1alpha1.ScimTenant) bool {
	return tenant.Labels[object.VeleroRestoreLabel] != ""
}
