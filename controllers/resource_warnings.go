package controllers

import (
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// This file has the conditions of a resource that do not affect Ready.

// computeFailures says which computed values a resource lacks, or returns "". An expression that is not in
// force is left to its schema's status, since saying so here would take a write of every resource.
func computeFailures(record *snapshot.Record) string {
	failures := slices.DeleteFunc(record.ComputeFailures(), func(f scim.Fault) bool { return !f.Attribute.IsCompiled() })
	if len(failures) == 0 {
		return ""
	}
	var lines []string
	for _, f := range failures {
		lines = append(lines, f.String())
	}
	return "These attributes could not be computed, and have no value: " + scim.Summarize(lines, "; ")
}

// missingReferences says which of a resource's references dangle, or returns "".
func missingReferences(tenant *snapshot.Tenant, record *snapshot.Record) string {
	missing := tenant.MissingReferences(record)
	if len(missing) == 0 {
		return ""
	}
	return "Create what these values name, or change them: " + validation.Describe(validation.Findings(record.Kind, missing))
}

// missingNumber says why a resource has not been given a number, or returns "".
func missingNumber(exhausted error) string {
	if exhausted == nil {
		return ""
	}
	return "Loosen the attribute's constraint, or give the resource a value: " + exhausted.Error()
}

func membersResolved(tenant *snapshot.Tenant, group *snapshot.Record) metav1.Condition {
	var missing []string
	if tenant.MemberCount(group.Name) < group.Members.Len() {
		for id := range group.Members.All() {
			if tenant.Member(id) != nil {
				continue
			}
			if value := group.Type.Members.Sub("value"); value.Masked() {
				missing = append(missing, value.Show(jsonvalue.String(id)))
			} else {
				missing = append(missing, scim.Printable(id))
			}
		}
	}
	if len(missing) == 0 {
		return condition(v1alpha1.ConditionMembersResolved, true, v1alpha1.ReasonMembersFound, "Every member exists.")
	}
	return condition(v1alpha1.ConditionMembersResolved, false, v1alpha1.ReasonMembersMissing,
		"These members do not exist, and are hidden until they do; create them or remove them from the group: "+scim.Summarize(missing, ", "))
}
