package simulation

import (
	"context"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/object"
)

const (
	responder = "responder"
	revivals  = "users revived by undo"
)

// undoing says whose changes the latest plans take back.
type undoing struct {
	source    string
	plannedAt time.Time
}

// departure is someone's word that a user should have no access.
type departure struct {
	// sources has each source that it may have come from. Kubernetes is "".
	sources []string
	// confirmedAt is set if only an answer shows it. It may have changed nothing, so a plan that is older cannot know of it.
	confirmedAt time.Time
}

// planUndo plans, for each tenant, to take back what one client has done since a time. It
// never goes across gaps, so a gap is no excuse for what checkUndone finds.
func (s *simulation) planUndo(since time.Time) (plans []*undo.Plan) {
	latest := undoing{pick(s.random, []string{plainSource, scopedSource}), time.Now()}
	s.announce("a plan to undo", "the changes of %s", latest.source)
	for _, tenant := range s.tenants {
		plan, err := undo.NewPlan(context.Background(), s.responder, tenant.Namespace, undo.Options{Client: latest.source, Since: since})
		s.mu.Lock()
		s.undoing = latest
		if err != nil {
			s.fail(failedUndo, "in %s: %v", tenant.Namespace, err)
		} else if !plan.Empty() {
			plans = append(plans, plan)
		}
		s.mu.Unlock()
	}
	return plans
}

// applyUndo may well fail in part, under the faults and among the clients.
func (s *simulation) applyUndo(plan *undo.Plan) {
	err := plan.Apply(context.Background(), nil)
	s.announce("an undo", "it ends with the error %v", err)
}

// isByResponder reports whether undo has written a version, itself or through a ScimRequest.
func isByResponder(o *unstructured.Unstructured) bool {
	return o != nil && object.ParseAuthor(o.GetAnnotations()[v1alpha1.AnnotationLastModifiedBy]).User == responder
}

// noteDeparture remembers who may have deactivated or deleted a user.
func (s *simulation) noteDeparture(e edit) {
	if e.field == exists && e.value == "" || e.field == active && e.value == "false" {
		var d departure
		for _, w := range e.causes {
			d.sources = append(d.sources, w.source)
		}
		s.departures[e.key] = append(s.departures[e.key], d)
	}
}

// noteConfirmation remembers a client that was told that its leaver has no access, whoever had seen to that.
// A write through Kubernetes that changes nothing leaves no trace, and so does not count.
func (s *simulation) noteConfirmation(w *write, answer outcome) {
	removes := len(w.wants) > 0 && (w.verb == remove || w.verb != create && w.wants[active] == "false")
	isAnswered := answer == acknowledged || answer == notFound || answer == forbidden
	wasActive := s.history.ever(w.target, w.from, func(f fields) bool { return f[active] == "true" })
	if removes && isAnswered && w.source != "" && !wasActive {
		s.departures[w.target] = append(s.departures[w.target], departure{[]string{w.source}, time.Now()})
	}
}

// checkUndone checks a commit that undo has made.
func (s *simulation) checkUndone(k key, changes fields) {
	s.counts["commits by undo"]++
	if _, changed := changes[suspended]; changed {
		s.fail(shedSuspension, "undo changes that of %s", k)
	}
	if changes[active] != "true" {
		return
	}
	s.counts[revivals]++
	for _, d := range s.departures[k] {
		if !slices.Contains(d.sources, s.undoing.source) && d.confirmedAt.Before(s.undoing.plannedAt) {
			s.fail(revivedLeaver, "%s was removed by one of %q, and the changes of %s are undone", k, d.sources, s.undoing.source)
		}
	}
}
