package store

import (
	"context"
	"errors"
	"net/http"

	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// errSuspended is why a suspended user is not deleted: the suspension would go with them.
var errSuspended = errors.New("the user is suspended")

// copyError is why a resource is not deleted if its copy cannot be stored.
type copyError struct{ cause error }

func (e copyError) Error() string { return "storing a copy: " + e.cause.Error() }
func (e copyError) Unwrap() error { return e.cause }

// keepCopy stores a copy of the resource as it has been read. The delete has that version as its precondition, so the copy is of what goes.
func (s *Store) keepCopy(tenant *snapshot.Tenant, del *deletion) error {
	// An attempt is often overtaken by no more than a write of the status.
	isCopied := del.copied != nil && object.SameSpec(del.copied.Object, del.record.Object) && del.copied.LastModified.Equal(del.record.LastModified)
	if isCopied || !s.History.Keeps(tenant) {
		return nil
	}
	e, err := s.History.CopyOf(del.target.author(), tenant, del.record)
	if err == nil {
		err = s.History.Keep(tenant, e)
	}
	if err == nil {
		del.copied, del.copiedGroups = del.record, e.Copy.Groups
	}
	return err
}

// keepMembership adds to a deleted resource's copy a group that the view did not show it in.
func (s *Store) keepMembership(tenant *snapshot.Tenant, del *deletion, group string) error {
	e := journal.Entry{Event: journal.Copied, Actor: del.target.author(), Type: del.target.Type.Name, ID: del.target.ID}
	if del.copied != nil {
		e = journal.About(journal.Copied, del.target.author(), del.copied)
	}
	e.Copy = &journal.Copy{Groups: []string{group}}
	if err := s.History.Keep(tenant, e); err != nil {
		return copyError{err}
	}
	return nil
}

// disableInstead deactivates a user or empties a group that cannot be deleted, and returns the answer to the delete.
func (s *Store) disableInstead(ctx context.Context, target Target, why error) error {
	outcome := map[object.Kind]string{object.User: ", but is deactivated", object.Group: ", but is emptied"}[target.key().Kind]
	if outcome != "" {
		u := &update{
			ctx: ctx, target: target.unscoped(target.Tenant, target.Type, target.ID), operation: "delete", change: disabling,
			detail: "in place of a delete, which could not be carried out",
		}
		if target.key().Kind == object.User {
			u.said.Active = jsonvalue.False
		}
		if _, err := s.update(u); err != nil {
			return errors.Join(err, why)
		}
	}
	if errors.Is(why, errSuspended) {
		return disabledError{scim.Errorf(http.StatusForbidden, "the user is suspended, and so is not deleted%s; an administrator must lift the suspension first", outcome)}
	}
	cause, wait := "cannot be written just now", RetryAfterOutage
	if errors.Is(why, journal.ErrFull) {
		cause, wait = "has no room until older copies are a day old, or spec.history.maxBytes is raised", RetryAfterIntervention
	}
	refusal := scim.Errorf(http.StatusServiceUnavailable, "the %s is not deleted%s; a delete needs a copy in the history, which %s; send it again later", target.Type.Name, outcome, cause)
	return WithRetryAfter(wait, errors.Join(disabledError{refusal}, why))
}

func disabling(_ context.Context, d *draft, members *memberEdit) (jsonvalue.Value, error) {
	if d.record.Kind == object.User {
		return d.next.With("active", jsonvalue.False), nil
	}
	members.Clear()
	return d.next, nil
}

// disabledError is the answer to a delete that has not been carried out, but has taken the resource's access away.
type disabledError struct{ error }

func (e disabledError) Unwrap() error { return e.error }

// TookAccessAway reports whether a delete that has failed has still deactivated its user, or emptied its group.
func TookAccessAway(err error) bool {
	_, disabled := errors.AsType[disabledError](err)
	return disabled
}
