package store

import (
	"context"
	"iter"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

var memberKinds = []object.Kind{object.User, object.Group}

// checkReferences refuses a new value that names no resource, where the schema asks for that.
func (d *draft) checkReferences(ctx context.Context, next jsonvalue.Value) error {
	for reference := range d.target.Type.NewReferences(d.opened, next) {
		exists, err := d.referenceExists(ctx, reference)
		if err != nil {
			return err
		}
		if !exists {
			return reference.Dangling()
		}
	}
	return nil
}

// referenceExists asks the view first. It reads live before it says no, since another
// replica may just have created the resource.
func (d *draft) referenceExists(ctx context.Context, reference scim.Reference) (bool, error) {
	candidates := reference.Candidates(d.tenant.Catalog, d.target.BaseURL)
	for rt, id := range candidates {
		if d.target.Viewer.Sees(d.tenant.Resource(rt, id)) || d.target.Forthcoming[id] {
			return true, nil
		}
	}
	for rt, id := range candidates {
		if err := d.refresh(ctx, object.KindOf(rt.Name), id); err != nil {
			return false, err
		}
		if d.target.Viewer.Sees(d.tenant.Resource(rt, id)) {
			return true, nil
		}
	}
	return false, nil
}

// dropUnknownMembers takes the new members that do not exist out of a proposal, if the tenant has
// unknownMembers: Ignore. It comes before the checks, which must see the members that will be stored.
func (d *draft) dropUnknownMembers(ctx context.Context, p *proposal) error {
	if d.target.settings().UnknownMembers != v1alpha1.HandlingIgnore || !d.target.Type.ChecksMembers() {
		return nil
	}
	if err := d.refreshUnseenMembers(ctx, slices.Values(p.memberChange.added)); err != nil {
		return err
	}
	for _, id := range p.memberChange.added {
		if d.tenant.Member(id) == nil && !d.target.Forthcoming[id] {
			p.members.drop(id)
		}
	}
	p.memberChange = p.members.change()
	return nil
}

// refreshMembers reads live those of the ids that the draft's tenant lacks, or has in another version.
// A list for each request would overload the API server in a large tenant, so there it reads only the former.
func (d *draft) refreshMembers(ctx context.Context, ids iter.Seq[string]) error {
	const maxListed = 2000
	if d.tenant.CountKind(object.User)+d.tenant.CountKind(object.Group) > maxListed {
		return d.refreshUnseenMembers(ctx, ids)
	}
	for _, kind := range memberKinds {
		live, err := d.store.api.Versions(ctx, kind, d.tenant.Namespace)
		if err != nil {
			return APIError(err)
		}
		for id := range ids {
			seen, version := d.tenant.Object(kind, id), live.ByName[id]
			if version == "" || seen != nil && seen.ResourceVersion == version {
				continue
			}
			if err := d.refresh(ctx, kind, id); err != nil {
				return err
			}
		}
	}
	return nil
}

// refreshUnseenMembers reads live those of the ids that the draft's tenant lacks, since another
// replica may just have created them. An id that the tenant still lacks afterwards does not exist.
func (d *draft) refreshUnseenMembers(ctx context.Context, ids iter.Seq[string]) error {
	unseen := slices.DeleteFunc(slices.Collect(ids), func(id string) bool { return d.tenant.Member(id) != nil })
	absent, err := d.confirmAbsent(ctx, slices.Clone(unseen))
	if err != nil {
		return err
	}
	slices.Sort(absent)
	for _, id := range unseen {
		// For a long list, confirmAbsent reads only the names.
		if _, isAbsent := slices.BinarySearch(absent, id); isAbsent || d.tenant.Member(id) != nil {
			continue
		}
		if _, err := d.memberExists(ctx, id); err != nil {
			return err
		}
	}
	return nil
}

// checkMembers refuses a new member that does not exist.
func (d *draft) checkMembers(ctx context.Context, members *memberEdit) error {
	if !d.target.Type.ChecksMembers() {
		return nil
	}
	for id := range members.additions() {
		wasListed := members.parent.has(id)
		if wasListed || d.tenant.Member(id) != nil || d.target.Forthcoming[id] {
			continue
		}
		exists, err := d.memberExists(ctx, id)
		if err != nil {
			return err
		}
		if !exists {
			return d.unknownMember(id)
		}
	}
	return nil
}

func (d *draft) unknownMember(id string) error {
	return scim.InvalidValue("members: no user or group has the id %s", d.target.Type.Members.Sub("value").Show(jsonvalue.String(id)))
}

// memberExists reads live, since another replica may just have created the member.
func (d *draft) memberExists(ctx context.Context, id string) (bool, error) {
	for _, kind := range memberKinds {
		if err := d.refresh(ctx, kind, id); err != nil {
			return false, err
		}
		if d.tenant.Member(id) != nil {
			return true, nil
		}
	}
	return false, nil
}

// replaceMembers sets the members from a POST or PUT. Listed ids that do not
// exist stay: the client never saw them, and they may yet arrive.
func (d *draft) replaceMembers(ctx context.Context, members *memberEdit, sent jsonvalue.Value) error {
	a := d.target.shown().Members
	unwritable := a.Internal || a.Mutability == scim.ReadOnly
	// A client that is not shown the members, or cannot change them, does not clear them by leaving them out.
	keptIfOmitted := a.Mutability == scim.Immutable || a.Unwritable() || a.Hidden() || a.Returned == scim.ReturnedRequest
	if unwritable || sent == jsonvalue.Absent && keptIfOmitted {
		return nil
	}
	if d.record.Rule() != nil {
		return d.checkEchoedMembers(sent)
	}
	members.Clear()
	for _, id := range scim.MemberIDs(sent) {
		members.Add(id)
	}
	var unseen []string
	for id := range members.stored.All() {
		if d.tenant.Member(id) == nil && !members.has(id) {
			unseen = append(unseen, id)
		}
	}
	absent, err := d.confirmAbsent(ctx, unseen)
	for _, id := range absent {
		members.Add(id)
	}
	return err
}

// confirmAbsent returns those of the ids that a live read does not find either.
func (d *draft) confirmAbsent(ctx context.Context, ids []string) (absent []string, err error) {
	const maxReadSingly = 50
	if len(ids) <= maxReadSingly {
		for _, id := range ids {
			exists, err := d.memberExists(ctx, id)
			if err != nil {
				return nil, err
			}
			if !exists {
				absent = append(absent, id)
			}
		}
		return absent, nil
	}
	for _, kind := range memberKinds {
		live, err := d.store.api.Versions(ctx, kind, d.tenant.Namespace)
		if err != nil {
			return nil, APIError(err)
		}
		ids = slices.DeleteFunc(ids, func(id string) bool { return live.ByName[id] != "" })
	}
	return ids, nil
}
