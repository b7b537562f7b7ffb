package simulation

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"k8s.io/utils/ptr"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

// The ways in which a run of targets can fail.
const (
	lostDeactivation = "a leaver keeps access"
	disagreement     = "the two sides do not come to agree"
	foreignWrite     = "something is touched that the target did not create"
	stuckTarget      = "a target's spec cannot be changed"
	needlessWrite    = "a restart with nothing changed makes a write"
	busyLoop         = "a target makes requests without a pause"
	invalidRequest   = "a request is not valid"
)

const (
	listedAccounts  = "unmatched accounts that the status lists"
	reportedClashes = "clashes that the status reports"
)

// checkWrite sees each request to an application as it arrives.
func (r *targetRun) checkWrite(app *application, request targettest.Request) {
	if !request.Writes() {
		return
	}
	touched := ""
	r.mu.Lock()
	for id := range app.foreign {
		if request.ID == id || strings.Contains(request.Body, id) {
			touched = id
		}
	}
	if request.Method == http.MethodDelete && app.adoptable[request.ID] {
		touched = request.ID
	}
	r.mu.Unlock()
	if touched != "" {
		r.fail(foreignWrite, "%s gets %s, although %s was made by hand", app.name, request, touched)
	}
}

// checkPace counts a request, and reports whether there have been far more at one instant than any work needs.
func (r *targetRun) checkPace(app *application) (isBusy bool) {
	const maxAtOneInstant = 2000
	r.mu.Lock()
	if now := time.Now(); now.After(app.latestRequest) {
		app.latestRequest, app.requestsThen = now, 0
	}
	app.requestsThen++
	isBusy = app.requestsThen > maxAtOneInstant || r.failure == busyLoop
	r.mu.Unlock()
	if isBusy {
		r.fail(busyLoop, "%s gets over %d at one instant", app.name, maxAtOneInstant)
	}
	return isBusy
}

// noteWhatMayStay excuses what the target adopts after a loss of state, and the inactive members of a group that it has lost.
func (r *targetRun) noteWhatMayStay(app *application) {
	for _, resource := range slices.Concat(app.Users(), app.Groups()) {
		isAccount := resource.Text("userName") != ""
		app.mayStay[resource.ID()] = app.mayStay[resource.ID()] || app.stateLost || isAccount && r.groupLost
	}
}

func (r *targetRun) mayStay(app *application, resource targettest.Resource) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return app.mayStay[resource.ID()] || app.mayStay[resource.Text("externalId")] || app.ignoredDeletions[resource.ID()]
}

// isListed reports whether an account is one that matches nobody after a loss of state, and that the status names.
func (r *targetRun) isListed(app *application, want wanted, account targettest.Resource) bool {
	_, isSelected := want.people[account.Text("externalId")]
	return app.stateLost && !isSelected && slices.Contains(r.target(app.name).Status.UnmatchedAccounts, account.Text("userName"))
}

// compareLeavers finds the inactive and deleted users who have access. No hold excuses that.
func (r *targetRun) compareLeavers() error {
	for _, app := range r.apps {
		want := r.wantedBy(app.name)
		for _, account := range app.ours(app.Users()) {
			owner, exists := want.owner(account)
			if account.Active() && (!exists || !owner.isActive()) && !r.isListed(app, want, account) {
				return fmt.Errorf("%s has the account %s", app.name, account)
			}
		}
	}
	stored := r.directory()
	for id, user := range r.receiver.Resources("user") {
		if p, exists := stored.people[id]; !exists || user.Active() && !p.isActive() {
			return fmt.Errorf("the receiver has the user %s", user)
		}
	}
	return nil
}

// compareSides compares each target's other side, and its status, with the directory. Until the applications are tidied, a name may clash.
func (r *targetRun) compareSides(tidied bool) error {
	for _, app := range r.apps {
		c := comparison{run: r, app: app, want: r.wantedBy(app.name), status: r.target(app.name).Status, tidied: tidied}
		if err := errors.Join(c.accounts(), c.groups(), c.guests(), c.counts()); err != nil {
			return fmt.Errorf("in %s, %w", app.name, err)
		}
	}
	if err := r.compareReceiver(); err != nil {
		return fmt.Errorf("in the receiver, %w", err)
	}
	return nil
}

// comparison is one look at an application. Its methods are called in the order in which they stand.
type comparison struct {
	run    *targetRun
	app    *application
	want   wanted
	status v1alpha1.ScimTargetStatus
	tidied bool

	// accountOf has the ids of the selected users' accounts, by externalId.
	accountOf map[string]string
	// clashes counts the users and groups whose name is taken there.
	clashes int
}

func having(resources []targettest.Resource, attribute, value string) []targettest.Resource {
	return slices.DeleteFunc(slices.Clone(resources), func(r targettest.Resource) bool { return r.Text(attribute) != value })
}

func compareValues(attributes []string, p person, sent targettest.Resource) error {
	for _, path := range attributes {
		if sent.Text(path) != p.spec.Text(path) {
			return fmt.Errorf("%s should have the %s %q", sent, path, p.spec.Text(path))
		}
	}
	return nil
}

func (c *comparison) accounts() (err error) {
	all, ours := c.app.Users(), c.app.ours(c.app.Users())
	c.accountOf = make(map[string]string)
	deletes := c.run.target(c.app.name).Spec.OnLeave == v1alpha1.LeaveDelete && !c.app.keepsAccounts
	for _, account := range ours {
		p, isSelected := c.want.people[account.Text("externalId")]
		switch same := having(ours, "externalId", account.Text("externalId")); {
		case len(same) > 1:
			return fmt.Errorf("an account is duplicated: %s", same)
		case isSelected && account.Active() != p.isActive():
			return fmt.Errorf("%s should have active: %t", account, p.isActive())
		case isSelected:
			c.accountOf[p.externalID] = account.ID()
			// An inactive account's values are not repaired, since some applications scramble them.
			if p.isActive() {
				err = errors.Join(err, compareValues(c.want.attributes, p, account))
			}
		case account.Active() && !c.run.isListed(c.app, c.want, account):
			return fmt.Errorf("%s is not selected, and is active", account)
		case deletes && !c.run.mayStay(c.app, account) && !c.isSpared(account):
			return fmt.Errorf("%s is not selected, and has not been deleted", account)
		}
	}
	for _, p := range c.want.people {
		if c.accountOf[p.externalID] != "" || !p.isActive() {
			continue
		}
		namesakes := having(all, "userName", p.userName)
		if !c.isClash(p.id, namesakes) || len(namesakes) == 1 && c.isInheritable(namesakes[0]) {
			return fmt.Errorf("the user %s has no account, and those named %s are %s", p.id, p.userName, namesakes)
		}
	}
	return err
}

// isInheritable reports whether an account is one that the target keeps for a deleted user, and gives to the next
// of that name. Every user here has an externalId of their own, so that takes adopt.
func (c *comparison) isInheritable(account targettest.Resource) bool {
	_, ownerExists := c.want.owner(account)
	return c.app.adopts && !ownerExists && !c.app.foreign[account.ID()] && !c.app.stateLost
}

// isSpared reports whether an account's user is inactive. Under a guard, such an account is deleted only once its user is.
func (c *comparison) isSpared(account targettest.Resource) bool {
	owner, exists := c.want.owner(account)
	return exists && !owner.isActive()
}

// isClash reports whether a resource is missing because its name is taken, and the status says so.
func (c *comparison) isClash(id string, namesakes []targettest.Resource) bool {
	c.clashes++
	return !c.tidied && len(namesakes) > 0 && slices.ContainsFunc(c.status.Failures, func(f v1alpha1.TargetFailure) bool { return f.ID == id })
}

func (c *comparison) groups() error {
	ours := c.app.ours(c.app.Groups())
	for _, group := range ours {
		g, isSelected := c.want.teams[group.Text("externalId")]
		var wantedMembers []string
		for _, p := range c.want.membersOf(g) {
			if id := c.accountOf[p.externalID]; id != "" {
				wantedMembers = append(wantedMembers, id)
			}
		}
		slices.Sort(wantedMembers)
		members, isOrphan := c.managedMembers(group), !isSelected && c.app.stateLost
		mayStay := c.app.keepsGroups || c.run.mayStay(c.app, group) || group.Text("members.value") != ""

		switch same := having(ours, "externalId", group.Text("externalId")); {
		case len(same) > 1:
			return fmt.Errorf("a group is duplicated: %s", same)
		case isSelected && group.Text("displayName") != g.displayName:
			return fmt.Errorf("%s should be named %s", group, g.displayName)
		case !isOrphan && !slices.Equal(members, wantedMembers):
			return fmt.Errorf("%s should have the members %s", group, wantedMembers)
		case !isSelected && !mayStay:
			return fmt.Errorf("%s is not selected, and has not been deleted", group)
		}
	}
	for id, g := range c.want.teams {
		if len(having(ours, "externalId", id)) == 0 && !c.isClash(id, having(c.app.Groups(), "displayName", g.displayName)) {
			return fmt.Errorf("the group %s is missing", id)
		}
	}
	return nil
}

// managedMembers leaves out a group's foreign members, and those of whom the target may have lost its record.
func (c *comparison) managedMembers(group targettest.Resource) (ids []string) {
	for _, account := range c.app.ours(c.app.Users()) {
		isOrphan := c.app.stateLost && c.accountOf[account.Text("externalId")] == ""
		if !isOrphan && slices.Contains(group.Texts("members.value"), account.ID()) {
			ids = append(ids, account.ID())
		}
	}
	slices.Sort(ids)
	return ids
}

func (c *comparison) guests() error {
	for g := range c.app.guests {
		if len(having(c.app.Groups(), "id", g.group)) == 0 || !slices.Contains(having(c.app.Groups(), "id", g.group)[0].Texts("members.value"), g.account) {
			return fmt.Errorf("the foreign account %s is no longer in the group %s", g.account, g.group)
		}
	}
	return nil
}

func (c *comparison) counts() error {
	switch {
	case ptr.Deref(c.status.Held, 0) > 0 || c.run.hasCondition(c.app.name, v1alpha1.ConditionRemovalsHeld):
		return errors.New("the status has held removals")
	case !c.tidied && int(ptr.Deref(c.status.Failed, 0)) >= c.clashes:
		return nil
	case c.status.Unmatched > 0:
		return fmt.Errorf("the status lists the unmatched accounts %s", c.status.UnmatchedAccounts)
	}
	// Nothing is owed to an inactive user, so the deletion of such an account by hand may go unnoticed.
	return c.run.compareCounts(c.app.name, len(c.accountOf)+len(c.want.teams), len(c.want.people)+len(c.want.teams))
}

// compareCounts expects a target's status to say that nothing is left to do.
func (r *targetRun) compareCounts(target string, leastInStep, mostInStep int) error {
	status := r.target(target).Status
	inStep, pending, failed, held := int(ptr.Deref(status.InStep, -1)), ptr.Deref(status.Pending, -1), ptr.Deref(status.Failed, -1), ptr.Deref(status.Held, -1)
	isDone := pending == 0 && failed == 0 && held == 0 && status.OldestPendingRemoval == nil && r.hasCondition(target, v1alpha1.ConditionDelivered)
	if !isDone || inStep < leastInStep || inStep > mostInStep {
		return fmt.Errorf("the status has %d in step, %d pending, %d failed and %d held, and should have only %d to %d in step; its failures are %v", inStep, pending, failed, held, leastInStep, mostInStep, status.Failures)
	}
	return nil
}

// mayBeUnrecorded reports whether the receiver got the removal of a resource, or of a group's member, around the loss of a leader. A removal
// does not wait for its mark to be stored, so the next leader may not know of it. That can leave the receiver with less access, and never with more.
func (r *targetRun) mayBeUnrecorded(id, member string) bool {
	return slices.ContainsFunc(r.receiver.Events(), func(e targettest.Event) bool {
		isRemoval := slices.Contains([]string{"user.deactivated", "user.deleted", "group.deleted", "group.member_removed"}, e.Type)
		return isRemoval && e.Data.Resource.ID() == id && e.Data.Member.ID() == member &&
			slices.ContainsFunc(r.leadersLost, func(lost time.Time) bool { return e.Received.Sub(lost).Abs() < 3*time.Second })
	})
}

func (r *targetRun) compareReceiver() error {
	want, people, teams := r.wantedBy(hooks), r.receiver.Resources("user"), r.receiver.Resources("group")
	for _, p := range want.people {
		if p.isActive() && !people[p.id].Active() && r.mayBeUnrecorded(p.id, "") {
			delete(people, p.id)
			continue
		}
		if people[p.id] == nil || people[p.id].Active() != p.isActive() {
			return fmt.Errorf("the user %s is %s, and should have active: %t", p.id, people[p.id], p.isActive())
		}
		if err := compareValues(want.attributes, p, people[p.id]); err != nil {
			return err
		}
		delete(people, p.id)
	}
	for id, user := range people {
		if _, exists := want.stored.people[id]; !exists || user.Active() {
			return fmt.Errorf("the user %s is left over", user)
		}
	}
	for id, g := range want.teams {
		var members []string
		for _, p := range want.membersOf(g) {
			if slices.Contains(r.receiver.MemberIDs(id), p.id) || !r.mayBeUnrecorded(id, p.id) {
				members = append(members, p.id)
			}
		}
		slices.Sort(members)
		if teams[id].Text("displayName") != g.displayName || !slices.Equal(r.receiver.MemberIDs(id), members) {
			return fmt.Errorf("the group %s is %s with %s, and should be %s with %s", id, teams[id], r.receiver.MemberIDs(id), g.displayName, members)
		}
		delete(teams, id)
	}
	if len(teams) > 0 {
		return fmt.Errorf("the groups %s are left over", teams)
	}
	selected := len(want.people) + len(want.teams)
	return r.compareCounts(hooks, selected, selected)
}

// checkRestart crashes every replica once all is in step, and expects their successors to find nothing to send.
func (r *targetRun) checkRestart() {
	if r.hasFailed() {
		return
	}
	// What was tidied away is noticed by the next read, and the latest acknowledgements are stored.
	time.Sleep(readInterval + 5*time.Second)
	sent := func() (n int) {
		for _, app := range r.apps {
			n += len(app.Requests().Writes())
		}
		return n + len(r.receiver.Attempts())
	}
	before := sent()
	r.note("every replica crashes")
	for i := range targetReplicas {
		r.cluster.Restart(i)
	}
	time.Sleep(detectionTime + readInterval)

	wrong := slices.Concat(r.apps[0].Violations(), r.apps[1].Violations(), r.receiver.Rejections())
	switch err := r.compareSides(true); {
	case sent() > before:
		r.fail(needlessWrite, "%d of them", sent()-before)
	case err != nil:
		r.fail(disagreement, "after the last restart, %v", err)
	case len(wrong) > 0:
		r.fail(invalidRequest, "%q", wrong)
	}
}
