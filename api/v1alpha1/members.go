package v1alpha1

import (
	"errors"
	"fmt"
	"slices"
)

// ErrSliceMismatch says that a slice belongs to another group, or does not hold
// the members that the group's digest pins.
var ErrSliceMismatch = errors.New("the slice is not the one that the group lists")

// ErrRuleGroup says that a group has a memberFilter, so that no object lists its
// members. Keeping the last answer is wrong for this error: the members that the
// group once listed no longer count. Read its members from the SCIM endpoint.
var ErrRuleGroup = errors.New("the group's members follow from its memberFilter, and are not stored")

// MemberIDs returns the ids of all the group's direct members, sorted, whether or
// not they exist. For a sliced group it calls fetch with the name of each slice,
// which is in the group's namespace.
//
// It never returns part of the members: if a slice cannot be fetched, the error
// wraps that of fetch, and if one is not as listed, ErrSliceMismatch. A cache may
// have a group before its slices, so keep acting on the last answer and try again.
// Do not do so for ErrRuleGroup, which it returns for a group with a memberFilter.
func (g *ScimGroup) MemberIDs(fetch func(name string) (*ScimGroupSlice, error)) ([]string, error) {
	if g.Spec.MemberFilter != "" {
		return nil, fmt.Errorf("reading the members of group %q: %w", g.Name, ErrRuleGroup)
	}
	var ids []string
	for _, member := range g.Spec.Members {
		ids = append(ids, member.Value)
	}
	if sliced := g.Spec.Sliced; sliced != nil {
		ids = append(ids, sliced.Recent...)
		for _, ref := range sliced.Slices {
			slice, err := fetch(ref.Name)
			if err == nil && (slice == nil || slice.Spec.Group != g.Name || slice.Spec.Digest() != ref.Digest) {
				err = ErrSliceMismatch
			}
			if err != nil {
				return nil, fmt.Errorf("reading slice %q of group %q: %w", ref.Name, g.Name, err)
			}
			ids = append(ids, slice.Spec.Members...)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids), nil
}
