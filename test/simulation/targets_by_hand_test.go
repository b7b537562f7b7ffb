package simulation

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

// This file has what an application's administrator does.

var handEdits = []event{
	byHand("a value is edited by hand", 3, func(r *targetRun, app *application) string {
		attribute, value := pick(r.random, []string{"userName", "displayName", "title"}), r.unused("edited")
		return app.set(r.pickOurs(app, app.Users()), attribute, value)
	}),
	byHand("a group is renamed by hand", 1, func(r *targetRun, app *application) string {
		return app.set(r.pickOurs(app, app.Groups()), "displayName", r.unused("edited"))
	}),
	byHand("an account is deactivated by hand", 2, func(r *targetRun, app *application) string {
		return app.set(r.pickOurs(app, app.Users()), "active", false)
	}),
	byHand("an account is activated by hand", 3, func(r *targetRun, app *application) string {
		if app.stateLost {
			return "" // The target may have no record of the account, which is then the administrator's own.
		}
		return app.set(r.pickOurs(app, slices.DeleteFunc(app.Users(), targettest.Resource.Active)), "active", true)
	}),
	byHand("an account is deleted by hand", 2, func(r *targetRun, app *application) string { return app.remove(r.pickOurs(app, app.Users())) }),
	byHand("a group is deleted by hand", 1, func(r *targetRun, app *application) string { return app.remove(r.pickOurs(app, app.Groups())) }),
	byHand("a member is added by hand", 2, func(r *targetRun, app *application) string {
		group, account := r.pickOurs(app, app.Groups()), r.pickOurs(app, app.Users())
		// A group that the target has let go is the administrator's own.
		if _, isSent := r.wantedBy(app.name).teams[group.Text("externalId")]; !isSent || account == nil {
			return ""
		}
		app.AddMember(group.ID(), account.ID())
		return account.ID() + " to " + group.ID()
	}),
	byHand("a member is removed by hand", 2, func(r *targetRun, app *application) string {
		group := r.pickOurs(app, app.Groups())
		member := pickOrZero(r, slices.DeleteFunc(group.Texts("members.value"), func(id string) bool { return app.foreign[id] }))
		if member == "" {
			return ""
		}
		// A group that still has a member when it is deleted is left, and the target does not come back to delete it.
		if _, isSent := r.wantedBy(app.name).teams[group.Text("externalId")]; !isSent {
			r.mu.Lock()
			app.mayStay[group.ID()] = true
			r.mu.Unlock()
		}
		app.RemoveMember(group.ID(), member)
		return member + " from " + group.ID()
	}),
	byHand("a foreign account is made", 1, (*targetRun).addGuest),
	byHand("a foreign account takes a user's name", 4, func(r *targetRun, app *application) string {
		name := pick(r.random, personNames)
		return r.noteMadeByHand(app, app.AddUser(fmt.Sprintf(`{"userName":%q}`, name)), app.adopts) + " " + name
	}),
	byHand("a foreign group takes a group's name", 1, func(r *targetRun, app *application) string {
		name := pick(r.random, teamNames)
		return r.noteMadeByHand(app, app.AddGroup(name), app.adopts) + " " + name
	}),
	byHand("a foreign member is added", 3, (*targetRun).addForeignMember),
}

// byHand returns an event in either application.
func byHand(name string, times int, edit func(*targetRun, *application) string) event {
	return event{name, times, func(r *targetRun) string {
		app := pick(r.random, r.apps)
		if done := edit(r, app); done != "" {
			return app.name + " " + done
		}
		return ""
	}}
}

// ours leaves out the accounts or groups that were made by hand, unless an adoption has given them an externalId.
func (app *application) ours(resources []targettest.Resource) []targettest.Resource {
	return slices.DeleteFunc(resources, func(resource targettest.Resource) bool {
		return app.foreign[resource.ID()] || app.adoptable[resource.ID()] && resource.Text("externalId") == ""
	})
}

func (r *targetRun) pickOurs(app *application, resources []targettest.Resource) targettest.Resource {
	return pickOrZero(r, app.ours(resources))
}

func (app *application) set(resource targettest.Resource, attribute string, value any) string {
	if !app.Edit(resource.ID(), func(edited targettest.Resource) { edited[attribute] = value }) {
		return ""
	}
	return fmt.Sprintf("%s of %s becomes %v", attribute, resource, value)
}

func (app *application) remove(resource targettest.Resource) string {
	if resource == nil {
		return ""
	}
	app.Delete(resource.ID())
	// If the reply to the next create is lost, the target cannot tell what that has made from what it once adopted.
	if externalID := resource.Text("externalId"); externalID != "" && app.mayStay[resource.ID()] {
		app.mayStay[externalID] = true
	}
	maps.DeleteFunc(app.guests, func(g guest, _ bool) bool { return g.group == resource.ID() || g.account == resource.ID() })
	return resource.String()
}

// addGuest makes an account under a name that no user ever has, and returns its id.
func (r *targetRun) addGuest(app *application) string {
	return r.noteMadeByHand(app, app.AddUser(fmt.Sprintf(`{"userName":%q}`, r.unused("guest"))), false)
}

func (r *targetRun) noteMadeByHand(app *application, id string, isAdoptable bool) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if isAdoptable {
		app.adoptable[id], app.mayStay[id] = true, true
	} else {
		app.foreign[id] = true
	}
	return id
}

func (r *targetRun) addForeignMember(app *application) string {
	// The target may have just read that a group is empty, and no application can refuse the DELETE that follows.
	group := r.pickOurs(app, slices.DeleteFunc(app.Groups(), func(g targettest.Resource) bool { return g.Text("members.value") == "" }))
	if group == nil {
		return ""
	}
	account := r.addGuest(app)
	app.AddMember(group.ID(), account)
	app.guests[guest{group.ID(), account}] = true
	return account + " to " + group.ID()
}

// tidy removes what the status has asked a person to look at, and the groups that the target has left behind.
func (r *targetRun) tidy(app *application) {
	if r.hasFailed() {
		return
	}
	want, status := r.wantedBy(app.name), r.target(app.name).Status
	r.count(listedAccounts, len(status.UnmatchedAccounts))
	r.count(reportedClashes, len(status.Failures))
	isInTheWay := func(name string) bool { return failsUnder(status, name) }
	for _, account := range app.Users() {
		_, isWanted := want.people[account.Text("externalId")]
		isOrphan := app.stateLost && !app.foreign[account.ID()]
		if !isWanted && (isOrphan || isInTheWay(account.Text("userName"))) || !account.Active() && isInTheWay(account.Text("userName")) {
			r.note("%s is tidied of %s", app.name, app.remove(account))
		}
	}
	for _, group := range app.Groups() {
		_, isWanted := want.teams[group.Text("externalId")]
		if !isWanted && (!app.foreign[group.ID()] || isInTheWay(group.Text("displayName"))) {
			r.note("%s is tidied of %s", app.name, app.remove(group))
		}
	}
	app.stateLost = false
}

func failsUnder(status v1alpha1.ScimTargetStatus, name string) bool {
	return slices.ContainsFunc(status.Failures, func(f v1alpha1.TargetFailure) bool { return f.Name == name })
}

// removeForeignNamesakes is for a clash with an inactive user, which only the next read of the application finds.
func (r *targetRun) removeForeignNamesakes(app *application) {
	status := r.target(app.name).Status
	for _, account := range having(app.Users(), "externalId", "") {
		if failsUnder(status, account.Text("userName")) {
			r.note("%s is tidied of %s", app.name, app.remove(account))
		}
	}
}

// acceptUnmatched does what the condition AccountsMatched says, for the foreign accounts that it lists.
func (r *targetRun) acceptUnmatched(app *application) {
	if c := meta.FindStatusCondition(r.target(app.name).Status.Conditions, v1alpha1.ConditionAccountsMatched); c != nil {
		_, loss, _ := strings.Cut(c.Message, v1alpha1.AnnotationUnmatchedReviewed+"=")
		r.merge("ScimTarget", app.name, fmt.Sprintf(`{"metadata":{"annotations":{%q:%q}}}`, v1alpha1.AnnotationUnmatchedReviewed, loss))
	}
}
