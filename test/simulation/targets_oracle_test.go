package simulation

import (
	"cmp"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/runtime"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

// This file works out what a target should have from the stored objects alone, with none of the operator's code.

type person struct {
	id, userName string
	// externalID is what an application knows the user by.
	externalID             string
	deactivated, suspended bool
	spec                   targettest.Resource
}

func (p person) isActive() bool { return !p.deactivated && !p.suspended }

type team struct {
	id, displayName, rule string
	// members are the ids of the users and groups that it lists, and that exist.
	members []string
}

// storedDirectory has the users and groups by id.
type storedDirectory struct {
	people map[string]person
	teams  map[string]team
}

func (r *targetRun) directory() storedDirectory {
	d := storedDirectory{make(map[string]person), make(map[string]team)}
	for _, o := range r.cluster.Server.Objects(users, r.tenant.Namespace) {
		spec := targettest.Resource(o.Object["spec"].(map[string]any))
		d.people[o.GetName()] = person{
			id: o.GetName(), userName: spec.Text("userName"), externalID: cmp.Or(spec.Text("externalId"), o.GetName()), spec: spec,
			deactivated: spec["active"] == false, suspended: o.GetAnnotations()[v1alpha1.AnnotationSuspended] != "",
		}
	}
	for _, o := range r.cluster.Server.Objects(groups, r.tenant.Namespace) {
		spec := targettest.Resource(o.Object["spec"].(map[string]any))
		d.teams[o.GetName()] = team{o.GetName(), spec.Text("displayName"), spec.Text("memberFilter"), spec.Texts("members.value")}
	}
	for id, g := range d.teams {
		g.members = slices.DeleteFunc(g.members, func(member string) bool { return d.people[member].id == "" && d.teams[member].id == "" })
		d.teams[id] = g
	}
	return d
}

func (d storedDirectory) teamsNamed(name string) []team {
	return where(d.teams, func(g team) bool { return g.displayName == name })
}

// matches judges the only kind of filter that the simulation writes: one eq with a string.
func (p person) matches(filter string) bool {
	attribute, value, _ := strings.Cut(filter, " eq ")
	return `"`+p.spec.Text(attribute)+`"` == value
}

// contains reports whether a user is in a group, at any depth. above has the groups on the way there.
func (d storedDirectory) contains(g team, p person, above ...string) bool {
	if g.rule != "" {
		return p.matches(g.rule)
	}
	return !slices.Contains(above, g.id) && slices.ContainsFunc(g.members, func(member string) bool {
		return member == p.id || d.contains(d.teams[member], p, append(above, g.id)...)
	})
}

// wanted is what a target selects.
type wanted struct {
	stored storedDirectory
	// people and teams are by externalID, which for a group is its id.
	people map[string]person
	teams  map[string]team
	// attributes are the paths of a user's values that are sent.
	attributes []string
}

func (r *targetRun) wantedBy(target string) wanted {
	spec, d := r.target(target).Spec, r.directory()
	w := wanted{d, make(map[string]person), make(map[string]team), []string{"userName", "displayName", "emails.value"}}
	for _, attribute := range spec.Attributes {
		w.attributes = append(w.attributes, attribute.Path)
	}
	for _, g := range d.teams {
		isNamed := slices.ContainsFunc(spec.Groups, func(ref v1alpha1.GroupReference) bool {
			return ref.ID == g.id || ref.DisplayName == g.displayName && len(d.teamsNamed(g.displayName)) == 1
		})
		if isNamed || len(spec.Groups) == 0 {
			w.teams[g.id] = g
		}
	}
	for _, p := range d.people {
		isInAGroup := len(spec.Groups) == 0 || len(where(w.teams, func(g team) bool { return d.contains(g, p) })) > 0
		if isInAGroup && (spec.UserFilter == "" || p.matches(spec.UserFilter)) {
			w.people[p.externalID] = p
		}
	}
	return w
}

// membersOf returns the selected users who are in a group.
func (w wanted) membersOf(g team) []person {
	return where(w.people, func(p person) bool { return w.stored.contains(g, p) })
}

// owner returns the user whom an account was made for, and whether that one still exists.
func (w wanted) owner(account targettest.Resource) (p person, exists bool) {
	p, exists = w.stored.people[strings.TrimPrefix(account.Text("externalId"), "x")]
	return p, exists
}

func (r *targetRun) target(name string) (target v1alpha1.ScimTarget) {
	stored := r.cluster.Server.Object("scimtargets", r.tenant.Namespace, name)
	clienttest.Admitted(r.t, runtime.DefaultUnstructuredConverter.FromUnstructured(stored.Object, &target))
	return target
}

func (r *targetRun) hasCondition(target, conditionType string) bool {
	return meta.IsStatusConditionTrue(r.target(target).Status.Conditions, conditionType)
}
