package activity_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

const (
	undoOfWriter = "activity/undo?client=writer&since=50s"
	undoButton   = "Undo these changes"
)

// runAmok has the client writer deactivate Kit, delete Lee and rename Sam's job, which someone else then does too.
func (tn tenant) runAmok(t *testing.T) {
	tn.SCIM.Patch("/Users/kit", deactivate).Want(t, 200)
	tn.SCIM.Delete("/Users/lee").Want(t, 204)
	tn.SCIM.Patch("/Users/sam", set("title", "spy")).Want(t, 200)
	time.Sleep(time.Second)
	tn.SCIM.WithToken(tn.AdminToken).Patch("/Users/sam", set("title", "boss")).Want(t, 200)
}

func (tn tenant) wantActive(t *testing.T, id string, active bool) {
	t.Helper()
	tn.cluster.Settle()
	tn.SCIM.Get("/Users/"+id).Want(t, 200).Is(t, "active", active)
}

func TestAnUndoIsPreviewedAndCarriedOut(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.runAmok(t)
		b := tn.open(t)
		form := b.Get("activity?client=writer").Click("Undo changes").Press("Preview")
		if form.Value("Client or source") != "writer" || form.Description("Since") == "" {
			t.Errorf("the form has lost its client, or does not ask since when: %s", form.Words("main"))
		}
		b.Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("list", "scimusers") && r.Query.Get("limit") != "1" {
				t.Error("the users were listed again")
			}
			return fault
		})
		plan := form.Fill("Since", "50s").Press("Preview").Says("Activate again 1 Kit Marlowe kit", "Restore 1 lee", "lee in Ops",
			"view ClusterRole", "2 gain it Kit Marlowe, Lee Miller", "1 becomes active Kit Marlowe", "1 joins Lee Miller", "Left, because admin has changed it since 1 Sam Beckett sam title")
		tn.wantActive(t, "kit", false)

		// By now, 50 seconds ago is after the client's changes.
		time.Sleep(2 * time.Minute)
		job := plan.Press(undoButton).Says("Running", "You can leave this page")
		b.Get("activity").Says("Still running: Undo the changes by writer")
		if again := plan.Press(undoButton); again.URL.Path != job.URL.Path {
			t.Errorf("a second click led to %s, and not to the undo that is running", again.URL)
		}
		tn.settle()
		job.Reload().Says("Done", "Changed 3 resources.")
		tn.wantActive(t, "kit", true)
		tn.wantActive(t, "lee", true)
		b.Get("activity/undo").Click("Undo the changes by writer").Says("Changed 3 resources.")
		if b.Get("activity/undo?client=writer&since=170s").Says("Nothing to undo", "Sam Beckett sam title").Offers(undoButton) {
			t.Error("an empty plan can be carried out")
		}
	})
}

func TestOnlyThePlanThatWasShownIsCarriedOut(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.runAmok(t)
		b := tn.open(t)
		plan := b.Get(undoOfWriter)
		// This changes no object, and has not reached the history when the button is pressed.
		tn.SCIM.WithToken(tn.AdminToken).Patch("/Users/kit", deactivate).Want(t, 200)
		newer := plan.Press(undoButton).Says("the plan is no longer the one that you saw", "admin has confirmed it since").Lacks("Activate again")
		tn.SCIM.Get("/Users/lee").Want(t, 404)

		newer.Press(undoButton)
		tn.settle()
		tn.wantActive(t, "lee", true)
		tn.wantActive(t, "kit", false)
		b.Post("activity/undo", url.Values{"client": {"writer"}, "since": {"1h"}}).Want(http.StatusBadRequest)
		b.Try("activity/jobs/none").Want(http.StatusNotFound)
	})
}

func TestAnUndoTakesItsOptions(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.runAmok(t)
		tn.restart()
		b := tn.open(t)
		plan := b.Get(undoOfWriter).Says("see “Restore access across gaps”", "Gaps in the history").Lacks("Activate again", "--across-gaps")
		plan = plan.Fill("Restore access across gaps", "on").Fill("Leave alone", "nobody").Press("Preview").Says("nothing has the id or name \"nobody\"")
		plan.Fill("Leave alone", "lee\nsam\n").Press("Preview").Says("Activate again", "Left, because “Leave alone” names it").Press(undoButton)
		tn.settle()
		tn.wantActive(t, "kit", true)
		tn.SCIM.Get("/Users/lee").Want(t, 404)
	})
}

func TestALongSectionIsPagedAndFailuresAreListed(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		for i := range 55 {
			tn.SCIM.Post("/Users", fmt.Sprintf(`{"userName":"new%02d"}`, i)).Want(t, 201)
		}
		tn.SCIM.Patch("/Users/kit", deactivate).Want(t, 200)
		b := tn.open(t)
		plan := b.Get(undoOfWriter)
		plan.Find("#impact").Remove() // It names the same people.
		if strings.Contains(plan.Says("new09").Words("main"), "new10") {
			t.Error("a section that is not open has more than ten items")
		}
		plan = plan.Click("See all 55").Says("new49").Click("Next").Says("new54")
		b.Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Verb == "patch" && r.Name == "kit" {
				fault.Err = apierrors.NewBadRequest(consoletest.Hostile)
			}
			return fault
		})
		job := plan.Press(undoButton)
		time.Sleep(time.Minute)
		job.Reload().Says("Not finished", "1 of 56 resources failed", "What failed", "Kit Marlowe")
	})
}

func TestWhatKeepsAnUndoFromWorkingIsSaidFirst(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.runAmok(t)
		admin := tn.open(t)
		plan := admin.Get(undoOfWriter)
		confirmation := url.Values{}
		for _, field := range plan.Find("form.decide input").EachIter() {
			confirmation.Set(field.AttrOr("name", ""), field.AttrOr("value", ""))
		}

		reader := consoletest.OpenWithout(t, tn.cluster, "acme", "create scimusers")
		if reader.Get(undoOfWriter).Says("Activate again", "The plan needs to create scimusers").Offers(undoButton) {
			t.Error("an undo is offered to someone who may not make it")
		}
		reader.Post("activity/undo", confirmation).Want(http.StatusForbidden)

		partial := consoletest.OpenWithout(t, tn.cluster, "acme", "list scimgroups")
		partial.Get(undoOfWriter).Says("An undo needs the whole tenant.")
		partial.Post("activity/undo", confirmation).Want(http.StatusConflict)

		admin.Connection.Intercept(func(objecttest.Request) objecttest.Fault { return objecttest.Fault{Err: errors.New("no route")} })
		tn.settle()
		plan.Press(undoButton).Want(http.StatusConflict).Says("out of reach")
		tn.wantActive(t, "kit", false)
	})
}
