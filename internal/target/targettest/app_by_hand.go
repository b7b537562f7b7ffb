package targettest

import (
	"cmp"
	"fmt"
	"slices"
)

// This file has what an application's administrator can see and do. None of it is logged, or bound by a vendor's rules.

// Users returns every account, oldest first.
func (a *App) Users() []Resource { return a.all(a.users) }

// Groups returns every group, oldest first.
func (a *App) Groups() []Resource { return a.all(a.groups) }

func (a *App) all(t *table) []Resource {
	a.mu.Lock()
	defer a.mu.Unlock()
	return t.copies(t.order)
}

// User returns an account that has a userName, or nil.
func (a *App) User(userName string) Resource { return a.named(a.users, userName) }

// Group returns a group that has a displayName, or nil.
func (a *App) Group(displayName string) Resource { return a.named(a.groups, displayName) }

func (a *App) named(t *table, name string) Resource {
	a.mu.Lock()
	defer a.mu.Unlock()
	if ids := t.find(t.nameAttribute, name); len(ids) > 0 {
		return t.byID[ids[0]].clone()
	}
	return nil
}

// ActiveUserNames returns the userName of each active account, sorted.
func (a *App) ActiveUserNames() (names []string) {
	for _, user := range a.Users() {
		if user.Active() {
			names = append(names, user.Text("userName"))
		}
	}
	slices.Sort(names)
	return names
}

// Members returns the userNames of a group's members, sorted.
func (a *App) Members(displayName string) (names []string) {
	group := a.Group(displayName)
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, id := range memberIDs(group["members"]) {
		names = append(names, cmp.Or(a.users.byID[id].Text("userName"), id))
	}
	slices.Sort(names)
	return names
}

// AddUser makes an account from JSON, and returns its id. It is active unless the JSON says otherwise.
func (a *App) AddUser(document string) (id string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	user := Parse(document)
	if user["active"] == nil {
		user["active"] = true
	}
	user["id"] = a.newID()
	a.users.put(user)
	return user.ID()
}

// AddGroup makes a group whose members have these ids, and returns its id.
func (a *App) AddGroup(displayName string, members ...string) (id string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	group := Resource{"id": a.newID(), "displayName": displayName}
	group.setMembers(members)
	a.groups.put(group)
	return group.ID()
}

// newID returns an id that no user or group has had. It is as long as a real one.
func (a *App) newID() string {
	a.lastID++
	return fmt.Sprintf("00000000-0000-4000-8000-%012d", a.lastID)
}

// Edit changes the user or the group that has an id, and reports whether there is one. edit must not call the App.
func (a *App) Edit(id string, edit func(Resource)) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, t := range []*table{a.users, a.groups} {
		if edited := t.byID[id].clone(); edited != nil {
			edit(edited)
			t.put(edited)
			return true
		}
	}
	return false
}

// AddMember puts a user into a group, both by id.
func (a *App) AddMember(group, user string) {
	a.Edit(group, func(r Resource) { r.setMembers(append(memberIDs(r["members"]), user)) })
}

// RemoveMember takes a user out of a group, both by id.
func (a *App) RemoveMember(group, user string) {
	a.Edit(group, func(r Resource) { r.setMembers(without(memberIDs(r["members"]), user)) })
}

// Delete removes the user or the group that has an id.
func (a *App) Delete(id string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.remove(id)
}

func (a *App) remove(id string) {
	a.users.remove(id)
	a.groups.remove(id)
	for _, group := range a.groups.copies(a.groups.find("members.value", id)) {
		group.setMembers(without(memberIDs(group["members"]), id))
		a.groups.put(group)
	}
}
