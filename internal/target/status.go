package target

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/target/remote"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	maxFailuresListed, maxUnmatchedListed = 20, 100
	// reportInterval lets the changes of a busy target share their status writes.
	reportInterval = time.Second
	// startingFor is how long a status from before a restart stands while the first answer is awaited.
	startingFor = 3 * time.Second
)

// Report is a target's status. Its conditions have no times or generation yet.
type Report = v1alpha1.ScimTargetStatus

func (e *engine) report() {
	t := e.stored
	if !e.active || !e.isEvaluated() || time.Since(t.reported) < reportInterval {
		return
	}
	readiness := e.readiness()
	if readiness.Reason == v1alpha1.ReasonInProgress && time.Since(e.started) < startingFor {
		return
	}
	e.active, t.reported = false, time.Now()

	report, removalsHeld := e.count()
	report.HasState = t.hasState
	if read := e.survey.lastRead; !read.IsZero() {
		report.LastRead = new(metav1.NewTime(read.Truncate(time.Second)))
	} else {
		report.LastRead = t.last.LastRead
	}
	report.Conditions = []metav1.Condition{readiness, e.delivery(report)}
	if removalsHeld {
		report.Conditions = append(report.Conditions, condition(v1alpha1.ConditionRemovalsHeld, true, v1alpha1.ReasonRemovalsHeld,
			"Removals are held, and a real leaver may be among them. Run kubescim removals list -n %[1]s --target %[2]s. "+
				"Then approve them, or correct the selection, which ends their hold.", e.namespace, t.name()))
	}

	names, known := e.unmatchedAccounts()
	report.Unmatched, report.UnmatchedAccounts = int32(len(names)), names[:min(len(names), maxUnmatchedListed)]
	if !known {
		report.Unmatched, report.UnmatchedAccounts = t.last.Unmatched, t.last.UnmatchedAccounts
	}
	if report.Unmatched > 0 {
		report.Conditions = append(report.Conditions, condition(v1alpha1.ConditionAccountsMatched, false, v1alpha1.ReasonUnmatchedAccounts,
			"The target's state was lost, and these active accounts match nobody, so they are left alone. A leaver's may be among them: %s. "+
				"Deactivate them in the application, or accept them with: kubectl -n %s annotate --overwrite scimtarget %s %s=%s",
			strings.Join(report.UnmatchedAccounts[:min(len(report.UnmatchedAccounts), 2)], ", ")+" (see status.unmatchedAccounts)",
			e.namespace, t.name(), v1alpha1.AnnotationUnmatchedReviewed, formatLoss(e.state.Head())))
	}
	t.publish(report)
}

// count returns a report with the counts and the failures, and whether a removal is held.
func (e *engine) count() (report Report, removalsHeld bool) {
	var pending, held int32
	var failed []*task
	var oldest time.Time
	for key, t := range e.tasks {
		switch {
		case t.step.Leaver != nil && e.planner.Held[key]:
			if removalsHeld = true; key.Kind == object.User {
				held++
			}
		case t.latestFailure() != "":
			failed = append(failed, t)
		case !t.isOver():
			pending++
		}
		if owed := e.state.Get(key).Note().Owed; !owed.IsZero() && (oldest.IsZero() || owed.Before(oldest)) {
			oldest = owed
		}
	}
	report = Report{InStep: new(int32(e.inStep)), Pending: &pending, Failed: new(int32(len(failed))), Held: &held}
	// A loss of state hides the removals that are due, so it counts as one for as long as nothing can be done about it.
	if lostAt := e.state.Head().LostAt; e.cannotRecover() && (oldest.IsZero() || lostAt.Before(oldest)) {
		oldest = lostAt
	}
	if !oldest.IsZero() {
		report.OldestPendingRemoval = &metav1.Time{Time: oldest}
	}

	rank := func(t *task) int {
		if t.owesRemoval() || t.seeks {
			return 0
		}
		return 1
	}
	slices.SortFunc(failed, func(a, b *task) int {
		return cmp.Or(rank(a)-rank(b), strings.Compare(a.name, b.name), strings.Compare(a.key.ID, b.key.ID))
	})
	for _, t := range failed[:min(len(failed), maxFailuresListed)] {
		report.Failures = append(report.Failures, v1alpha1.TargetFailure{ResourceType: t.step.Type, ID: t.key.ID, Name: shortened(t.name), Message: t.latestFailure()})
	}
	return report, removalsHeld
}

func (e *engine) cannotRecover() bool { return e.state.Head().Recovering && !e.settings.Sends() }

func shortened(name string) string {
	const maxBytes = 256
	if len(name) > maxBytes {
		return strings.ToValidUTF8(name[:maxBytes], "") + "…"
	}
	return name
}

func condition(conditionType string, holds bool, reason, format string, args ...any) metav1.Condition {
	c := metav1.Condition{Type: conditionType, Status: metav1.ConditionFalse, Reason: reason, Message: fmt.Sprintf(format, args...)}
	if holds {
		c.Status = metav1.ConditionTrue
	}
	return c
}

func notReady(reason, format string, args ...any) metav1.Condition {
	return condition(v1alpha1.ConditionReady, false, reason, format, args...)
}

func describe(problems []selection.Problem) string {
	var lines []string
	for _, p := range problems {
		lines = append(lines, p.String())
	}
	return scim.Summarize(lines, "; ")
}

// readiness returns the condition Ready. Of several causes, it gives the one that stops the most.
func (e *engine) readiness() metav1.Condition {
	problems := slices.Concat(e.planner.Problems, e.planner.GroupProblems)
	outage := e.breaker.cause
	if !e.breaker.contacted {
		outage = cmp.Or(outage, e.breaker.latest)
	}
	ready := func(reason, message string) metav1.Condition {
		return condition(v1alpha1.ConditionReady, true, reason, "%s", message)
	}
	switch stateErr := cmp.Or(e.flusher.err, e.review.err); {
	case e.unusable != nil:
		return notReady(remote.AsError(e.unusable).Reason, "Nothing is sent, because %v", e.unusable)
	case outage != nil && outage.Reason == v1alpha1.ReasonUnauthorized:
		_, secret := validation.TargetSecret(e.planner.Spec)
		return notReady(outage.Reason, "Check the key %s of the Secret %s. It is being tried again, after %v", secret.Key, secret.Name, outage)
	case outage != nil:
		return notReady(outage.Reason, "Nothing gets through, and the target is being tried again: %v", outage)
	case stateErr != nil:
		return notReady(v1alpha1.ReasonStateUnavailable, "Some changes wait, because the target's records cannot be stored. Deactivations go on: %v", stateErr)
	case e.announcing != nil && e.announcing.failure != "":
		return notReady(v1alpha1.ReasonUnreachable, "Only removals are sent until the receiver takes the event directory.resync: %s", e.announcing.failure)
	case slices.ContainsFunc(problems, func(p selection.Problem) bool { return !p.Awaited }):
		return notReady(v1alpha1.ReasonInvalid, "Deactivations go on, but other changes wait until this is corrected: %s", describe(problems))
	case len(problems) > 0:
		return notReady(v1alpha1.ReasonMissingReference, "%s. Nobody is removed for that reason, and deactivations go on.", describe(problems))
	case e.survey.err != nil:
		return notReady(v1alpha1.ReasonReadFailed, "Changes are sent, but the application cannot be read, so nothing is repaired: %v", e.survey.err)
	case e.settings.Suspend:
		return ready(v1alpha1.ReasonSuspended, "Nothing is sent while spec.suspend is set, not even deactivations.")
	case !e.checked || !e.breaker.contacted && (e.application != nil || len(e.running) > 0):
		return notReady(v1alpha1.ReasonInProgress, "The other side has not answered yet.")
	case e.settings.DryRun:
		return ready(v1alpha1.ReasonDryRun, fmt.Sprintf("Nothing is sent while spec.dryRun is set. To see what would be: kubescim target plan -n %s %s", e.namespace, e.stored.name()))
	default:
		return ready(v1alpha1.ReasonDelivering, "Changes are sent as they happen.")
	}
}

// delivery returns the condition Delivered.
func (e *engine) delivery(report Report) metav1.Condition {
	undelivered := func(reason, format string, args ...any) metav1.Condition {
		return condition(v1alpha1.ConditionDelivered, false, reason, format, args...)
	}
	switch pausedUntil := e.pacer.PausedUntil(); {
	case len(report.Failures) > 0:
		first := report.Failures[0]
		return undelivered(v1alpha1.ReasonDeliveryFailed, "Some resources fail, and are being tried again. The first is the %s %s: %s", first.ResourceType, scim.Quote(first.Name), first.Message)
	case e.cannotRecover():
		return undelivered(v1alpha1.ReasonPending, "The target's state was lost, and is not rebuilt while spec.suspend or spec.dryRun is set. Removals may be due.")
	case len(e.tasks) == 0 && e.announcing == nil:
		return condition(v1alpha1.ConditionDelivered, true, v1alpha1.ReasonInStep, "Nothing is left to send.")
	case time.Now().Before(pausedUntil):
		return undelivered(v1alpha1.ReasonPending, "The other side is throttling, and has asked for no request until %s.", pausedUntil.UTC().Format(time.RFC3339))
	default:
		return undelivered(v1alpha1.ReasonPending, "Some changes are still to be sent.")
	}
}
