package check

import (
	"context"
	"fmt"
	"slices"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// removalPatience is how long a removal may wait to be delivered before the check fails.
const removalPatience = 5 * time.Minute

func (in *installation) checkTargets(ctx context.Context) []Finding {
	return in.checkEach(ctx, object.Target, "ignore ScimTargets, so leavers would keep their accounts in %s", func(o *object.Object) []Finding {
		t := o.Typed.(*v1alpha1.ScimTarget)
		return faultsOr(slices.Concat(FaultsOf(o), failWhile(o, t.Status.Conditions, v1alpha1.ConditionRemovalsHeld, metav1.ConditionTrue)),
			ok("%s is Ready, with %d in step and %d pending", t.Name, ptr.Deref(t.Status.InStep, 0), ptr.Deref(t.Status.Pending, 0)))
	})
}

func (in *installation) checkClusters(ctx context.Context) []Finding {
	return in.checkEach(ctx, object.Cluster, "ignore ScimClusters, so leavers would keep their roles in %s", func(o *object.Object) []Finding {
		c := o.Typed.(*v1alpha1.ScimCluster)
		return faultsOr(FaultsOf(o), ok("%s is Ready at %s", c.Name, c.Status.Server))
	})
}

// checkEach finds nothing in a tenant that has no object of the kind. rollback is a format for their names.
func (in *installation) checkEach(ctx context.Context, kind object.Kind, rollback string, check func(*object.Object) []Finding) (findings []Finding) {
	objects, err := in.api.ListIn(ctx, kind, in.tenantNamespace)
	switch {
	case apierrors.IsNotFound(err):
		return nil // The line CRDs reports that.
	case err != nil:
		return unreadable(err)
	case len(objects) == 0:
		return nil
	}
	var names []string
	for _, o := range objects {
		findings, names = append(findings, check(o)...), append(names, o.Name)
	}
	return append(findings, note("a rollback to an older release would "+rollback, scim.Summarize(names, ", "))...)
}

// failWhile is for a condition under which a leaver may still have access. Its message has the fix.
func failWhile(o *object.Object, conditions []metav1.Condition, conditionType string, status metav1.ConditionStatus) []Finding {
	if c := meta.FindStatusCondition(conditions, conditionType); c != nil && c.Status == status {
		return []Finding{{Status: Broken, Detail: fmt.Sprintf("%s %s: %s", o.Kind, o.Name, c.Message)}}
	}
	return nil
}

func checkDelivery(t *v1alpha1.ScimTarget) (findings []Finding) {
	fix := fmt.Sprintf("see kubescim target plan -n %s %s", t.Namespace, t.Name)
	if oldest := t.Status.OldestPendingRemoval; oldest != nil && time.Since(oldest.Time) > removalPatience {
		findings = broken(fix, "ScimTarget %s has had a removal to deliver since %s, so a leaver may still have access", t.Name, oldest.UTC().Format(time.RFC3339))
	}
	if len(t.Status.Failures) > 0 {
		first := t.Status.Failures[0]
		findings = append(findings, warning(fix, "ScimTarget %s fails to send %d of its resources, first the %s %s: %s",
			t.Name, ptr.Deref(t.Status.Failed, 0), first.ResourceType, scim.Quote(first.Name), first.Message)...)
	}
	return findings
}

func checkSending(t *v1alpha1.ScimTarget) []Finding {
	switch {
	case ptr.Deref(t.Spec.Suspend, false):
		return warning("unset spec.suspend", "ScimTarget %s is suspended, so leavers keep their accounts", t.Name)
	case ptr.Deref(t.Spec.DryRun, false):
		return warning("unset spec.dryRun once kubescim target plan shows what you expect", "ScimTarget %s is a dry run, so nothing is sent", t.Name)
	default:
		return nil
	}
}
