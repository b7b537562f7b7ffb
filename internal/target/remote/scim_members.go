package remote

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/target/selection"
)

// Group is a group as the application shows it.
type Group struct {
	Account
	// Members has the remote ids of its members, if ReadsMembersInGroups. An application may hide them, so none is no proof.
	Members map[string]bool
}

// ReadsMembersInGroups reports whether a Group has its members.
func (c *SCIM) ReadsMembersInGroups() bool {
	return c.settings.ReadMembers == v1alpha1.ReadMembersInGroup || c.settings.ReadMembers == v1alpha1.ReadMembersAsAttribute
}

// Group reads a group.
func (c *SCIM) Group(ctx context.Context, id string) (Group, error) {
	account, err := c.Get(ctx, scim.GroupType, id, nil)
	group := Group{Account: account}
	if err == nil && c.settings.ReadMembers == v1alpha1.ReadMembersAsAttribute {
		account, err = c.Get(ctx, scim.GroupType, id, url.Values{"attributes": {"members"}})
	}
	if c.ReadsMembersInGroups() {
		group.Members = make(map[string]bool)
		for member := range account.Values.Find("members").Elements() {
			group.Members[member.Find("value").Text()] = true
		}
	}
	return group, err
}

// GroupsOf returns the remote ids of the groups that list a user.
func (c *SCIM) GroupsOf(ctx context.Context, user string) (ids []string, err error) {
	_, err = c.Walk(ctx, scim.GroupType, equals("members.value", user), func(page []Account) error {
		for _, group := range page {
			ids = append(ids, group.ID)
		}
		return nil
	})
	return ids, err
}

// ChangeMembers implements Receiver.
func (c *SCIM) ChangeMembers(ctx context.Context, group Resource, add bool, members []Resource) (remaining []Resource, err error) {
	if add {
		if err := c.pacer.awaitAdditions(ctx, group.RemoteID, len(members)); err != nil {
			return nil, err
		}
	}
	if c.updatesByPut(scim.GroupType) {
		err = c.putMembers(ctx, group, add, members)
	} else {
		err = c.patch(ctx, group, c.memberOperations(add, members)...)
	}

	switch {
	case Is(err, Missing):
		// A 404 may be about a member, so only a read can show that the group is gone.
		if _, readErr := c.Get(ctx, scim.GroupType, group.RemoteID, nil); readErr != nil {
			return nil, readErr
		}
		AsError(err).Fault = Refused
	case Is(err, Conflict) && add && len(members) == 1:
		return nil, nil // It is a member already.
	}
	// Some applications refuse to remove a member whom they do not have.
	mayBeDone := err == nil && c.settings.VerifyRemovals || Is(err, Refused) || Is(err, Conflict)
	if add || !mayBeDone || c.settings.ReadMembers == v1alpha1.ReadNoMembers {
		return nil, err
	}
	remaining, readErr := c.stillListed(ctx, group, members)
	switch {
	case readErr != nil:
		return nil, readErr
	case len(remaining) > 0 && err != nil:
		return nil, err
	default:
		return remaining, nil
	}
}

func valuesOf(members []Resource) (elements []jsonvalue.Value) {
	for _, member := range members {
		elements = append(elements, jsonvalue.TextObject("value", member.RemoteID))
	}
	return elements
}

func (c *SCIM) memberOperations(add bool, members []Resource) (operations []jsonvalue.Value) {
	switch {
	case add:
		return []jsonvalue.Value{operation("add", "members", jsonvalue.Array(valuesOf(members)...))}
	case c.settings.RemoveMembers == v1alpha1.RemoveMembersByList:
		return []jsonvalue.Value{operation("remove", "members", jsonvalue.Array(valuesOf(members)...))}
	}
	for _, member := range members {
		operations = append(operations, operation("remove", "members["+equals("value", member.RemoteID)+"]", jsonvalue.Absent))
	}
	return operations
}

// putMembers replaces the group with one whose other members are as they were read.
func (c *SCIM) putMembers(ctx context.Context, group Resource, add bool, members []Resource) error {
	found, err := c.Group(ctx, group.RemoteID)
	if err != nil {
		return err
	}
	for _, member := range members {
		found.Members[member.RemoteID] = add
	}
	var kept []Resource
	for id, isMember := range found.Members {
		if isMember {
			kept = append(kept, Resource{RemoteID: id})
		}
	}
	slices.SortFunc(kept, func(a, b Resource) int { return strings.Compare(a.RemoteID, b.RemoteID) })
	// An empty list is sent too, since that is how the last member is removed.
	document := selection.Path{Name: "members"}.Set(found.Values, jsonvalue.Absent).With("members", jsonvalue.Array(valuesOf(kept)...))
	return c.put(ctx, group, document)
}

// stillListed returns those of some users whom a group shows as members.
func (c *SCIM) stillListed(ctx context.Context, group Resource, users []Resource) (listed []Resource, err error) {
	if c.ReadsMembersInGroups() {
		found, err := c.Group(ctx, group.RemoteID)
		return slices.DeleteFunc(slices.Clone(users), func(user Resource) bool { return !found.Members[user.RemoteID] }), err
	}
	for _, user := range users {
		groups, err := c.GroupsOf(ctx, user.RemoteID)
		if err != nil {
			return nil, err
		}
		if slices.Contains(groups, group.RemoteID) {
			listed = append(listed, user)
		}
	}
	return listed, nil
}
