package store

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxGroupsListed is the most groups for which a live list is as cheap as a write. In a
// tenant with more, a delete asks only for the groups that have changed since the view.
const maxGroupsListed = 20

var errNotCopied = errors.New("the membership is in no copy yet")

// leaveGroups removes a deleted resource's id from every group that is not managed elsewhere.
func (s *Store) leaveGroups(ctx context.Context, del *deletion) error {
	member := del.target
	unfinished := cascade(ctx, member, s.groupsThatMayList(ctx, member.key()), func(ctx context.Context, group string) error {
		return s.leaveGroup(ctx, del, group)
	})
	if unfinished > 0 {
		return scim.Errorf(http.StatusServiceUnavailable,
			"the %s is deleted and gives no access, but its id could not be taken out of %d groups; send the DELETE again to finish that",
			member.Type.Name, unfinished)
	}
	return nil
}

// resumeLeaving finishes an earlier delete of a resource that is gone, if groups still list its id.
func (s *Store) resumeLeaving(ctx context.Context, del *deletion) error {
	member := del.target
	tenant := s.view.Tenant(member.Tenant.Namespace)
	if member.key().Kind == object.Resource || len(slices.Collect(tenant.GroupsListing(member.ID))) == 0 {
		return nil
	}
	// A DELETE of /Users/ID is a 404 when ID is a group's. That group must stay a member.
	readCtx, cancel := context.WithTimeout(ctx, queueTimeout)
	defer cancel()
	for _, kind := range memberKinds {
		o, err := s.api.Get(readCtx, object.Key{Kind: kind, Namespace: tenant.Namespace, Name: member.ID})
		if err != nil {
			return APIError(err)
		}
		if o != nil {
			return nil
		}
	}
	return s.leaveGroups(ctx, del)
}

// groupsThatMayList returns the groups that list an id in the view, and those that
// the view is behind on: another replica may have added the member a moment ago.
func (s *Store) groupsThatMayList(ctx context.Context, member object.Key) []string {
	ctx, cancel := context.WithTimeout(ctx, queueTimeout)
	defer cancel()
	live, err := s.liveGroupVersions(ctx, member.Namespace)
	if err != nil {
		log.FromContext(ctx).Error(err, "Could not look for groups that a deleted resource joined at the last moment", "tenant", member.Namespace, "id", member.Name)
	}
	tenant := s.view.Tenant(member.Namespace)
	groups := slices.Collect(tenant.GroupsListing(member.Name))
	for name, version := range live.ByName {
		known := tenant.Record(object.Group, name)
		viewIsBehind := known == nil || !object.AtLeast(known.ResourceVersion, version)
		if viewIsBehind {
			groups = append(groups, name)
		}
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

// liveGroupVersions returns the versions of at least those groups that the view is behind on.
func (s *Store) liveGroupVersions(ctx context.Context, namespace string) (object.Versions, error) {
	state := s.view.State()
	tenant, version := state.Tenant(namespace), state.Version(namespace, object.Group)
	// There is no version to go on from while the view is listing groups again.
	if version == "" || tenant.Count(tenant.Catalog.Type(scim.GroupType)) <= maxGroupsListed {
		return s.groupVersions.Read(ctx, namespace)
	}
	return s.api.ChangedSince(ctx, object.Group, namespace, version)
}

// leaveGroup takes a deleted resource's id out of one group. Where it has to stay listed, it is not served and gives no access.
func (s *Store) leaveGroup(ctx context.Context, del *deletion, group string) error {
	member := del.target
	isCopied := slices.Contains(del.copiedGroups, group) || !s.History.Keeps(member.Tenant)
	var copyErr error
	err := s.untilSettled(ctx, member, group, func(ctx context.Context, tenant *snapshot.Tenant) error {
		rt := tenant.Catalog.Type(scim.GroupType)
		record := tenant.Record(object.Group, group)
		managedElsewhere := record != nil && record.Owner != ""
		if rt.Members == nil || managedElsewhere {
			return nil
		}
		_, err := s.update(&update{
			ctx: ctx, target: member.unscoped(tenant, rt, group), operation: "cascade", detail: "the member was deleted",
			mayShareCommit: !rt.InspectsMembers(),
			change: func(_ context.Context, d *draft, members *memberEdit) (jsonvalue.Value, error) {
				if members.has(member.ID) && !isCopied {
					return jsonvalue.Absent, errNotCopied
				}
				members.drop(member.ID)
				return d.next, nil
			},
		})
		if !errors.Is(err, errNotCopied) {
			return err
		}
		// This is done here and not in the change, which would keep the group's other writes waiting for the history.
		if copyErr = s.keepMembership(tenant, del, group); copyErr != nil {
			return nil // No retry would help, and the error is returned below.
		}
		isCopied = true
		return errTryAgain
	})
	return cmp.Or(copyErr, err)
}
