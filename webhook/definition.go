package webhook

import (
	"context"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/evolution"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/senders"
	"github.com/kubescim/kubescim/internal/validation"
)

// definitionReviewTime is how long after its arrival a write of a definition may still be tried on
// stored resources. It leaves time to answer before the API server gives up on the webhook.
const definitionReviewTime = 10 * time.Second

// validateDefinition admits ScimSchemas and ScimResourceTypes.
func (w *Webhooks) validateDefinition(ctx context.Context, write *write) admission.Response {
	if write.keepsSpec() {
		required := evolution.RequiresApproval(w.View.Tenant(write.after.Namespace).Config())
		return write.answer(nil, idleAnnotations(write, evolution.ApprovalOf(write.before, write.after, required)))
	}
	deadline := time.Now().Add(definitionReviewTime)
	// One apply may correct some resources and change their schema straight afterwards.
	// So before a change is denied for what it breaks, the view gets to catch up with that.
	for attempt := 1; ; attempt++ {
		started := time.Now()
		response, broken := w.judgeDefinition(ctx, write, deadline)
		if response.Allowed || attempt == maxReviewAttempts || !w.catchesUpInTime(ctx, broken, deadline.Add(-time.Since(started))) {
			return response
		}
	}
}

// catchesUpInTime reports whether some objects have changed, and the view shows that before a deadline.
func (w *Webhooks) catchesUpInTime(ctx context.Context, objects []*object.Object, deadline time.Time) bool {
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	return w.View.CatchUpWith(ctx, objects) && ctx.Err() == nil
}

// judgeDefinition answers a write, and returns the first stored resources that it would break.
func (w *Webhooks) judgeDefinition(ctx context.Context, write *write, deadline time.Time) (_ admission.Response, broken []*object.Object) {
	if err := w.View.Ready(); err != nil {
		return retryLater(err), nil
	}
	// One apply may also set schemaChanges just before it changes a schema.
	tenant, err := w.View.WithCurrentConfiguration(ctx, write.after.Namespace)
	if err != nil {
		return retryLater(err), nil
	}
	policy := write.policy()
	if policy.MayOverride, err = w.restoring(ctx, write); err != nil {
		return retryLater(err), nil
	}
	timed, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	proposal, err := validation.Propose(timed, tenant, write.before, write.after)
	if err != nil {
		return retryLater(err), nil
	}
	defer proposal.Close()
	faults, warnings := policy.Split(validation.ProblemFindings(proposal.Problems))
	if len(faults) == 0 {
		brokenDates, excused := policy.Split(validation.BrokenDates(proposal.Current.Lifecycle, tenant.Catalog, proposal.Proposed.Catalog))
		faults, warnings = brokenDates, append(warnings, excused...)
	}
	warnings = append(warnings, validation.ProblemFindings(proposal.Kept)...)
	if len(faults) > 0 {
		return write.answer(faults, warnings), nil
	}
	for _, warning := range senders.Stranded(tenant, proposal.Proposed.Catalog) {
		warnings = append(warnings, specFinding(warning))
	}
	warnings = append(warnings, validation.StrandedScopes(tenant.Config(), tenant.Catalog, proposal.Proposed.Catalog)...)
	warnings = append(warnings, proposal.Notices()...)
	warnings = append(warnings, proposal.Dependants()...)

	review := evolution.Review{
		Changes:  evolution.Compare(proposal.Current, proposal.Proposed),
		Approval: evolution.ApprovalOf(write.before, write.after, evolution.RequiresApproval(tenant.Config())),
	}
	if review.Impact, err = proposal.Impact(timed); err != nil {
		return retryLater(err), nil
	}
	answer := reviewAnswer{Review: review, write: write, denied: review.Denies(policy)}
	if answer.unlistable, err = w.firstUnlistable(ctx, write, answer.kindsToName()); err != nil {
		return retryLater(err), nil
	}
	return answer.response(warnings), review.Impact.BrokenTally().Objects()
}

// idleAnnotations warns of the annotations that do nothing in a write that keeps the spec.
func idleAnnotations(write *write, approval evolution.Approval) (warnings []validation.Finding) {
	const name = v1alpha1.AnnotationApproveChange
	given := write.newMetadata.Annotations[name]
	if given != "" && given != write.oldMetadata.Annotations[name] && given != approval.Digest {
		warnings = append(warnings, annotationNotice(name+" approves nothing here, since it counts only in the write that also changes the spec"))
	}
	if warning := approval.AllowanceWarning(false); warning != "" {
		warnings = append(warnings, annotationNotice(warning))
	}
	return warnings
}
