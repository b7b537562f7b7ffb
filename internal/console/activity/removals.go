package activity

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/removals"
	"github.com/kubescim/kubescim/internal/console/live"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
)

// lossKinds are those that it takes to tell who would lose what.
var lossKinds = []object.Kind{object.User, object.Group, object.Slice, object.Schema, object.ResourceType}

type removalsPage struct {
	Withheld string
	Holds    []holdView
	// WhyNot says why no decision is offered.
	WhyNot string
	// Unguarded says that the tenant is known to have no removal guard.
	Unguarded bool
	// All is the page of every hold, if this one has fewer.
	All     string
	Running []live.Job
}

// holdView is what one source or target has held.
type holdView struct {
	removals.Owner
	Name             timeline.Name
	Removals, People int
	Advice           []string
	Rows             []lossRow
	// Either Pager is set, or the rows are the first of more, which All leads to.
	Pager page.Pager
	All   string
	// Keys are those of all the removals, on whichever page.
	Keys []string
}

type lossRow struct {
	// Person is nil for a removal that affects nobody.
	Person         *records.Ref
	Effect, Client string
	Since          time.Time
}

func ownerIn(r *page.Request) removals.Owner {
	return removals.Owner{Source: r.FormValue("source"), Target: r.FormValue("target")}
}

// readHolds returns those that wait, or says why they cannot be shown.
func readHolds(r *page.Request) (holds []*guard.Hold, withheld string) {
	holds, err := r.Tenant.Holds()
	switch why := r.Tenant.Unreadable(lossKinds...); {
	case apierrors.IsForbidden(err):
		return nil, fmt.Sprintf("You may not get and list ScimHolds in namespace %s, which have the held removals.", r.Tenant.Namespace)
	case err != nil:
		return nil, page.Sentence(err.Error())
	case len(holds) > 0 && why != "":
		return nil, "Removals are waiting, but whom they affect cannot be shown. " + why
	default:
		return holds, ""
	}
}

func whyNoDecision(r *page.Request) string {
	return cmp.Or(r.WhyNot(v1alpha1.VerbApprove, shard.Holds.Plural, ""), r.WhyNot("create", "scimrequests", ""))
}

func showRemovals(r *page.Request) error {
	holds, withheld := readHolds(r)
	config := r.Snapshot.Config()
	p := removalsPage{Withheld: withheld, Running: runningJobs(r), Unguarded: config != nil && config.Spec.RemovalGuard == nil}
	if i := indexOf(holds, ownerIn(r)); i >= 0 && len(holds) > 1 {
		holds, p.All = holds[i:i+1], r.Path("removals")
	}
	for _, hold := range holds {
		p.Holds = append(p.Holds, viewOfHold(r, hold, len(holds) == 1))
	}
	if len(holds) > 0 {
		p.WhyNot = whyNoDecision(r)
	}
	return r.Render(page.Page{Template: "removals", Title: "Held removals", Section: page.Removals, Live: true, Data: p})
}

func indexOf(holds []*guard.Hold, owner removals.Owner) int {
	return slices.IndexFunc(holds, func(hold *guard.Hold) bool { return removals.OwnerOf(hold) == owner })
}

func viewOfHold(r *page.Request, hold *guard.Hold, isPaged bool) holdView {
	source := removals.DescribeIn(r.Snapshot, hold)
	losses := source.Losses()
	v := holdView{
		Owner: source.Owner(), Name: timeline.ActorName(r, source.Name), Removals: len(source.Removals), People: source.CountUsers(),
		Advice: source.Advice(), Pager: page.Pager{End: min(len(losses), maxListed)},
	}
	if v.Target != "" {
		v.Name = timeline.NameOf(r, object.Target.String(), v.Target, "")
	}
	if isPaged {
		v.Pager = r.Paginate(len(losses))
	} else if len(losses) > maxListed {
		v.All = page.WithQuery(r.Path("removals"), "source", v.Source, "target", v.Target)
	}
	for _, loss := range losses[v.Pager.Start:v.Pager.End] {
		row := lossRow{Effect: records.Shortened(removals.Capitalized(cmp.Or(loss.Removal.Effect(), "nothing")), maxItemLength), Client: loss.Removal.Client, Since: loss.Removal.Since}
		if loss.User != nil {
			row.Person = new(records.RefTo(r.Snapshot, object.User, loss.User.ID, loss.User.UserName))
		}
		v.Rows = append(v.Rows, row)
	}
	for _, removal := range source.Removals {
		v.Keys = append(v.Keys, removal.Key)
	}
	return v
}

// decisionIn returns the decision that the path names, if the person may make it.
func decisionIn(r *page.Request, owner removals.Owner) (removals.Decision, error) {
	name := r.PathValue("decision")
	d := removals.Decision{API: r.Tenant.API, Namespace: r.Tenant.Namespace, Approve: name == "approve"}
	switch {
	case !d.Approve && name != "reject":
		return d, page.NotFound("The console has no page at this address.")
	case !d.Approve && owner.Target != "":
		return d, page.BadRequest("%s", page.Sentence(removals.ErrTargetRejected.Error()))
	}
	if why := whyNoDecision(r); why != "" {
		return d, page.Forbidden(why)
	}
	if err := d.Check(r.Context(), owner); err != nil {
		status := http.StatusBadRequest
		if apierrors.IsForbidden(err) {
			status = http.StatusForbidden
		}
		return d, &page.Error{Status: status, Title: "Nothing was changed", Detail: page.Sentence("the decision would be refused: " + err.Error())}
	}
	return d, nil
}

type decisionPage struct {
	Title   string
	Approve bool
	Hold    holdView
}

func confirmDecision(r *page.Request) error {
	owner := ownerIn(r)
	holds, withheld := readHolds(r)
	if withheld != "" {
		return page.Forbidden(withheld)
	}
	i := indexOf(holds, owner)
	if i < 0 {
		return r.Redirect(r.Path("removals"), page.Notice{Tone: page.Info, Text: fmt.Sprintf("Nothing is held from %s now.", owner)})
	}
	decision, err := decisionIn(r, owner)
	if err != nil {
		return err
	}
	p := decisionPage{Approve: decision.Approve, Hold: viewOfHold(r, holds[i], true)}
	p.Title = titleOf(decision, p.Hold.Removals)
	return r.Render(page.Page{
		Template: "decision", Title: p.Title, Section: page.Removals, Data: p,
		Crumbs: []page.Link{{Text: "Held removals", URL: r.Path("removals")}},
	})
}

func titleOf(decision removals.Decision, count int) string {
	switch {
	case count == 0:
		return "End the block"
	case decision.Approve:
		return "Approve " + page.Count(count, "removal", "removals")
	default:
		return "Reject " + page.Count(count, "removal", "removals")
	}
}

// startDecision covers the keys that the confirmation had, and so none that has been held since.
func startDecision(r *page.Request) error {
	owner := ownerIn(r)
	if !r.PostForm.Has("keys") {
		return page.BadRequest("A decision needs the removals that it covers.")
	}
	decision, err := decisionIn(r, owner)
	if err != nil {
		return err
	}
	shown := removals.Source{Name: owner.Source, Target: owner.Target}
	for key := range strings.FieldsSeq(r.PostFormValue("keys")) {
		shown.Removals = append(shown.Removals, removals.Removal{Key: key})
	}
	tenant, title := r.Tenant, fmt.Sprintf("%s of %s", titleOf(decision, len(shown.Removals)), owner)
	key := fmt.Sprint(title, r.PostFormValue("keys"))
	job := tenant.Start(key, title, func(ctx context.Context, progress func(done, total int)) live.Outcome {
		outcome, err := decision.Apply(ctx, shown, progress)
		tenant.Refresh()
		return live.Outcome{Summary: summaryOf(decision, shown, outcome, err), Err: err}
	})
	if ended := await(r, job); ended != nil && ended.Err == nil {
		return r.Redirect(r.Path("removals"), page.Done(ended.Summary))
	}
	return r.Redirect(pathOf(r, job))
}

func summaryOf(decision removals.Decision, shown removals.Source, outcome removals.Outcome, err error) string {
	verb := "dropped"
	switch {
	case len(shown.Removals) == 0 && err == nil:
		return "The block has ended."
	case shown.Target != "":
		verb = "released to be sent" // The target sends them in its own time.
	case decision.Approve:
		verb = "carried out"
	}
	summary := page.Count(outcome.Done, "removal was ", "removals were ") + verb + "."
	if outcome.Failed > 0 {
		summary += " " + page.Number(outcome.Failed) + " failed."
	}
	if rest := len(shown.Removals) - outcome.Done - outcome.Failed; rest > 0 && err == nil {
		summary += " " + page.Count(rest, "was", "were") + " no longer held."
	}
	return summary
}
