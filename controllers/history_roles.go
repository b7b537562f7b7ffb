package controllers

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// formerSubjectsKeptFor is longer than a revocation takes, unless something refuses it.
	formerSubjectsKeptFor = 5 * time.Minute
	maxFormerSubjects     = 150_000
)

type timedMove struct {
	at time.Time
	grant.Move
}

// formerUser is whom a subject stood for, and why it no longer does.
type formerUser struct {
	id, name, why string
	noted         time.Time
}

// noteMove is told of each write of a binding.
func (r *historyRecorder) noteMove(move grant.Move) {
	if tenant := r.view.Tenant(move.Source.Namespace); r.history.On(tenant) {
		r.postpone(tenant, journal.Roles, func(u *unrecorded) { u.moves = append(u.moves, timedMove{time.Now(), move}) })
	}
}

// noteFormerSubjects remembers the subjects that a change takes from their users.
func (r *historyRecorder) noteFormerSubjects(change snapshot.Change) {
	former := make(map[string]formerUser)
	note := func(mapping grant.Mapping, user *snapshot.Record, why string) {
		subject, _ := mapping.Subject(change.Before, user)
		former[subject] = formerUser{user.Name, user.Title(), why, time.Now()}
	}
	switch change.Kind {
	case object.User:
		mappings := grant.Mappings(change.Before)
		for _, step := range change.Steps {
			if len(mappings) == 0 || step.Before == nil || object.SameSpec(step.Before, step.After) {
				continue
			}
			before, after := recordOf(change, step.Before), recordOf(change, step.After)
			for _, mapping := range mappings {
				if after == nil {
					note(mapping, before, "the user was deleted")
				} else if subjectOf(mapping, change.Before, before) != subjectOf(mapping, change.After, after) {
					note(mapping, before, "the user got another subject")
				}
			}
		}
	case object.RoleBinding, object.Cluster:
		if !slices.ContainsFunc(change.Names, func(name string) bool { return specChanged(change, name) }) {
			break
		}
		// The subjects of a mapping that is still in use can be looked up later.
		stillUsed := grant.Mappings(change.After)
		for _, spec := range grant.Specs(change.Before) {
			mapping, err := grant.MappingOf(change.Before, spec.Subject)
			group, groupErr := grant.Group(change.Before, spec.Group)
			if err != nil || groupErr != nil || slices.Contains(stillUsed, mapping) {
				continue
			}
			for member := range change.Before.Descendants(group) {
				if member.Active() {
					note(mapping, member, specChangedDetail(change.Kind))
				}
			}
		}
	default:
	}
	if len(former) > 0 {
		r.postpone(change.After, journal.Roles, func(u *unrecorded) {
			if len(u.former) < maxFormerSubjects {
				maps.Copy(u.former, former)
			}
		})
	}
}

func specChangedDetail(kind object.Kind) string {
	return "the " + kind.String() + " was changed or deleted"
}

func subjectOf(mapping grant.Mapping, t *snapshot.Tenant, user *snapshot.Record) string {
	subject, _ := mapping.Subject(t, user)
	return subject
}

func (u *unrecorded) forgetOldSubjects() {
	maps.DeleteFunc(u.former, func(_ string, user formerUser) bool { return time.Since(user.noted) >= formerSubjectsKeptFor })
}

func (r *historyRecorder) formerUser(namespace, subject string) (user formerUser, known bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if u := r.tenants[namespace]; u != nil {
		user, known = u.former[subject]
	}
	return user, known
}

// recordMoves records an entry for each subject that was given a role or lost one, with the user whom it stands for and the reason.
func (r *historyRecorder) recordMoves(ctx context.Context, tenant *snapshot.Tenant, moves []timedMove) {
	users := usersBySubject(tenant, moves)
	for _, move := range moves {
		kind, spec := specOfMove(tenant, move.Move)
		var group *snapshot.Record
		if spec != nil {
			group, _ = grant.Group(tenant, spec.Group) // without a group, nobody has a path to it
		}
		stillGrants := spec != nil && grant.RoleOf(*spec) == move.Role && slices.Contains(grant.PlacesOf(*spec), move.Place)
		for i, subject := range slices.Concat(move.Granted, move.Revoked) {
			e := journal.Entry{Time: move.at, Event: journal.Revoked, Type: scim.UserType, Role: &journal.Role{
				Kind: move.Role.Kind, Name: move.Role.Name, Namespace: move.Place, Subject: subject, Cluster: move.Cluster, Binding: move.Source.Name,
			}}
			user, path := memberAmong(tenant, users[subject], group)
			if user != nil {
				e.ID, e.Name = user.Name, user.Title()
			}
			// A user who has their subject back, as after an undo, is no former one.
			former, isKnown := r.formerUser(tenant.Namespace, subject)
			isFormer := isKnown && path == nil && former.id != e.ID
			if isFormer {
				e.ID, e.Name = former.id, former.name
			}
			switch {
			case i < len(move.Granted):
				e.Event = journal.Granted
				for _, through := range path {
					e.Role.Through = append(e.Role.Through, through.Title())
				}
			case isFormer:
				e.Detail = former.why
			case !stillGrants:
				e.Detail = specChangedDetail(kind)
			default:
				e.Detail = whyRevoked(user, group, path)
			}
			r.history.Record(ctx, tenant, e)
		}
	}
}

// specOfMove returns the kind of object that a move was made for, and the spec if that is still in force.
func specOfMove(tenant *snapshot.Tenant, move grant.Move) (object.Kind, *v1alpha1.ScimRoleBindingSpec) {
	kind, name := object.RoleBinding, move.Source.Name
	if move.Cluster != "" {
		kind, name = object.Cluster, move.Cluster
	}
	if o := tenant.Object(kind, name); o != nil && !o.Terminating {
		for _, source := range grant.SourcesIn(o) {
			if source.Name == move.Source.Name {
				return kind, &source.Spec
			}
		}
	}
	return kind, nil
}

// memberAmong picks, of the users who have one subject, one who belongs to a group, and returns
// the groups that lead there. If none does, or the group is nil, it returns the first user alone.
func memberAmong(tenant *snapshot.Tenant, users []*snapshot.Record, group *snapshot.Record) (user *snapshot.Record, path []*snapshot.Record) {
	for _, candidate := range users {
		if group != nil {
			if path := tenant.PathTo(candidate.Name, group.Name); path != nil {
				return candidate, path
			}
		}
		user = cmp.Or(user, candidate)
	}
	return user, nil
}

// whyRevoked returns "" if nothing shows why, as when the user has come back since.
func whyRevoked(user, group *snapshot.Record, path []*snapshot.Record) string {
	switch {
	case user == nil:
		return "no user has this subject"
	case user.Suspended():
		return "the user was suspended"
	case user.Standing() != snapshot.Within && !user.Deactivated():
		return user.Standing().Describe()
	case !user.Active():
		return "the user was deactivated"
	case group == nil:
		return "the group was deleted or renamed"
	case path == nil && group.Rule() != nil:
		return "the user no longer matches the rule of the group " + group.Title()
	case path == nil:
		return "the user is no longer in the group " + group.Title()
	default:
		return ""
	}
}

// usersBySubject finds the users who have the subjects of some moves. It goes through all users only for a mapping whose attribute has no index.
func usersBySubject(tenant *snapshot.Tenant, moves []timedMove) map[string][]*snapshot.Record {
	found := make(map[string][]*snapshot.Record)
	for _, move := range moves {
		for _, subject := range slices.Concat(move.Granted, move.Revoked) {
			found[subject] = nil
		}
	}
	if len(found) == 0 {
		return nil
	}
	users := tenant.Catalog.Type(scim.UserType)
	for _, mapping := range grant.Mappings(tenant) {
		consider := func(user *snapshot.Record) {
			subject := subjectOf(mapping, tenant, user)
			if holders, sought := found[subject]; sought && !slices.Contains(holders, user) {
				found[subject] = append(holders, user)
			}
		}
		if !tenant.IsIndexed(users, mapping.Attribute) {
			for user := range tenant.RecordsOf(users) {
				consider(user)
			}
			continue
		}
		for subject := range found {
			value := jsonvalue.String(strings.TrimPrefix(subject, mapping.Prefix))
			for user := range tenant.Holders(snapshot.Claim{Type: users.Name, Attribute: mapping.Attribute.Path(), Key: mapping.Attribute.Key(value)}) {
				consider(user)
			}
		}
	}
	return found
}
