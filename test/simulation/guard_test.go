package simulation

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/runtime"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/request"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const (
	guardedTenant = "globex"
	// The plain source passes this limit at once. The scoped one is slower, so for it the window matters.
	removalLimit  = 4
	removalWindow = 2 * time.Second

	limitsReached = "sources that reached the limit"
	approvals     = "approved removals"
	rejections    = "rejected removals"
)

func withGuard(namespace string) operatortest.Tweak {
	return func(spec *v1alpha1.ScimTenantSpec) {
		if namespace == guardedTenant {
			spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: new(int32(removalLimit)), Window: removalWindow.String()}
		}
	}
}

// guardModel counts what the guard has let through. It goes by the commits, and never by the guard's own count.
type guardModel struct {
	// losses has, by source, when each user's latest loss was asked for.
	losses map[string]map[string]time.Time
	// decidedAt is when each source's latest decision ended.
	decidedAt map[string]time.Time
	// deciding has the decisions that have not ended, by their ScimRequest.
	deciding map[key]decision
	// shown has the removals that the responder has seen, by key.
	shown map[string]guard.Removal
}

type decision struct {
	source   string
	approved []*write
}

func newGuardModel() guardModel {
	return guardModel{
		losses:    map[string]map[string]time.Time{plainSource: {}, scopedSource: {}},
		decidedAt: make(map[string]time.Time), deciding: make(map[key]decision), shown: make(map[string]guard.Removal),
	}
}

// keepDeciding approves or rejects what is held, as kubescim removals does.
func (c client) keepDeciding(until time.Time) {
	ctx := context.Background()
	for time.Now().Before(until) && !c.over() {
		time.Sleep(upTo(c.random, time.Second))
		hold, err := guard.Open(ctx, c.responder, guardedTenant, pick(c.random, []string{plainSource, scopedSource}))
		if err != nil || !hold.Waiting() {
			continue
		}
		decided := &v1alpha1.RemovalDecision{Source: hold.Source()}
		c.mu.Lock()
		for _, removal := range hold.Removals() {
			c.guard.shown[removal.Key] = removal
			decided.Keys = append(decided.Keys, removal.Key)
		}
		c.mu.Unlock()
		spec := pick(c.random, []v1alpha1.ScimRequestSpec{{ApproveRemovals: decided}, {RejectRemovals: decided}})
		_, _ = request.Run(ctx, c.responder, guardedTenant, spec, nil) // noteDecision learns what came of it
	}
}

// noteDecision follows a ScimRequest. A removal that it approves may take effect until it has ended, and one that it rejects never.
func (s *simulation) noteDecision(k key, change objecttest.Change) {
	var r v1alpha1.ScimRequest
	if change.After == nil || runtime.DefaultUnstructuredConverter.FromUnstructured(change.After.Object, &r) != nil {
		return
	}
	d, isKnown := s.guard.deciding[k]
	switch approval, rejection := r.Spec.ApproveRemovals, r.Spec.RejectRemovals; {
	case r.Status.EndedAt != nil && isKnown:
		s.note("the decision %s has ended", k)
		delete(s.guard.deciding, k)
		s.guard.decidedAt[d.source] = time.Now()
		for _, w := range d.approved {
			w.effectiveUntil = time.Now().Add(2 * latestCommit)
		}
	case r.Status.EndedAt != nil || isKnown:
	case rejection != nil:
		s.note("the decision %s rejects the removals of %s", k, rejection.Source)
		s.counts[rejections] += len(rejection.Keys)
		s.guard.deciding[k] = decision{source: rejection.Source}
	case approval != nil:
		s.counts[approvals] += len(approval.Keys)
		d.source = approval.Source
		for _, removal := range approval.Keys {
			w := approvedWrite(approval.Source, s.guard.shown[removal])
			s.note("the decision %s approves %s %s of %s", k, w.target, w.sends, w.source)
			s.admit(w)
			d.approved = append(d.approved, w)
		}
		s.guard.deciding[k] = d
	}
}

func approvedWrite(source string, removal guard.Removal) *write {
	w := &write{verb: approve, source: source, target: key{users, guardedTenant, removal.ID}, sends: make(fields), began: time.Now()}
	if removal.Delete {
		w.sends[exists] = ""
	}
	if removal.Deactivate {
		w.sends[active] = "false"
	}
	for path, value := range removal.Values {
		w.sends[path] = value.Text()
	}
	for _, id := range removal.Members {
		w.target.resource, w.sends[memberPrefix+id] = groups, ""
	}
	return w
}

// loser returns the user who loses something by an edit, or "". A new userName is left
// out, since whether it costs a role depends on what the replica knew of the groups.
func (e edit) loser() string {
	id, isMember := strings.CutPrefix(e.field, memberPrefix)
	switch {
	case isMember && e.value == "":
		return id
	case e.field == exists && e.value == "", e.field == active && e.before[servedActive] == "true":
		return e.name
	default:
		return ""
	}
}

// checkWithinLimit counts a loss that is certainly one source's, and was not approved. The guard has judged it
// at some moment between its request and its commit. So losses must fit the limit together if all of
// that time lies within one window, and after the source's last decision.
func (s *simulation) checkWithinLimit(e edit) {
	by, asked := e.causes[0].source, e.causes[0].began
	for _, w := range e.causes {
		if w.source != by || w.verb == approve {
			return
		}
		if w.began.Before(asked) {
			asked = w.began
		}
	}
	isBeingDecided := slices.ContainsFunc(slices.Collect(maps.Values(s.guard.deciding)), func(d decision) bool { return d.source == by })
	if e.namespace != guardedTenant || by == "" || e.loser() == "" || isBeingDecided {
		return
	}
	losses := s.guard.losses[by]
	losses[e.loser()] = asked
	maps.DeleteFunc(losses, func(_ string, asked time.Time) bool {
		return time.Since(asked) >= removalWindow || !asked.After(s.guard.decidedAt[by]) || asked.Before(s.checksResume)
	})
	switch {
	case len(losses) > removalLimit:
		s.fail(pastTheLimit, "%s has taken something from %v", by, slices.Sorted(maps.Keys(losses)))
	case len(losses) == removalLimit:
		s.counts[limitsReached]++
	}
}
