package targets

import (
	"cmp"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/explain"
	"github.com/kubescim/kubescim/internal/cli/plan"
	"github.com/kubescim/kubescim/internal/console/live"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target"
	"github.com/kubescim/kubescim/internal/target/state"
)

// noAccount is the state of a selected user who is inactive, and was never sent. A target's status counts them nowhere.
const noAccount = "no account"

// states are in the order in which a list has them.
var states = []string{explain.Failed, explain.Held, explain.Pending, explain.InStep, explain.Protected, explain.NotSelected, noAccount}

// survey is how everything stands in one target, at one moment.
type survey struct {
	tenant   *snapshot.Tenant
	accounts []account
	// counts are by state.
	counts  map[string]int
	plan    *plan.Plan
	summary string
	// changeTexts has the searchText of each of the plan's changes.
	changeTexts []string
}

// account is a user, a group or another resource that a target selects, or that the other side may still have.
type account struct {
	Ref               records.Ref
	State             string
	RemoteID, Failure string
	// Note says in a sentence what the state does not.
	Note string
	// Changes are the first few that are still to be sent, and MoreChanges counts the rest.
	Changes     []plan.Change
	MoreChanges int

	text string
}

const maxChangesPerAccount = 3

// Badge shows the account's state.
func (a account) Badge() page.Notice {
	return records.TargetState(a.State)
}

func deriveSurvey(r *page.Request, t *v1alpha1.ScimTarget, stored *target.Records) (live.Derived[survey], error) {
	type inputs struct {
		tenant *snapshot.Tenant
		stored *target.Records
	}
	tenant := r.Snapshot
	return live.Derive(r.Tenant, "target "+string(t.UID), inputs{tenant, stored}, func() survey { return newSurvey(t, stored.Plan(tenant, t)) })
}

func newSurvey(t *v1alpha1.ScimTarget, stored target.Plan) survey {
	s := survey{tenant: stored.Tenant, counts: make(map[string]int)}
	s.plan = plan.Of(t, stored, func(outlook target.Outlook) {
		if a, isListed := accountOf(stored, outlook); isListed {
			s.accounts = append(s.accounts, a)
			s.counts[a.State]++
		}
	})
	slices.SortFunc(s.accounts, func(a, b account) int {
		if a.State != b.State {
			return slices.Index(states, a.State) - slices.Index(states, b.State)
		}
		return cmp.Compare(a.text, b.text)
	})
	s.summary = s.plan.Summary()
	s.changeTexts = make([]string, len(s.plan.Changes))
	for i, c := range s.plan.Changes {
		s.changeTexts[i] = searchText(s.subjectOf(c).Name, c.Name, c.Group, string(c.Action))
	}
	return s
}

func (s survey) subjectOf(c plan.Change) records.Ref {
	return records.RefTo(s.tenant, object.KindOf(c.Type), c.ID, c.Name)
}

func accountOf(stored target.Plan, outlook target.Outlook) (a account, isListed bool) {
	step, entry := outlook.Step, stored.State.Get(outlook.Step.Key)
	a = account{State: explain.StateOf(outlook), Failure: outlook.Failure}
	mayExist := entry.MayExist() && entry.Presence != state.Deleted
	if mayExist {
		a.RemoteID = entry.Remote()
	}
	switch {
	case a.State == explain.NotSelected && !mayExist:
		return a, false
	case a.State == explain.NotSelected && step.Kind == object.User:
		a.Note = "The account is deactivated, because the user is " + string(step.Cause) + "."
	case a.State == explain.NotSelected:
		a.Note = "It is no longer sent, and is left as it is."
	case a.State == explain.Protected:
		a.Note = "The target never touches it."
	case a.State == explain.InStep && !mayExist:
		a.State, a.Note = noAccount, "Someone who is inactive gets no account."
	case a.State == explain.InStep && step.Cause == target.Inactive:
		a.Note = "The account is deactivated, because the user is inactive."
	case a.State == explain.Pending && len(outlook.Changes) == 0:
		a.Note = "It waits until the target’s spec can be applied."
	}
	a.MoreChanges = max(len(outlook.Changes)-maxChangesPerAccount, 0)
	outlook.Changes = outlook.Changes[:len(outlook.Changes)-a.MoreChanges]
	a.Changes = plan.ChangesIn(stored, outlook)
	a.Ref = records.RefTo(stored.Tenant, step.Kind, step.ID, "")
	a.text = searchText(a.Ref.Name, a.Ref.Detail, step.ID, a.RemoteID)
	return a, true
}
