package webhook

import (
	"context"
	"errors"
	"fmt"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/ledger"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// maxReviewAttempts is how many times a write is judged if its schemas keep changing.
const maxReviewAttempts = 3

// validateResource admits ScimUsers, ScimGroups and ScimResources:
//
//  1. Review the write under its tenant's schemas, to find its faults and the unique values that it adds (review.go).
//  2. Sort the faults into denials and warnings, and check the tenant's limits.
//  3. Reserve the unique values in the ledger, which finds any duplicates.
//  4. If the write would be admitted but its schemas have changed meanwhile, start again.
func (w *Webhooks) validateResource(ctx context.Context, write *write) admission.Response {
	if write.keepsSpec() {
		return w.validateSize(ctx, write)
	}
	for range maxReviewAttempts {
		r, err := w.review(ctx, write)
		if err != nil {
			return retryLater(err)
		}
		response := w.decide(ctx, write, r)
		// The ledger looks for duplicates under the schemas that the view has at that time.
		// If those are no longer the ones that the review used, it may have missed a duplicate.
		currentType := snapshot.TypeOf(w.View.Tenant(write.after.Namespace).Catalog, write.after)
		mayHaveMissedDuplicate := len(r.claims) > 0 && currentType != r.after.Type
		if !response.Allowed || !mayHaveMissedDuplicate {
			return response
		}
	}
	return retryLater(errors.New("the tenant's schemas keep changing"))
}

// decide answers a write that has been reviewed, and reserves its unique values if it is admitted.
func (w *Webhooks) decide(ctx context.Context, write *write, r review) admission.Response {
	denied, warnings, err := w.triage(ctx, write, r.faults)
	if err != nil {
		return retryLater(err)
	}
	faults := validation.Findings(write.after.Kind, denied)
	warned := append(validation.Findings(write.after.Kind, warnings), warnOfInheritedMemberships(r)...)
	warned = append(warned, validation.UnknownSources(r.tenant, r.after)...)
	if write.dryRun() && len(faults) == 0 && write.after.Kind == object.Group {
		if err := w.compute(ctx, r.tenant.Namespace, func() { warned = append(warned, validation.RulePreview(r.tenant, r.after)...) }); err != nil {
			return retryLater(err)
		}
	}
	if over := w.overLimit(r); over != nil {
		restoring, err := w.restoring(ctx, write)
		if err != nil {
			return retryLater(err)
		}
		// A restore may exceed a tenant's limit, which may have been lowered below what the tenant already had.
		exempt := restoring && over.Kind == validation.FaultLimit
		if !exempt {
			return write.answer(append(faults, *over), warned)
		}
	}
	if r.before == nil && len(faults) == 0 {
		if refusal, refused := w.refuseExisting(ctx, r); refused {
			return refusal
		}
	}
	writer := ledger.Writer{Key: write.after.Key, UID: write.after.UID}
	if write.before != nil {
		writer.UID, writer.Base = write.before.UID, write.before.ResourceVersion
	}
	// A write that is refused anyway reserves nothing, but its duplicates are reported with its other faults.
	checkOnly := write.dryRun() || len(faults) > 0
	duplicates, err := w.Ledger.Reserve(ctx, writer, r.claims, checkOnly)
	if err != nil && len(faults) == 0 {
		return retryLater(err)
	}
	var holders []*object.Object
	for _, d := range duplicates {
		faults = append(faults, validation.Findings(write.after.Kind, scim.Faults{d.Fault(r.after)})...)
		holders = append(holders, d.Holder)
	}
	gitOpsDryRun := write.dryRun() && write.after.Owner != ""
	if len(faults) > 0 && gitOpsDryRun {
		faults[len(faults)-1].Detail += twoCommitsAdvice
	}
	return write.answer(faults, warned, holders...)
}

// twoCommitsAdvice is for GitOps tools, which dry-run a whole commit against what is stored before it.
const twoCommitsAdvice = " (if the same commit changes the schema or another resource to allow this, it needs two commits: that change first)"

// triage sorts faults by the policy's verdict, and adds to each what its writer can do about it.
func (w *Webhooks) triage(ctx context.Context, write *write, faults scim.Faults) (denied, warnings scim.Faults, err error) {
	policy := write.policy()
	// The SubjectAccessReview is made only if the right to override could change a verdict.
	restoredWithFaults := policy.Restored && len(faults) > 0
	if write.returnsFromHistory() {
		policy.Restored, policy.MayOverride = true, true
	} else if restoredWithFaults || slices.ContainsFunc(faults, policy.NamesForOverride) {
		if policy.MayOverride, err = w.mayOverride(ctx, write); err != nil {
			return nil, nil, err
		}
	}
	for _, f := range faults {
		switch policy.Judge(f) {
		case validation.Denied:
			if f.Kind == scim.FaultMutability && !write.fromEndpoint {
				f.Detail += overrideAdvice(write, f)
			}
			denied = append(denied, f)
			continue
		case validation.AwaitsSchema:
			f.Detail += "; it is stored unchecked and in clear, but not served until a schema defines it"
		case validation.AwaitsSource:
			f.Detail += "; it is stored, but the resource is not Ready until there is one"
		case validation.Overridden:
			f.Detail = "changed by " + v1alpha1.AnnotationOverride + "; remove that annotation when you are done"
		}
		warnings = append(warnings, f)
	}
	return denied, warnings, nil
}

// refuseExisting answers AlreadyExists to a create of an object that exists. The API server
// would do so too, but only after the create had reserved values that it can never use.
func (w *Webhooks) refuseExisting(ctx context.Context, r review) (refusal admission.Response, refused bool) {
	key := r.after.Key
	if r.tenant.Record(key.Kind, key.Name) == nil {
		return refusal, false
	}
	live, _, err := w.View.Refresh(ctx, r.tenant, key)
	if err != nil {
		return retryLater(err), true
	}
	refusal.Result = &apierrors.NewAlreadyExists(v1alpha1.GroupVersion.WithResource(key.Kind.Plural()).GroupResource(), key.Name).ErrStatus
	return refusal, live.Record(key.Kind, key.Name) != nil
}

// warnOfInheritedMemberships warns if groups already list the id of a new user or group, which then becomes their member at once.
func warnOfInheritedMemberships(r review) []validation.Finding {
	if r.before != nil || r.after.Kind == object.Resource {
		return nil
	}
	groups := slices.Collect(r.tenant.GroupsListing(r.after.Name))
	if len(groups) == 0 {
		return nil
	}
	return []validation.Finding{{Field: "metadata.name",
		Detail: fmt.Sprintf("the id %s is already listed by these groups, and becomes their member: %s", r.after.Name, scim.Summarize(groups, ", "))}}
}
