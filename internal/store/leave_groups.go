package store

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

const (
	// groupsAtOnce is how many groups one delete changes at a time.
	groupsAtOnce = 8
	// maxGroupsListed is the most groups for which a live list is as cheap as a write. In a
	// tenant with more, a delete asks only for the groups that have changed since the view.
	maxGroupsListed = 20
)

var errNotCopied = errors.New("the membership is in no copy yet")

var leaveRetry = concurrency.Retry{Pause: 200 * time.Millisecond, MaxPause: 200 * time.Millisecond}

// leaveGroups removes a deleted resource's id from every group that is not managed
// elsewhere. It has no deadline as a whole: it stops when one group has failed for too long.
func (s *Store) leaveGroups(ctx context.Context, del *deletion) error {
	member := del.target
	groups := s.groupsThatMayList(ctx, member.key())
	work, ctx := errgroup.WithContext(ctx)
	work.SetLimit(groupsAtOnce)
	var left atomic.Int64
	for _, group := range groups {
		work.Go(panics.Guard(ctx, func() error {
			err := s.leaveGroup(ctx, del, group)
			if err == nil {
				left.Add(1)
			}
			return err
		}))
	}
	if err := work.Wait(); err != nil {
		log.FromContext(ctx).Error(err, "Could not remove a deleted resource from all its groups", "tenant", member.Tenant.Namespace, "id", member.ID)
		return scim.Errorf(http.StatusServiceUnavailable,
			"the %s is deleted and gives no access, but its id could not be taken out of %d groups; send the DELETE again to finish that",
			member.Type.Name, int64(len(groups))-left.Load())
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

// leaveGroup takes a deleted resource's id out of one group. It also returns nil if the
// group's schema or its owner forbids that, since no retry would help. The id then stays
// listed, but it is not served and gives no access.
func (s *Store) leaveGroup(ctx context.Context, del *deletion, group string) error {
	member := del.target
	if err := ctx.Err(); err != nil {
		return err // Another group has failed.
	}
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	isCopied := slices.Contains(del.copiedGroups, group) || !s.History.Keeps(member.Tenant)
	var err error
	for range leaveRetry.Attempts(ctx) {
		tenant := s.view.Tenant(member.Tenant.Namespace)
		rt := tenant.Catalog.Type(scim.GroupType)
		record := tenant.Record(object.Group, group)
		managedElsewhere := record != nil && record.Owner != ""
		if rt.Members == nil || managedElsewhere {
			return nil
		}
		_, err = s.update(&update{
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
		refusal, isRefusal := errors.AsType[*scim.Error](err)
		isPermanent := isRefusal && refusal.Status < http.StatusTooManyRequests
		switch {
		case err == nil || isNotFound(err):
			return nil
		case errors.Is(err, errNotCopied):
			// This is done here and not in the change, which would keep the group's other writes waiting for the history.
			if err := s.keepMembership(tenant, del, group); err != nil {
				return err
			}
			isCopied = true
		case isPermanent:
			log.FromContext(ctx).Info("A group keeps the id of a deleted resource", "tenant", tenant.Namespace, "id", member.ID, "group", group, "refusal", refusal.Loggable())
			return nil
		case isRefusal || errors.Is(err, ErrSchemaChanged):
			continue // The cause will pass.
		default:
			return err
		}
	}
	return errors.Join(err, ctx.Err())
}
