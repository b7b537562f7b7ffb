package store

import (
	"context"
	"maps"
	"net/http"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// CarryOut makes a held removal that a user has approved, and nothing else of the request that it came in. It
// does so as the client, under its present scope. A resource that is gone already is no error.
func (s *Store) CarryOut(ctx context.Context, tenant *snapshot.Tenant, client *v1alpha1.Client, user string, removal guard.Removal) error {
	rt := tenant.Catalog.Type(removal.Type)
	if rt == nil {
		return scim.Errorf(http.StatusForbidden, "the type %s is no longer served", removal.Type)
	}
	source := snapshot.SourceOf(client)
	target := Target{
		Tenant: tenant, Type: rt, ID: removal.ID, Client: client.Name, Source: source, User: user,
		Viewer: tenant.Viewer(source, client.Scope), Unguarded: true,
	}
	operation := v1alpha1.OperationUpdate
	if removal.Delete {
		operation = v1alpha1.OperationDelete
	}
	mayWrite := client.Access == v1alpha1.AccessWrite || client.Access == v1alpha1.AccessAdmin
	mayDo := client.Scope == nil || client.Scope.Operations == nil || slices.Contains(client.Scope.Operations, operation)
	record := tenant.Resource(rt, removal.ID)
	if !mayWrite || !mayDo || target.shown() == nil || record != nil && !target.Viewer.Sees(record) {
		return outOfScope(client.Name)
	}
	var err error
	if removal.Delete {
		_, err = s.Delete(ctx, target)
	}
	// New values may be refused, as a name that is taken is. So they come last, and in a write of their own.
	for _, part := range []guard.Removal{{Deactivate: removal.Deactivate, Members: removal.Members}, {Values: removal.Values}} {
		if err != nil || part.Empty() {
			continue
		}
		u := &update{ctx: concurrency.Urgent(ctx), target: target, operation: "patch", change: removing(part)}
		u.said.NonMembers = part.Members
		if part.Deactivate {
			u.said.Active = jsonvalue.False
		}
		_, err = s.update(u)
	}
	if isNotFound(err) {
		return nil
	}
	return err
}

func outOfScope(client string) error {
	return scim.Errorf(http.StatusForbidden, "the access or the scope of the client %s no longer allows it", scim.Quote(client))
}

func removing(removal guard.Removal) change {
	return func(_ context.Context, d *draft, members *memberEdit) (jsonvalue.Value, error) {
		shown := d.target.shown()
		values := make(map[string]jsonvalue.Value)
		maps.Copy(values, removal.Values)
		// A rule may read active, so any value of it may be held. None may undo a deactivation that has come since.
		if d.record.Deactivated() {
			delete(values, "active")
		}
		if removal.Deactivate {
			values["active"] = jsonvalue.False
		}
		next := d.next
		for path, value := range values {
			a := shown.Attribute(path)
			if a == nil || a.Unwritable() {
				return jsonvalue.Absent, outOfScope(d.target.Client)
			}
			next = a.Whole().Set(next, value.OrAbsent())
		}
		if len(removal.Members) > 0 && shown.Members == nil {
			return jsonvalue.Absent, outOfScope(d.target.Client)
		}
		for _, id := range removal.Members {
			members.Remove(id)
		}
		return next, nil
	}
}

// ChangeMembers adds and removes a group's members for a user. Like any write through Kubernetes, it may list ids that do not exist.
func (s *Store) ChangeMembers(ctx context.Context, tenant *snapshot.Tenant, user string, request v1alpha1.MembersRequest) error {
	rt := tenant.Catalog.Type(scim.GroupType)
	if rt.Members == nil {
		return scim.InvalidValue("the tenant's schema for Group has no members")
	}
	forthcoming := make(map[string]bool, len(request.Add))
	for _, id := range request.Add {
		forthcoming[id] = true
	}
	_, err := s.update(&update{
		ctx: ctx, target: Target{Tenant: tenant, Type: rt, ID: request.Group, User: user, Forthcoming: forthcoming}, operation: "patch",
		change: func(_ context.Context, d *draft, members *memberEdit) (jsonvalue.Value, error) {
			for _, id := range request.Add {
				members.Add(id)
			}
			for _, id := range request.Remove {
				members.Remove(id)
			}
			return d.next, nil
		},
	})
	return err
}

// Restore creates a deleted resource again for a user, exactly as its latest copy has it, but without a group's
// members. Admission excuses what today's rules would refuse in it, so it must hold nothing of the user's choosing. A resource that exists is no error.
func (s *Store) Restore(ctx context.Context, tenant *snapshot.Tenant, user string, request v1alpha1.RestoreRequest) error {
	// Admission has checked the user's rights to the kind that this very spelling stands for.
	rt := tenant.Catalog.Type(request.ResourceType)
	if rt == nil || rt.Name != request.ResourceType {
		return scim.InvalidValue("no resource type is named %s", scim.Quote(request.ResourceType))
	}
	target := Target{Tenant: tenant, Type: rt, ID: request.ID, User: user}
	switch existing, err := s.api.Get(ctx, target.key()); {
	case err != nil:
		return APIError(err)
	case existing != nil:
		return nil
	}
	copied, found, err := journal.History{API: s.api, Namespace: tenant.Namespace}.LatestCopy(ctx, rt.Name, request.ID)
	if err != nil {
		return APIError(err)
	}
	if !found {
		return scim.Errorf(http.StatusNotFound, "the history has no copy of the %s %s", rt.Name, scim.Quote(request.ID))
	}
	o, err := copied.Object(ctx, tenant.Namespace, s.keys)
	if err != nil {
		return sealError(err)
	}
	o.LastModifiedBy = target.author().Annotation()
	if o.Kind == object.User && request.Deactivated != nil && *request.Deactivated {
		o.Document = o.Document.With("active", jsonvalue.False)
	}
	_, err = s.create(ctx, newSealedDraft(s, target, tenant, nil), &plan{object: o}, memberChange{})
	return err
}
