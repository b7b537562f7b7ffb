package targets

import (
	"cmp"
	"errors"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/explain"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/cli/plan"
	"github.com/kubescim/kubescim/internal/console/live"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/target"
)

// view is one of the tabs of a target's page.
type view string

const (
	accountsView   view = "accounts"
	planView       view = "plan"
	deliveriesView view = "deliveries"
)

type targetPage struct {
	targetSummary
	Alerts, Conditions []condition
	Counts             []count
	Tabs               []page.Link
	Setup              setup
	Status             v1alpha1.ScimTargetStatus

	View view
	List listing
	// State is the one that Accounts are filtered by, if any.
	State    string
	Accounts []account
	// Summary and Remarks are the plan's.
	Summary string
	Remarks []string
	Changes []change

	Deliveries timeline.Timeline
}

// count is the number of resources in a state, and leads to them.
type count struct {
	page.Link
	Tone   page.Tone
	Number int
}

// change is a row of the plan.
type change struct {
	plan.Change
	Subject, In records.Ref
}

func showTarget(v view) page.Handler {
	return func(r *page.Request) error {
		o, err := find(r, object.Target)
		if err != nil {
			return err
		}
		t := o.Typed.(*v1alpha1.ScimTarget)
		p := targetPage{targetSummary: summarizeTarget(t), Setup: setupOf(r, o), Status: t.Status, View: v, List: newListing(r, "state"), Tabs: []page.Link{
			{Text: "Accounts", URL: r.Path("targets", t.Name), Current: v == accountsView},
			{Text: "Plan", URL: r.Path("targets", t.Name, string(planView)), Current: v == planView},
			{Text: "Deliveries", URL: r.Path("targets", t.Name, string(deliveriesView)), Current: v == deliveriesView},
		}}
		p.Alerts, p.Conditions = conditionsOf(t.Status.Conditions, t.Status.ObservedGeneration, t.Generation)
		if state := r.FormValue("state"); v == accountsView && slices.Contains(states, state) {
			p.State = state
		}
		if err := p.addSurvey(r, t); err != nil {
			return err
		}
		if v == deliveriesView {
			p.Deliveries = timeline.Newest(r, history.Query{Target: t.Name}, page.PageSize)
		}
		p.addCounts(r)
		return r.Render(page.Page{Template: "target", Title: t.Name, Section: page.Targets, Crumbs: crumbs(r), Live: true, Data: p})
	}
}

func (p *targetPage) addSurvey(r *page.Request, t *v1alpha1.ScimTarget) error {
	stored, unavailable := r.Tenant.TargetRecords(r.Snapshot, t)
	switch {
	case errors.Is(unavailable, live.ErrRecordsUnread):
		p.List.Waiting = true
		return nil
	case unavailable != nil:
		p.List.Withheld = page.Sentence(unavailable.Error())
		return nil
	}
	derived, err := deriveSurvey(r, t, stored)
	p.List = listingOf(p.List, derived)
	if err != nil || p.List.Waiting {
		return err
	}
	s := derived.Value
	// The status is written a moment later than the records, and the counts should be those of the lists that they lead to.
	if derived.Current {
		p.InStep, p.Pending, p.Held, p.Failed = s.counts[explain.InStep], s.counts[explain.Pending], s.counts[explain.Held], s.counts[explain.Failed]
	}
	switch p.View {
	case accountsView:
		p.Accounts = pageOf(r, &p.List, len(s.accounts), func(i int) string {
			if p.State != "" && s.accounts[i].State != p.State {
				return ""
			}
			return s.accounts[i].text
		}, func(i int) account { return s.accounts[i] })
	case planView:
		p.Summary, p.Remarks = s.summary, s.plan.Remarks
		p.Changes = pageOf(r, &p.List, len(s.changeTexts), func(i int) string { return s.changeTexts[i] }, func(i int) change {
			c := s.plan.Changes[i]
			return change{c, s.subjectOf(c), records.RefTo(s.tenant, object.Group, c.GroupID, c.Group)}
		})
	}
	return nil
}

func (p *targetPage) addCounts(r *page.Request) {
	add := func(state string, number int) {
		c := count{Link: page.Link{Text: page.Words(state), URL: page.WithQuery(r.Path("targets", p.Name), "state", state), Current: state == p.State}, Number: number}
		if number > 0 && state != explain.InStep {
			c.Tone = records.TargetState(state).Tone
		}
		p.Counts = append(p.Counts, c)
	}
	add(explain.InStep, p.InStep)
	add(explain.Pending, p.Pending)
	add(explain.Held, p.Held)
	add(explain.Failed, p.Failed)
}

// ToSend says what is left to send for an account, and why, if that takes something away.
func (a account) ToSend() (actions []string) {
	var cause target.Cause
	for _, c := range a.Changes {
		actions = append(actions, history.DescribeAction(string(c.Action), c.Group))
		cause = cmp.Or(cause, c.Cause)
	}
	if a.MoreChanges > 0 {
		actions = append(actions, "and "+page.Number(a.MoreChanges)+" more")
	}
	if cause != "" {
		actions[len(actions)-1] += " (" + string(cause) + ")"
	}
	return actions
}
