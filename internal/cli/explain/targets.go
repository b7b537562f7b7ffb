package explain

import (
	"cmp"
	"context"
	"slices"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/cli/plan"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/internal/target/state"
)

// The states of a user in a Target.
const (
	InStep      = "in step"
	Pending     = "pending"
	Failed      = "failed"
	Held        = "held"
	Protected   = "protected"
	NotSelected = "not selected"
)

// Target is how a user stands in one ScimTarget.
type Target struct {
	Name  string `json:"name"`
	State string `json:"state"`
	// RemoteID is the account's id on the other side, if it has one.
	RemoteID string `json:"remoteId,omitempty"`
	// Changes are still to be sent, and Failure says why the latest attempt failed.
	Changes []plan.Change `json:"changes"`
	Failure string        `json:"failure,omitempty"`
	// Remarks are about the target as a whole. They are given only while something is left to send.
	Remarks []string `json:"remarks"`
}

// addTargets takes a copy of the reader, because it may load groups that the rest of the explanation does not need.
func (u *User) addTargets(ctx context.Context, api *object.Client, reader history.Reader) error {
	targets, err := plan.Targets(ctx, api, reader.Tenant.Namespace)
	if apierrors.IsNotFound(err) {
		return nil // An earlier release has not installed the kind.
	} else if err != nil {
		return err
	}
	// The reader has only the user's own groups, and a selected one that it lacked would count as deleted.
	namesGroups := func(t *v1alpha1.ScimTarget) bool { return len(t.Spec.Groups)+len(t.Spec.Protected) > 0 }
	if slices.ContainsFunc(targets, namesGroups) {
		if err := reader.LoadAll(ctx, object.Group); err != nil {
			return err
		}
	}
	var standings []Target
	for _, t := range targets {
		standing, err := standingIn(ctx, api, reader.Tenant, t, u.ID)
		if err != nil {
			return err
		}
		standings = append(standings, standing)
	}
	u.Targets = standings
	return nil
}

func standingIn(ctx context.Context, api *object.Client, tenant *snapshot.Tenant, t *v1alpha1.ScimTarget, userID string) (Target, error) {
	if standing, isInvalid := InInvalidTarget(t); isInvalid {
		return standing, nil
	}
	stored, err := target.LoadPlan(ctx, api, tenant, t)
	if err != nil {
		return Target{}, err
	}
	return InTarget(t, stored, userID), nil
}

// InInvalidTarget reports whether a target's spec keeps it from having a plan, and returns how every user then stands in it.
func InInvalidTarget(t *v1alpha1.ScimTarget) (standing Target, isInvalid bool) {
	if invalid := plan.Invalid(t); invalid != nil {
		return Target{Name: t.Name, State: Failed, Failure: invalid.Error()}, true
	}
	return Target{}, false
}

// InTarget returns how a user stands in a target's plan. It makes no request, and looks at no other user.
func InTarget(t *v1alpha1.ScimTarget, stored target.Plan, userID string) Target {
	key := state.Key{Kind: object.User, ID: userID}
	outlook := stored.Outlook(key)
	standing := Target{Name: t.Name, State: StateOf(outlook), Changes: plan.ChangesIn(stored, outlook), Failure: outlook.Failure}
	if entry := stored.State.Get(key); entry != nil && entry.Presence != state.Deleted {
		standing.RemoteID = entry.Remote()
	}
	if standing.State == Pending || standing.State == Failed || stored.Resyncs {
		standing.Remarks = plan.Obstacles(t, stored)
	}
	return standing
}

// StateOf returns the state of the resource whose outlook is given.
func StateOf(o target.Outlook) string {
	// A problem of the spec can hide whether a user is selected, or what their values are.
	isUndecided := o.Step.Verdict == selection.Unsure || o.Step.Verdict == selection.Selected && o.Step.Cause == "" && !o.Step.HasDocument()
	switch {
	case o.Step.Protected:
		return Protected
	case slices.ContainsFunc(o.Changes, func(c target.Change) bool { return c.Held }):
		return Held
	case o.Failure != "":
		return Failed
	case len(o.Changes) > 0 || isUndecided:
		return Pending
	case o.Step.Verdict == selection.Unselected:
		return NotSelected
	default:
		return InStep
	}
}

func (t Target) row() []string {
	var changes, details []string
	for _, c := range t.Changes {
		changes = append(changes, history.DescribeAction(string(c.Action), c.Group))
	}
	if len(changes) > 0 {
		details = append(details, "to send: "+scim.Summarize(changes, ", "))
	}
	if t.State == Held {
		details = append(details, "waits for kubescim removals approve --target "+t.Name)
	}
	if t.Failure != "" {
		details = append(details, t.Failure)
	}
	return []string{t.Name, t.State, cmp.Or(t.RemoteID, none), cmp.Or(strings.Join(append(details, t.Remarks...), "; "), none)}
}
