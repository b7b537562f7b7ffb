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

// maxReviews is how often a write is judged while its schemas keep changing.
const maxReviews = 3

func (w *Webhooks) validateResource(ctx context.Context, write *write) admission.Response {
	if write.keepsSpec() {
		return w.validateSize(ctx, write)
	}
	for range maxReviews {
		r, err := w.review(ctx, write)
		if err != nil {
			return retryLater(err)
		}
		// The ledger looks for duplicates under the schemas of its own moment. If
		// those are no longer the review's, it may have missed one.
		response := w.decide(ctx, write, r)
		currentType := snapshot.TypeOf(w.View.Tenant(write.after.Namespace).Catalog, write.after)
		if !response.Allowed || len(r.claims) == 0 || currentType == r.after.Type {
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
	warned := append(validation.Findings(write.after.Kind, warnings), resumedIdentity(r)...)
	if over := w.overLimit(r); over != nil {
		// A limit may have been lowered below what the tenant already had.
		if restoring, err := w.restoring(ctx, write); err != nil {
			return retryLater(err)
		} else if !restoring || over.Kind != validation.FaultLimit {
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
	// A write that is refused anyway reserves nothing, but hears of its duplicates too.
	duplicates, err := w.Ledger.Reserve(ctx, writer, r.claims, write.dryRun() || len(faults) > 0)
	if err != nil && len(faults) == 0 {
		return retryLater(err)
	}
	var holders []*object.Object
	for _, d := range duplicates {
		faults = append(faults, validation.Findings(write.after.Kind, scim.Faults{d.Fault(r.after)})...)
		holders = append(holders, d.Holder)
	}
	if len(faults) > 0 && write.dryRun() && write.after.Owner != "" {
		faults[len(faults)-1].Detail += twoCommits
	}
	return write.answer(faults, warned, holders...)
}

// twoCommits is for GitOps tools, which dry-run a whole commit against what is stored before it.
const twoCommits = " (if the same commit changes the schema or another resource to allow this, it needs two commits: that change first)"

// triage sorts faults by the policy's verdict, and adds to each what its writer can do about it.
func (w *Webhooks) triage(ctx context.Context, write *write, faults scim.Faults) (denied, warnings scim.Faults, err error) {
	policy := write.policy()
	overrideMatters := policy.Restored && len(faults) > 0 || slices.ContainsFunc(faults, policy.NamesForOverride)
	if overrideMatters {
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
			f.Detail += "; it is stored, but not served until a schema defines it"
		case validation.AwaitsSource:
			f.Detail += "; it is stored, but the resource is not Ready until there is one"
		case validation.Overridden:
			f.Detail = "changed by " + v1alpha1.AnnotationOverride + "; remove that annotation when you are done"
		}
		warnings = append(warnings, f)
	}
	return denied, warnings, nil
}

// refuseExisting answers a create of an object that exists as the API server
// would, but before the attempt reserves values that it can never use.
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

// resumedIdentity warns that a new object is a member of groups from the start.
func resumedIdentity(r review) []validation.Finding {
	if r.before != nil || r.after.Kind == object.Resource {
		return nil
	}
	groups := slices.Collect(r.tenant.Listing(r.after.Name))
	if len(groups) == 0 {
		return nil
	}
	return []validation.Finding{{Field: "metadata.name",
		Detail: fmt.Sprintf("the id %s is already listed by these groups, and becomes their member: %s", r.after.Name, scim.Summarize(groups, ", "))}}
}
