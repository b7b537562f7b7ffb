package overview

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/check"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// refusalWindow is how long a refusal needs attention.
	refusalWindow    = 24 * time.Hour
	maxConcerns      = 30
	maxConcernLength = 400
)

type attention struct {
	// Concerns has the gravest first. More counts those that are left out.
	Concerns []concern
	More     int
	// Unchecked names what the person may not read, so that silence is not taken for health.
	Unchecked []string
}

type concern struct {
	Tone          page.Tone
	Title, Detail string
	// Action is the page that says more, if there is one.
	Action page.Link
}

func attentionOf(r *page.Request, counted census) (a attention) {
	if leader := r.Tenant.Leader(); leader.Status == check.Broken && r.Tenant.Stale() == nil {
		a.add(page.Bad, "no operator is known to lead, so leavers may keep their roles and accounts", page.Sentence(leader.Detail)+" "+page.Sentence(leader.Fix), page.Link{})
	}
	a.addHolds(r)
	for _, kind := range []object.Kind{object.Tenant, object.Target, object.Cluster, object.RoleBinding, object.Schema, object.ResourceType} {
		for _, o := range r.Snapshot.Definitions(kind) {
			a.addFindings(r, o)
		}
	}
	a.addInvalid(r, counted.invalid)
	a.addRefusals(r)
	for kind := range object.Kind(object.KindCount) {
		if r.Tenant.Unreadable(kind) != "" {
			a.Unchecked = append(a.Unchecked, kind.String()+"s")
		}
	}
	gravity := map[page.Tone]int{page.Bad: 0, page.Warn: 1}
	slices.SortStableFunc(a.Concerns, func(x, y concern) int { return cmp.Compare(gravity[x.Tone], gravity[y.Tone]) })
	a.More = max(len(a.Concerns)-maxConcerns, 0)
	a.Concerns = a.Concerns[:len(a.Concerns)-a.More]
	return a
}

func (a *attention) add(tone page.Tone, title, detail string, action page.Link) {
	a.Concerns = append(a.Concerns, concern{tone, records.Shortened(page.Sentence(title), maxConcernLength), records.Shortened(page.Sentence(detail), maxConcernLength), action})
}

func (a *attention) addHolds(r *page.Request) {
	holds, err := r.Tenant.Holds()
	if err != nil {
		a.Unchecked = append(a.Unchecked, "held removals")
	}
	for _, hold := range holds {
		title := fmt.Sprintf("%s held from %s", page.Count(hold.Len(), "removal is", "removals are"), hold.Title())
		if hold.Len() == 0 {
			title = "the guard blocks every removal from " + hold.Title()
		}
		a.add(page.Bad, title, "A real leaver may be among them, and keeps their access until someone decides", page.Link{Text: "Decide", URL: r.Path("removals")})
	}
}

// addFindings adds what kubescim check says of a definition.
func (a *attention) addFindings(r *page.Request, o *object.Object) {
	for _, finding := range check.FaultsOf(o) {
		tone := page.Warn
		if finding.Status == check.Broken {
			tone = page.Bad
		}
		// What follows a colon is the cause, which can be long.
		title, cause, _ := strings.Cut(finding.Detail, ": ")
		a.add(tone, title, strings.TrimSpace(page.Sentence(cause)+" "+page.Sentence(finding.Fix)), pageOf(r, o))
	}
}

func pageOf(r *page.Request, o *object.Object) page.Link {
	switch o.Kind {
	case object.Target:
		return page.Link{Text: "Open the target", URL: r.Path("targets", o.Name)}
	case object.Cluster:
		return page.Link{Text: "Open the cluster", URL: r.Path("clusters", o.Name)}
	case object.Schema, object.ResourceType:
		return page.Link{Text: "Open the schemas", URL: r.Path("schemas")}
	case object.RoleBinding:
		if group, err := grant.Group(r.Snapshot, o.Typed.(*v1alpha1.ScimRoleBinding).Spec.Group); err == nil {
			return page.Link{Text: "Open the group", URL: r.Path("groups", group.Name)}
		}
	}
	return page.Link{}
}

func (a *attention) addInvalid(r *page.Request, invalid []*snapshot.Record) {
	if len(invalid) == 0 {
		return
	}
	first := invalid[0]
	example := fmt.Sprintf("The %s %s: %s", first.TypeName(), scim.Quote(records.Name(first)), page.ReadinessOf(first.Conditions, first.Generation).Problem)
	a.add(page.Warn, page.Count(len(invalid), "resource is", "resources are")+" invalid", example, page.Link{Text: "See which", URL: r.Path("invalid")})
}

func (a *attention) addRefusals(r *page.Request) {
	summary, err := r.Tenant.Reader(r.Snapshot).Refusals(r.Context(), history.Query{Refused: true, Period: history.Period{Since: time.Now().Add(-refusalWindow)}})
	if off, _ := timeline.Caveats(r, nil); err != nil || off != "" {
		a.Unchecked = append(a.Unchecked, "refused requests")
		return
	}
	total := 0
	for _, cause := range summary.Causes {
		total += cause.Count
	}
	if total > 0 {
		a.add(page.Warn, page.Count(total, "request was", "requests were")+" refused or ignored in the last 24 hours", "Most often: "+records.WithNames(r.Snapshot, summary.Causes[0].Reason),
			page.Link{Text: "See the causes", URL: page.WithQuery(r.Path("activity", "refusals"), "since", "24h")})
	}
}
