package validation

import (
	"slices"

	utilvalidation "k8s.io/apimachinery/pkg/util/validation"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// Request returns what is wrong with the spec of a ScimRequest.
func Request(spec v1alpha1.ScimRequestSpec) []Finding {
	var fs findings
	given := []bool{spec.ApproveRemovals != nil, spec.RejectRemovals != nil, spec.Forget != nil, spec.Restore != nil, spec.ChangeMembers != nil}
	if len(slices.DeleteFunc(given, func(isGiven bool) bool { return !isGiven })) != 1 {
		fs.add("spec", "must have exactly one of approveRemovals, rejectRemovals, forget, restore and changeMembers")
	}
	require := func(field, value string) {
		if value == "" {
			fs.add(field, "is required")
		}
	}
	limit := func(field string, lists ...[]string) {
		items := slices.Concat(lists...)
		if len(items) > v1alpha1.MaxRequestItems {
			fs.add(field, "lists more than the limit of %d items; make several requests", v1alpha1.MaxRequestItems)
		}
		if slices.Contains(items, "") {
			fs.add(field, "lists an empty item")
		}
	}
	if decision := spec.ApproveRemovals; decision != nil {
		if (decision.Source == "") == (decision.Target == "") {
			fs.add("spec.approveRemovals", "must have exactly one of source and target")
		}
		limit("spec.approveRemovals.keys", decision.Keys)
	}
	if decision := spec.RejectRemovals; decision != nil {
		if decision.Target != "" {
			fs.add("spec.rejectRemovals.target", "a target's removals cannot be rejected; they end by themselves once its selection has those users again")
		} else {
			require("spec.rejectRemovals.source", decision.Source)
		}
		limit("spec.rejectRemovals.keys", decision.Keys)
	}
	if forget := spec.Forget; forget != nil {
		require("spec.forget.resourceType", forget.ResourceType)
		limit("spec.forget", forget.IDs, forget.Names)
		if len(forget.IDs)+len(forget.Names) == 0 {
			fs.add("spec.forget", "needs an id or a name")
		}
	}
	if restore := spec.Restore; restore != nil {
		require("spec.restore.resourceType", restore.ResourceType)
		fs.checkName("spec.restore.id", restore.ID, utilvalidation.IsDNS1123Subdomain)
	}
	if change := spec.ChangeMembers; change != nil {
		fs.checkName("spec.changeMembers.group", change.Group, utilvalidation.IsDNS1123Subdomain)
		limit("spec.changeMembers", change.Add, change.Remove)
	}
	return fs
}
