package simulation

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
)

// The names are few, so that each is used again and again. Ids and externalIds never are.
var (
	personNames = strings.Fields("ada ben cyd dee eli fay gus hal ida jo kit lee max nia oz pat quin rae sam tam uma val wes yan")
	teamNames   = strings.Fields("staff ops sales legal design finance support research")
	titles      = []string{"Engineer", "Manager", "Clerk"}
	userTypes   = []string{"Employee", "Employee", "Contractor"}
)

var directoryChanges = []event{
	{"a user is created", 6, func(r *targetRun) string { return r.createUser(r.freeUserName()) }},
	{"a user is renamed", 4, func(r *targetRun) string { return r.setOfUser(anyone, "userName", r.freeUserName()) }},
	{"a user's displayName changes", 3, func(r *targetRun) string { return r.setOfUser(anyone, "displayName", r.unused("Name ")) }},
	{"a user's title changes", 3, func(r *targetRun) string { return r.setOfUser(anyone, "title", pick(r.random, titles)) }},
	{"a user's type changes", 4, func(r *targetRun) string { return r.setOfUser(anyone, "userType", pick(r.random, userTypes)) }},
	{"a user is deactivated", 4, func(r *targetRun) string { return r.setOfUser(anyone, "active", false) }},
	{"a user is reactivated", 4, func(r *targetRun) string {
		return r.setOfUser(func(p person) bool { return p.deactivated }, "active", true)
	}},
	{"a user is suspended", 2, func(r *targetRun) string { return r.setSuspension(anyone, `"a test"`) }},
	{"a suspension is lifted", 2, func(r *targetRun) string { return r.setSuspension(func(p person) bool { return p.suspended }, "null") }},
	{"a user is deleted", 4, func(r *targetRun) string { return r.deleteObject("ScimUser", r.pickUser(anyone).id) }},
	{"a user is deleted and created again", 3, (*targetRun).createUserAgain},
	{"a group is created", 2, func(r *targetRun) string { return r.createGroup(r.freeGroupName(), r.someMembers()) }},
	{"a rule group is created", 1, func(r *targetRun) string { return r.createGroup(r.freeGroupName(), r.someRule()) }},
	{"a rule changes", 1, func(r *targetRun) string {
		return r.merge("ScimGroup", r.pickGroup(func(g team) bool { return g.rule != "" }).id, `{"spec":{`+r.someRule()+`}}`)
	}},
	{"a group is renamed", 1, func(r *targetRun) string {
		return r.merge("ScimGroup", r.loseGroup(), fmt.Sprintf(`{"spec":{"displayName":%q}}`, r.freeGroupName()))
	}},
	{"a group is deleted", 2, func(r *targetRun) string { return r.deleteObject("ScimGroup", r.loseGroup()) }},
	{"a user joins a group", 10, func(r *targetRun) string { return r.addMember(r.pickUser(anyone).id) }},
	{"a group is nested", 2, func(r *targetRun) string { return r.addMember(r.pickGroup(func(team) bool { return true }).id) }},
	{"a member leaves a group", 6, (*targetRun).removeMember},
}

func anyone(person) bool { return true }

func (r *targetRun) populate() {
	r.createGroup("engineers", `"memberFilter":"title eq \"Engineer\""`)
	for _, name := range personNames[:10] {
		r.createUser(name)
	}
	for _, name := range teamNames[:3] {
		r.createGroup(name, r.someMembers())
	}
}

func (r *targetRun) unused(prefix string) string {
	r.serial++
	return fmt.Sprint(prefix, r.serial)
}

// pickOrZero is pick for choices that may be none.
func pickOrZero[T any](r *targetRun, choices []T) (choice T) {
	if len(choices) > 0 {
		choice = pick(r.random, choices)
	}
	return choice
}

// where returns the values that pass a test, in the order of their keys, so that the seed decides which is picked.
func where[T any](byID map[string]T, keep func(T) bool) (kept []T) {
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		if keep(byID[id]) {
			kept = append(kept, byID[id])
		}
	}
	return kept
}

// pickUser prefers the latest users, whose accounts may still be on their way.
func (r *targetRun) pickUser(keep func(person) bool) person {
	people := where(r.directory().people, keep)
	if r.random.IntN(3) == 0 {
		people = people[max(0, len(people)-2):]
	}
	return pickOrZero(r, people)
}

func (r *targetRun) pickGroup(keep func(team) bool) team {
	return pickOrZero(r, where(r.directory().teams, keep))
}

// loseGroup returns the id of a group to rename or delete. Half of the runs spare the groups that a target names.
func (r *targetRun) loseGroup() string {
	isNamed := func(g team) bool { return g.id == "g1" || slices.Contains(teamNames[:3], g.displayName) }
	group := r.pickGroup(func(g team) bool { return r.seed%2 == 0 || !isNamed(g) })
	r.groupLost = r.groupLost || isNamed(group)
	return group.id
}

func (r *targetRun) freeUserName() string {
	people := r.directory().people
	return pickOrZero(r, slices.DeleteFunc(slices.Clone(personNames), func(name string) bool {
		return len(where(people, func(p person) bool { return p.userName == name })) > 0
	}))
}

// freeGroupName prefers the first names, which are those that a target may be waiting for.
func (r *targetRun) freeGroupName() string {
	stored := r.directory()
	free := slices.DeleteFunc(slices.Clone(teamNames), func(name string) bool { return len(stored.teamsNamed(name)) > 0 })
	return pickOrZero(r, free[:min(len(free), 2)])
}

func (r *targetRun) createUser(name string) string {
	r.serial++
	id := fmt.Sprintf("u%03d", r.serial)
	spec := fmt.Sprintf(`{userName: %q, displayName: Name of %s, title: %s, userType: %s, emails: [{value: %[2]s@example.com, primary: true}]%[5]s}`,
		name, id, pick(r.random, titles), pick(r.random, userTypes), pick(r.random, []string{"", ", externalId: x" + id}))
	return described(r.tenant.Kube.Add(r.t, "ScimUser", id, spec), id, spec)
}

func (r *targetRun) createUserAgain() string {
	old := r.pickUser(anyone)
	if r.deleteObject("ScimUser", old.id) == "" {
		return ""
	}
	r.note("%s is deleted, to be created again", old.id)
	return r.createUser(old.userName)
}

func (r *targetRun) setOfUser(keep func(person) bool, attribute string, value any) string {
	return r.merge("ScimUser", r.pickUser(keep).id, fmt.Sprintf(`{"spec":{%q:%#v}}`, attribute, value))
}

func (r *targetRun) setSuspension(keep func(person) bool, reason string) string {
	return r.merge("ScimUser", r.pickUser(keep).id, fmt.Sprintf(`{"metadata":{"annotations":{%q:%s}}}`, v1alpha1.AnnotationSuspended, reason))
}

func (r *targetRun) createGroup(name, content string) string {
	id, spec := r.unused("g"), fmt.Sprintf(`{"displayName":%q,%s}`, name, content)
	return described(r.tenant.Kube.Add(r.t, "ScimGroup", id, spec), id, spec)
}

func (r *targetRun) someRule() string {
	return fmt.Sprintf(`"memberFilter":"title eq \"%s\""`, pick(r.random, titles))
}

func (r *targetRun) someMembers() string {
	var ids []string
	for range 4 {
		ids = append(ids, r.pickUser(anyone).id)
	}
	return membersField(ids)
}

func membersField(ids []string) string {
	var members []string
	for _, id := range slices.Compact(slices.Sorted(slices.Values(ids))) {
		members = append(members, fmt.Sprintf(`{"value":%q}`, id))
	}
	return `"members":[` + strings.Join(members, ",") + `]`
}

func (r *targetRun) addMember(id string) string {
	group := r.pickGroup(func(g team) bool { return g.rule == "" && g.id != id })
	return r.merge("ScimGroup", group.id, `{"spec":{`+membersField(append(group.members, id))+`}}`)
}

func (r *targetRun) removeMember() string {
	group := r.pickGroup(func(g team) bool { return len(g.members) > 0 })
	leaver := pickOrZero(r, group.members)
	return r.merge("ScimGroup", group.id, `{"spec":{`+membersField(slices.DeleteFunc(group.members, func(id string) bool { return id == leaver }))+`}}`)
}

func (r *targetRun) merge(kind, name, patch string) string {
	if name == "" {
		return ""
	}
	return described(r.tenant.Kube.Merge(r.t, kind, name, patch), name, patch)
}

func (r *targetRun) deleteObject(kind, name string) string {
	return described(r.tenant.Kube.Delete(r.t.Context(), clienttest.Ref(kind, name)), name)
}

// described returns what an event has done, or "" after an error. The oracle reads what is stored, so it needs no more.
func described(err error, words ...string) string {
	if err != nil {
		return ""
	}
	return strings.Join(words, " ")
}
