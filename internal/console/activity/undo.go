package activity

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/console/impact"
	"github.com/kubescim/kubescim/internal/console/live"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
	"github.com/kubescim/kubescim/internal/object"
)

// undoKinds are those that a plan needs. Without one of them, it would take its objects for deleted.
var undoKinds = slices.Concat(object.DataKinds, []object.Kind{object.Slice, object.Schema, object.ResourceType, object.Tenant, object.RoleBinding})

// optionLabels are what the plan's messages call the form's fields.
var optionLabels = map[string]string{
	"client": "“Client or source”", "since": "“Since”", "until": "“Until”", "except": "“Leave alone”", "across-gaps": "“Restore access across gaps”",
}

// undoForm is what to take back, as it was typed.
type undoForm struct {
	*filter
	Except     []string
	AcrossGaps bool
}

func readUndoForm(r *page.Request) undoForm {
	f := undoForm{filter: readFilter(r), AcrossGaps: r.FormValue("across-gaps") != ""}
	f.Client.Placeholder = ""
	f.Type.Label, f.Name.Label, f.Name.Placeholder = "Only one resource: its type", "Its name or id", ""
	for line := range strings.Lines(r.FormValue("except")) {
		if name := strings.TrimSpace(line); name != "" {
			f.Except = append(f.Except, name)
		}
	}
	// A link from the activity fills in what it knows, and that is no mistake. Only the form itself sends every field.
	if r.Form.Has("except") {
		if f.Client.Value == "" {
			f.Client.Error = "Say whose changes to take back."
		}
		if f.Since.Value == "" {
			f.Since.Error = "Say how far back to go."
		}
	}
	switch {
	case f.Name.Value != "" && f.Type.Value == "":
		f.Type.Error = "Choose the type of the one resource."
	case f.Name.Value == "" && f.Type.Value != "":
		f.Name.Error = "Name one resource of this type, or choose no type."
	}
	return f
}

func (f undoForm) complete() bool { return f.Valid() && f.Client.Value != "" && f.Since.Value != "" }

// HasOptions reports whether any of the fields that are folded away is in use.
func (f undoForm) HasOptions() bool {
	return f.AcrossGaps || len(f.Except) > 0 || f.Type.Value+f.Name.Value != ""
}

func (f undoForm) options() undo.Options {
	q := f.query
	return undo.Options{Client: q.Client, Since: q.Since, Until: q.Until, Type: q.Type, Name: q.Name, Except: f.Except, AcrossGaps: f.AcrossGaps, Labels: optionLabels}
}

// pinned returns the form's fields with its times as timestamps, so that "2h" does not move on between the preview and the undo.
func (f undoForm) pinned() url.Values {
	fields := url.Values{}
	set := func(name, value string, isSet bool) {
		if isSet {
			fields.Set(name, value)
		}
	}
	q := f.query
	set("client", q.Client, true)
	set("since", q.Since.Format(time.RFC3339Nano), true)
	set("until", q.Until.Format(time.RFC3339Nano), !q.Until.IsZero())
	set("type", q.Type, q.Type != "")
	set("name", q.Name, q.Name != "")
	set("except", strings.Join(f.Except, "\n"), len(f.Except) > 0)
	set("across-gaps", "1", f.AcrossGaps)
	return fields
}

// plan makes the same plan as the command, from the request's snapshot.
func (f undoForm) plan(ctx context.Context, r *page.Request) (*undo.Plan, error) {
	mirrored, err := r.Tenant.LatestHistory(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the history: %w", err)
	}
	inputs := undo.Inputs{Tenant: r.Snapshot, History: mirrored.History(), ClustersForbidden: r.Tenant.Unreadable(object.Cluster) != ""}
	return undo.Over(ctx, inputs, f.options())
}

// whyNoPlan says why no plan can be made, whatever the form says, or returns "".
func whyNoPlan(r *page.Request) string {
	if _, err := r.Tenant.History(); err != nil {
		return timeline.WhyWithheld(r, err)
	}
	if why := r.Tenant.Unreadable(undoKinds...); why != "" {
		return why + " An undo needs the whole tenant."
	}
	if r.Tenant.Stale() != nil {
		return "Nothing can be undone while the cluster is out of reach."
	}
	return page.Sentence(r.Tenant.Reader(r.Snapshot).WhyOff())
}

type undoPage struct {
	Form undoForm
	// Withheld says why there is no form, and Problem why the form gives no plan.
	Withheld, Problem string
	Plan              *planView
	Jobs              []live.Job
}

type planView struct {
	Client string
	Since  time.Time
	// Writes counts the resources that would change. HasClient says that the client did anything in the period.
	Writes    int
	HasClient bool
	Warnings  []page.Notice

	Changes, Left, Gaps listing
	Impact              impact.Preview

	// Fields are what the confirmation sends. WhyNot says why there is none.
	Fields url.Values
	WhyNot string
}

func previewUndo(r *page.Request) error {
	p := undoPage{Form: readUndoForm(r), Withheld: whyNoPlan(r), Jobs: r.Tenant.Jobs()}
	if p.Withheld == "" && p.Form.complete() {
		if plan, err := p.Form.plan(r.Context(), r); err != nil {
			p.Problem = page.Sentence(err.Error())
		} else {
			p.Plan = viewOf(r, p.Form, plan)
		}
	}
	return r.Render(page.Page{
		Template: "undo", Title: "Undo changes", Section: page.Activity, Data: p,
		Crumbs: []page.Link{{Text: "Activity", URL: r.Path("activity")}},
	})
}

func impactOf(r *page.Request, plan *undo.Plan) *impact.Impact {
	stored, deleted := plan.Objects()
	return impact.OfChanges(r.Snapshot, stored, deleted)
}

func viewOf(r *page.Request, f undoForm, plan *undo.Plan) *planView {
	preview := plan.Preview()
	amended := func(pairs ...string) string {
		fields := f.pinned()
		for ; len(pairs) > 1; pairs = pairs[2:] {
			fields.Set(pairs[0], pairs[1])
		}
		return r.Path("activity", "undo") + "?" + fields.Encode()
	}
	v := &planView{
		Client: f.query.Client, Since: f.query.Since, Writes: plan.Writes(), HasClient: plan.HasClient(), Fields: f.pinned(),
		Changes: listingOf(r, "What would change", preview.Changes, amended), Impact: impact.Show(r, impactOf(r, plan)),
		Left: listingOf(r, "What would stay as it is", preview.Left, amended), Gaps: listingOf(r, "What the history lacks", preview.Gaps, amended),
	}
	v.Fields.Set("plan", preview.Digest+v.Impact.Digest())
	if reach, err := r.Tenant.Reader(r.Snapshot).Reach(r.Context(), history.Query{Period: f.query.Period}); err == nil {
		v.Warnings = page.Warnings(reach)
	}
	if plan.BringsBackNames() {
		v.Warnings = append(v.Warnings, page.Notice{Tone: page.Warn, Text: "An import cannot have deactivated someone who was deleted or renamed. " +
			"If a file reports your leavers, name them under " + optionLabels["except"] + ", or import it again afterwards."})
	}
	if err := plan.CheckRights(r.Context()); err != nil {
		v.WhyNot = page.Sentence(err.Error())
	}
	return v
}

// startUndo makes the plan again, and carries it out if it is still the one that was shown.
func startUndo(r *page.Request) error {
	f, shown := readUndoForm(r), r.PostFormValue("plan")
	key := "undo " + shown
	// While the plan is being carried out, making it again would give only what is left of it.
	for _, job := range runningJobs(r) {
		if job.Key == key {
			return r.Redirect(pathOf(r, job))
		}
	}
	if why := whyNoPlan(r); why != "" {
		return &page.Error{Status: http.StatusConflict, Title: "Nothing was changed", Detail: why}
	}
	if !f.complete() || shown == "" {
		return page.BadRequest("An undo needs a plan that has been previewed.")
	}
	ctx := r.Context()
	if err := undo.AwaitHistory(ctx); err != nil {
		return err
	}
	plan, err := f.plan(ctx, r)
	if err != nil {
		return &page.Error{Status: http.StatusConflict, Title: "Nothing was changed", Detail: page.Sentence(err.Error())}
	}
	if plan.Preview().Digest+impactOf(r, plan).Digest() != shown {
		notice := page.Notice{Tone: page.Warn, Text: "Nothing was changed, because the plan is no longer the one that you saw. This is how it stands now."}
		return r.Redirect(r.Path("activity", "undo")+"?"+f.pinned().Encode(), notice)
	}
	if err := plan.CheckRights(ctx); err != nil {
		return page.Forbidden(page.Sentence("nothing was changed, because " + err.Error()))
	}
	title := "Undo the changes by " + records.Shortened(f.query.Client, maxItemLength)
	job := r.Tenant.Start(key, title, func(ctx context.Context, progress func(done, total int)) live.Outcome {
		if err := plan.Apply(ctx, progress); err != nil {
			return live.Outcome{Err: err, Failures: undo.Sections("Failed", plan.Failures())}
		}
		return live.Outcome{Summary: "Changed " + page.Count(plan.Writes(), "resource", "resources") + "."}
	})
	return r.Redirect(pathOf(r, job))
}
