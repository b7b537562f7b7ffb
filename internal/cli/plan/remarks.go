package plan

import (
	"fmt"
	"slices"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/target"
	"github.com/kubescim/kubescim/internal/validation"
)

// Obstacles returns a sentence for each thing that keeps a target's changes from being sent, or its records from being the whole truth.
func Obstacles(t *v1alpha1.ScimTarget, stored target.Plan) (remarks []string) {
	switch {
	case stored.Settings.Suspend:
		remarks = append(remarks, "Nothing is sent while spec.suspend is set, not even deactivations.")
	case stored.Settings.DryRun:
		remarks = append(remarks, "Nothing is sent while spec.dryRun is set.")
	}
	problems := slices.Concat(stored.Problems, stored.GroupProblems)
	for _, problem := range problems {
		remarks = append(remarks, fmt.Sprintf("%s. What depends on that waits, and is not shown.", problem))
	}

	ready := meta.FindStatusCondition(t.Status.Conditions, v1alpha1.ConditionReady)
	switch {
	case ready == nil || t.Status.ObservedGeneration != t.Generation:
		remarks = append(remarks, "The operator has not yet acted on this spec, so adoptions and failures may be missing.")
	case ready.Status == metav1.ConditionTrue:
	case len(problems) > 0 && (ready.Reason == v1alpha1.ReasonInvalid || ready.Reason == v1alpha1.ReasonMissingReference):
		// The condition would only repeat the problems.
	default:
		remarks = append(remarks, fmt.Sprintf("The target is not Ready (%s): %s", ready.Reason, ready.Message))
	}

	switch {
	case stored.Resyncs && stored.Settings.IsWebhook:
		remarks = append(remarks, "The target's state was lost, so the receiver gets directory.resync and then the whole state.")
	case stored.Resyncs:
		remarks = append(remarks, "The target's state was lost, so accounts are matched again. A create may turn out to be a match, and accounts that match nobody are left alone.")
	}
	return remarks
}

// guardRemarks takes the number of changes that are held, and that of the users whom the guard has yet to count.
func guardRemarks(t *v1alpha1.ScimTarget, held, awaiting int) (remarks []string) {
	approve := fmt.Sprintf("kubescim removals approve -n %s --target %s", t.Namespace, t.Name)
	if held > 0 {
		remarks = append(remarks, fmt.Sprintf("What is held waits until the selection is corrected, or for: %s", approve))
	}
	if guard := validation.GuardSettingsOf(t.Spec.RemovalGuard); guard.On && awaiting > guard.Limit {
		remarks = append(remarks, fmt.Sprintf("The users who would leave the selection (%d) pass the limit of spec.removalGuard (%d), so their removals would be held for: %s",
			awaiting, guard.Limit, approve))
	}
	return remarks
}
