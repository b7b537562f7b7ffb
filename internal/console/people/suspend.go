package people

import (
	"fmt"
	"net/http"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/cli/suspension"
	"github.com/kubescim/kubescim/internal/console/impact"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

type suspensionPage struct {
	Ref    records.Ref
	Impact impact.Preview
	// Reason is what was typed, or for a lift the reason that is stored.
	Reason, ReasonProblem string
	// Failure says why the last attempt changed nothing.
	Failure string
	// Shown identifies the suspension that a lift's page has shown, so that the confirmation covers no later one.
	Shown string
	// Afterwards is how the person will stand once the suspension is lifted.
	Afterwards page.Notice
}

// whyNotLift does not ask who owns the user, since a suspension works on one that Git owns.
func whyNotLift(r *page.Request, user *snapshot.Record) string {
	return r.WhyNot("patch", object.User.Plural(), user.Name)
}

// whyNotSuspend lets the person try even on a page that is out of date, since the write may still get through.
func whyNotSuspend(r *page.Request, user *snapshot.Record) string {
	if r.Tenant.Stale() != nil {
		return ""
	}
	return whyNotLift(r, user)
}

// findUnless returns the user of the path, unless there is a reason why the person may not go on.
func findUnless(r *page.Request, whyNot func(*page.Request, *snapshot.Record) string) (*snapshot.Record, error) {
	user, err := records.Find(r, scim.UserType)
	if err != nil {
		return nil, err
	}
	if why := whyNot(r, user); why != "" {
		return nil, page.Forbidden(why)
	}
	return user, nil
}

func withSuspension(user *snapshot.Record, reason string) *object.Object {
	changed := *user.Object
	changed.Suspension = reason
	return &changed
}

func askToSuspend(r *page.Request) error {
	user, err := findUnless(r, whyNotSuspend)
	if err != nil {
		return err
	}
	return showSuspension(r, user, suspensionPage{Reason: user.Suspension}, http.StatusOK)
}

// suspend does not compare the impact with the one that was shown, since nothing may hold a suspension up.
func suspend(r *page.Request) error {
	user, err := findUnless(r, whyNotSuspend)
	if err != nil {
		return err
	}
	data := suspensionPage{Reason: strings.TrimSpace(r.PostFormValue("reason"))}
	switch {
	case data.Reason == "":
		data.ReasonProblem = "Say why, for the history."
	case len(data.Reason) > suspension.MaxReasonBytes:
		data.ReasonProblem = fmt.Sprintf("A reason can be at most %s bytes.", page.Number(suspension.MaxReasonBytes))
	}
	if data.ReasonProblem != "" {
		return showSuspension(r, user, data, http.StatusUnprocessableEntity)
	}
	stored, err := suspension.Set(r.Context(), r.Tenant.API, user.Key, data.Reason)
	if err != nil {
		data.Failure = "The cluster did not confirm the suspension, so the person may still have access: " + err.Error()
		return showSuspension(r, user, data, http.StatusBadGateway)
	}
	return showOutcome(r, user, stored)
}

func showSuspension(r *page.Request, user *snapshot.Record, data suspensionPage, status int) error {
	data.Ref, data.Impact = records.RefOf(user), impact.Show(r, impact.Of(r.Snapshot, withSuspension(user, "any reason")))
	data.Impact.Outdated = false
	return r.Render(page.Page{Template: "suspend", Title: "Suspend " + data.Ref.Name, Section: page.People, Crumbs: crumbs(r, data.Ref), Status: status, Data: data})
}

// lift shows what lifting a suspension would do, and does it once just that is confirmed.
func lift(r *page.Request) error {
	user, err := findUnless(r, whyNotLift)
	if err != nil {
		return err
	}
	if !user.Suspended() {
		return r.Redirect(r.Path("people", user.Name), page.Notice{Tone: page.Info, Text: suspension.Describe(records.Name(user), user, user)})
	}
	lifted := withSuspension(user, "")
	data := suspensionPage{
		Ref: records.RefOf(user), Impact: impact.Show(r, impact.Of(r.Snapshot, lifted)), Afterwards: records.Activity(r.Snapshot.NewRecord(lifted)),
		Reason: user.Suspension, Shown: fmt.Sprintf("%s %x", user.UID, user.Suspension),
	}
	status := http.StatusConflict
	switch {
	case r.Method != http.MethodPost:
		status = http.StatusOK
	case r.PostFormValue("shown") != data.Shown:
		data.Failure = "Nothing was changed, because someone has given another reason since you looked."
	case impact.Confirmed(r, data.Impact.Impact):
		switch stored, err := suspension.Lift(r.Context(), r.Tenant.API, user.Object); {
		case err == nil:
			return showOutcome(r, user, stored)
		case apierrors.IsConflict(err):
			data.Failure = "Nothing was changed, because someone has just changed this person. Try again in a moment."
		default:
			status, data.Failure = http.StatusBadGateway, "The cluster did not confirm the change: "+err.Error()
		}
	}
	return r.Render(page.Page{Template: "lift", Title: "Lift the suspension of " + data.Ref.Name, Section: page.People, Crumbs: crumbs(r, data.Ref), Status: status, Data: data})
}

func showOutcome(r *page.Request, user *snapshot.Record, stored *object.Object) error {
	r.Tenant.AwaitWrite(r.Context(), stored)
	return r.Redirect(r.Path("people", user.Name), page.Done(suspension.Describe(records.Name(user), user, r.Snapshot.NewRecord(stored))))
}

func crumbs(r *page.Request, person records.Ref) []page.Link {
	return []page.Link{{Text: "People", URL: r.Path("people")}, person.Link(r)}
}
