// Package removals shows what the removal guard holds, and has the operator approve or reject it.
//
// It may import cli/request, cli/terminal, store and the layers below it.
package removals

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// The JSON names in this file are what `kubescim removals list -o json` prints, which programs rely on.

// Source is what waits for a decision from one source, or in one target.
type Source struct {
	// Name is empty if Target is set.
	Name   string `json:"source"`
	Target string `json:"target,omitempty"`
	// Blocked says that every further removal from the source is held.
	Blocked bool `json:"blocked"`
	// Full says that some of its removals were refused, and could not be recorded.
	Full     bool      `json:"full"`
	Removals []Removal `json:"removals"`
}

// Removal is one held removal, and the users who would lose something by it.
type Removal struct {
	Key    string    `json:"key"`
	Since  time.Time `json:"since"`
	Client string    `json:"client"`

	Type string `json:"type"`
	ID   string `json:"id"`
	Name string `json:"name"`

	Delete     bool                       `json:"delete,omitempty"`
	Deactivate bool                       `json:"deactivate,omitempty"`
	Members    []string                   `json:"members,omitempty"`
	Values     map[string]jsonvalue.Value `json:"values,omitempty"`

	Users []User `json:"users"`
}

// User is someone whom a removal affects. One who does not exist has their id for a userName.
type User struct {
	ID       string `json:"id"`
	UserName string `json:"userName"`
}

// Describe works out whom each held removal would affect in the directory as it is now.
func Describe(ctx context.Context, api *object.Client, namespace string, holds []*guard.Hold) ([]Source, error) {
	sources := []Source{}
	if len(holds) == 0 {
		return sources, nil
	}
	// The ScimTenant says which references a delete clears. An approver need not be allowed to read it.
	tenant, err := directory.Load(ctx, api, namespace, object.Tenant)
	if apierrors.IsForbidden(err) {
		tenant, err = snapshot.NewTenant(namespace), nil
	}
	if err == nil {
		// Groups come before slices, because a slice is written before its group lists it.
		tenant, err = directory.LoadInto(ctx, api, tenant, object.Schema, object.ResourceType, object.User, object.Group, object.Slice)
	}
	if err != nil {
		return nil, err
	}
	for _, hold := range holds {
		sources = append(sources, DescribeIn(tenant, hold))
	}
	return sources, nil
}

// DescribeIn is Describe for one hold, and a caller who has the tenant already.
func DescribeIn(tenant *snapshot.Tenant, hold *guard.Hold) Source {
	owner := OwnerOf(hold)
	source := Source{Name: owner.Source, Target: owner.Target, Blocked: hold.Blocked(), Full: hold.Full(), Removals: []Removal{}}
	for _, held := range hold.Removals() {
		source.Removals = append(source.Removals, describe(tenant, held, affectedBy(tenant, owner, held)))
	}
	return source
}

// affectedBy returns the ids of the users who would lose something. A target holds each of its users
// by themselves, so its removal of a group takes only the group, and clears no reference in the directory.
func affectedBy(tenant *snapshot.Tenant, owner Owner, held guard.Removal) []string {
	switch {
	case owner.Target == "":
		return held.Users(tenant)
	case held.Type == scim.UserType:
		return []string{held.ID}
	default:
		return nil
	}
}

func describe(tenant *snapshot.Tenant, held guard.Removal, userIDs []string) Removal {
	r := Removal{
		Key: held.Key, Since: held.Since, Client: held.Client,
		Type: held.Type, ID: held.ID, Name: titleOf(tenant, object.KindOf(held.Type), held.ID),
		Delete: held.Delete, Deactivate: held.Deactivate, Members: held.Members, Values: shownValues(tenant, held),
		Users: []User{},
	}
	for _, id := range userIDs {
		r.Users = append(r.Users, User{id, titleOf(tenant, object.User, id)})
	}
	slices.SortFunc(r.Users, func(a, b User) int { return cmp.Or(cmp.Compare(a.UserName, b.UserName), cmp.Compare(a.ID, b.ID)) })
	return r
}

// shownValues returns a removal's values, but for those that no client may read back, as a list with a writeOnly part.
func shownValues(tenant *snapshot.Tenant, held guard.Removal) map[string]jsonvalue.Value {
	values, rt := maps.Clone(held.Values), tenant.Catalog.Type(held.Type)
	for path := range values {
		if rt != nil && rt.Attribute(path) != nil && rt.Attribute(path).Confidential() {
			values[path] = jsonvalue.String("(masked)")
		}
	}
	return values
}

func titleOf(tenant *snapshot.Tenant, kind object.Kind, id string) string {
	if record := tenant.Record(kind, id); record != nil {
		return record.Title()
	}
	return id
}

// Owner returns whose removals these are.
func (s Source) Owner() Owner { return Owner{Source: s.Name, Target: s.Target} }

// CountUsers returns how many distinct users would lose something.
func (s Source) CountUsers() int {
	ids := make(map[string]bool)
	for _, r := range s.Removals {
		for _, user := range r.Users {
			ids[user.ID] = true
		}
	}
	return len(ids)
}
