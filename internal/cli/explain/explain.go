// Package explain says what access one user has, and why.
//
// It may import cli/history and cli/plan, and all that they import.
package explain

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// User is the explanation of one user. Its JSON is a released format.
type User struct {
	ID       string `json:"id"`
	UserName string `json:"userName"`
	Active   bool   `json:"active"`
	// InactiveBecause has every cause. Each is enough by itself.
	InactiveBecause []Cause `json:"inactiveBecause"`
	// Dates is nil for a user who has none of those that the tenant's spec.lifecycle names.
	Dates  *Dates `json:"dates,omitempty"`
	Source string `json:"source,omitempty"`
	// ManagedBy names a tool, such as Flux, that owns the object.
	ManagedBy string   `json:"managedBy,omitempty"`
	Groups    []Group  `json:"groups"`
	Roles     []Role   `json:"roles"`
	Targets   []Target `json:"targets"`
	// HeldRemovals are those of sources. What a target holds is in Targets.
	HeldRemovals []HeldRemoval `json:"heldRemovals"`
	// Changes and Refusals are the latest, oldest first. Changes has the gaps among them too.
	Changes  []history.Item `json:"changes"`
	Refusals []history.Item `json:"refusals"`
	// Warnings say what could not be found out.
	Warnings []string `json:"warnings"`
	// lacksHistory says that Changes and Refusals are not known.
	lacksHistory bool
}

// The kinds of Cause.
const (
	Deactivated = "deactivated"
	Suspended   = "suspended"
	Unreadable  = "unreadable"
	NotStarted  = "not started"
	Expired     = "expired"
)

// Cause is one reason why a user is not active.
type Cause struct {
	Cause  string `json:"cause"`
	Reason string `json:"reason"`
	// By is nil if the history does not say.
	By *history.Act `json:"by,omitempty"`
}

// Group is one that a user belongs to.
type Group struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Through names the groups that lead to it: first one that has the user directly, and last this one.
	Through []string `json:"through"`
	// ViaID is the id of the group before this one in Through, or empty.
	ViaID string `json:"-"`
	// Joined is how the user got into a group that lists them, if the history says.
	Joined *history.Act `json:"joined,omitempty"`
	// MemberFilter and MemberSources are the rule that the user matches, if the group has one.
	MemberFilter  string   `json:"memberFilter,omitempty"`
	MemberSources []string `json:"memberSources,omitempty"`
}

// HeldRemoval is one that would take something from the user, and that waits for a decision.
type HeldRemoval struct {
	Key    string    `json:"key"`
	Source string    `json:"source"`
	Client string    `json:"client"`
	Since  time.Time `json:"since"`
	Effect string    `json:"effect"`
}

// Explain finds a user by id or name, and explains them.
func Explain(ctx context.Context, api *object.Client, namespace, name string) (*User, error) {
	reader, err := history.Open(ctx, api, namespace)
	if err != nil {
		return nil, err
	}
	user, err := find(ctx, reader, name)
	if err != nil {
		return nil, err
	}
	u := newUser(user)

	// The groups and the history each take a while in a large tenant, so they are read side by side.
	var past *history.Listing
	var holds []*guard.Hold
	var pastErr, holdsErr error
	pastReader := *reader
	var reads errgroup.Group
	reads.Go(func() error {
		past, pastErr = readPast(ctx, &pastReader, user.Name)
		return unlessForbidden(pastErr)
	})
	reads.Go(func() error {
		holds, holdsErr = guard.List(ctx, api, namespace)
		return unlessForbidden(holdsErr)
	})
	reads.Go(func() (err error) {
		if err := reader.LoadGroupsOf(ctx, user.Name); err != nil {
			return err
		}
		u.Roles, err = rolesOf(ctx, reader, user)
		return err
	})
	if err := reads.Wait(); err != nil {
		return nil, err
	}

	targetsErr := u.addTargets(ctx, api, *reader)
	if err := unlessForbidden(targetsErr); err != nil {
		return nil, err
	}

	u.addGroups(reader, user)
	u.addHeldRemovals(reader.Tenant, holds)
	if targetsErr != nil {
		u.Warnings = append(u.Warnings, "targets are left out: "+targetsErr.Error())
	}
	if holdsErr != nil {
		u.Warnings = append(u.Warnings, "held removals are left out: "+holdsErr.Error())
	}
	if pastErr != nil {
		u.Warnings = append(u.Warnings, "the history is left out: "+pastErr.Error())
		u.lacksHistory = true
	} else {
		u.addPast(past.Items(), past.Warnings)
	}
	return u, nil
}

// Of explains a user from what a program has in memory, and leaves Targets to InTarget. The reader
// must have the whole tenant. past is the newest part of the user's history, or nil if that cannot be read.
func Of(ctx context.Context, reader *history.Reader, user *snapshot.Record, holds []*guard.Hold, past *history.Page) (u *User, err error) {
	u = newUser(user)
	if u.Roles, err = rolesOf(ctx, reader, user); err != nil {
		return nil, err
	}
	u.addGroups(reader, user)
	u.addHeldRemovals(reader.Tenant, holds)
	u.lacksHistory = past == nil
	if past != nil {
		oldestFirst := slices.Clone(past.Items)
		slices.Reverse(oldestFirst)
		u.addPast(slices.Values(oldestFirst), past.Warnings)
	}
	return u, nil
}

func newUser(user *snapshot.Record) *User {
	return &User{ID: user.Name, UserName: user.Title(), Active: user.Active(), InactiveBecause: causesOf(user), Dates: datesOf(user), Source: user.Source, ManagedBy: user.Owner}
}

// unlessForbidden lets those who may not read the history, the holds or the targets see the rest.
func unlessForbidden(err error) error {
	if apierrors.IsForbidden(err) {
		return nil
	}
	return err
}

// find tries the quick ways first: the id and the exact userName, then the history, and only then all users.
func find(ctx context.Context, reader *history.Reader, name string) (*snapshot.Record, error) {
	if user, err := reader.Existing(ctx, scim.UserType, name); user != nil || err != nil {
		return user, err
	}
	subject, pastErr := reader.Find(ctx, scim.UserType, name)
	if user, err := reader.Existing(ctx, scim.UserType, name); user != nil || err != nil {
		return user, err
	}
	if err := reader.LoadAll(ctx, object.User); err != nil {
		return nil, err
	}
	user, _, err := get.Lookup(ctx, reader.Tenant, reader.Tenant.Catalog.Type(scim.UserType), name)
	if _, isAbsent := errors.AsType[get.NotFoundError](err); !isAbsent || pastErr != nil {
		return user, err
	}
	known := "only requests that failed, or that it was forgotten"
	if len(subject.Resources) > 0 {
		var described []string
		for _, resource := range subject.Resources {
			described = append(described, resource.String())
		}
		known = "it as that of " + scim.Summarize(described, ", ")
	}
	return nil, fmt.Errorf("no user has the id or name %s now, but the history has %s; see kubescim history user %s", scim.Quote(name), known, scim.Printable(name))
}

func causesOf(user *snapshot.Record) (causes []Cause) {
	if user.Suspended() {
		causes = append(causes, Cause{Cause: Suspended, Reason: user.Suspension})
	}
	if user.Deactivated() {
		causes = append(causes, Cause{Cause: Deactivated, Reason: "active is stored as false"})
	}
	if standing := user.Standing(); standing != snapshot.Within {
		causes = append(causes, Cause{Cause: causeOfStanding[standing], Reason: standing.Describe()})
	}
	if user.Undecodable != nil {
		causes = append(causes, Cause{Cause: Unreadable, Reason: user.Undecodable.Error()})
	}
	return causes
}

// addGroups also warns of all that may have left a group or a role out.
func (u *User) addGroups(reader *history.Reader, user *snapshot.Record) {
	t := reader.Tenant
	groups, _ := t.GroupsOf(u.ID)
	for _, group := range groups {
		path := t.PathTo(u.ID, group.Name)
		g := Group{ID: group.Name, Name: group.Title(), Through: history.Titles(path)}
		if len(path) > 1 {
			g.ViaID = path[len(path)-2].Name
		}
		if rule := group.Rule(); rule != nil {
			g.MemberFilter, g.MemberSources = rule.Text, rule.Sources
		}
		u.Groups = append(u.Groups, g)
	}
	slices.SortStableFunc(u.Groups, func(a, b Group) int { return slices.Compare(a.Through, b.Through) })
	for group := range t.RecordsOf(t.Catalog.Type(scim.GroupType)) {
		if err := group.MembersErr(); err != nil {
			u.Warnings = append(u.Warnings, "groups and roles may be missing: "+err.Error())
		}
	}
	for _, failure := range user.ComputeFailures() {
		u.Warnings = append(u.Warnings, "a value could not be computed, so no rule group that reads it has the user: "+failure.String())
	}
	u.Warnings = append(u.Warnings, reader.BindingWarnings()...)
}

func (u *User) addHeldRemovals(t *snapshot.Tenant, holds []*guard.Hold) {
	for _, hold := range holds {
		if hold.Target() != "" {
			continue
		}
		for _, removal := range hold.Removals() {
			if slices.Contains(removal.Users(t), u.ID) {
				u.HeldRemovals = append(u.HeldRemovals, HeldRemoval{removal.Key, hold.Source(), removal.Client, removal.Since, u.effectOf(t, removal)})
			}
		}
	}
}

func (u *User) effectOf(t *snapshot.Tenant, removal guard.Removal) string {
	target := "the user"
	if removal.Type == scim.GroupType {
		target = "the group " + t.Record(object.Group, removal.ID).Title()
	}
	var effects []string
	if removal.Delete {
		effects = append(effects, "delete "+target)
	}
	if removal.Deactivate {
		effects = append(effects, "deactivate "+target)
	}
	for _, id := range removal.Members {
		if id == u.ID {
			effects = append(effects, "take the user out of "+target)
		} else if slices.ContainsFunc(u.Groups, func(g Group) bool { return g.ID == id }) {
			effects = append(effects, "take the group "+t.Member(id).Title()+" out of "+target)
		}
	}
	for _, path := range slices.Sorted(maps.Keys(removal.Values)) {
		effects = append(effects, fmt.Sprintf("set %s of %s to %s", path, target, removal.Values[path]))
	}
	return strings.Join(effects, ", ")
}
