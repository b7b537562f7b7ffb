package store

import (
	"context"
	"slices"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// draft is a resource between being read and being written. Several changes may be
// applied to one draft, and each is accepted or refused as a whole.
//
// On the way, the resource has these forms:
//
//	record.Document  the stored spec in SCIM's shape, with values that no schema explains
//	record.Rest      what else the spec has: sealed, sliced and resourceType
//	record.Known     the values that today's schemas explain, with secrets as sealed text
//	opened           Known, with encrypted values in clear
//	next             opened, with the accepted changes; new secrets are in clear
//
// The last three never hold a group's members. The plan seals next, and merges it into Document and Rest.
type draft struct {
	store  *Store
	target Target
	tenant *snapshot.Tenant
	// record is the stored resource, or nil for a create.
	record       *snapshot.Record
	opened, next jsonvalue.Value
	members      *memberEdit
	// discarded replaces the record's document and sealed values, if a patch has removed some that are not persisted.
	discarded scim.Discarded
	// removesMembers says that an accepted change takes members away.
	removesMembers bool
	// leftAlone is what the client's scope has kept the latest change from doing.
	leftAlone LeftAlone
	// omittedDates are the paths of the user's dates that a PUT says nothing of.
	omittedDates []string
	// unknownIDs are the ids of members that the latest change did not find in tenant.
	unknownIDs []string
	// readBarrier has the conditions that are true once the view shows what live reads have shown the draft.
	readBarrier []func(*directory.State) bool
}

// newDraft starts a change to a record, which is nil for a create.
func (s *Store) newDraft(ctx context.Context, target Target, tenant *snapshot.Tenant, record *snapshot.Record) (*draft, error) {
	d := newSealedDraft(s, target, tenant, record)
	return d, d.openSecrets(ctx)
}

// newSealedDraft is newDraft for a writer without the keys. Encrypted values stay as they are
// stored. A draft that is only previewed needs no Store.
func newSealedDraft(s *Store, target Target, tenant *snapshot.Tenant, record *snapshot.Record) *draft {
	d := &draft{store: s, target: target, tenant: tenant, record: record, members: new(memberEdit)}
	if record != nil {
		d.opened, d.next = record.Known, record.Known
		d.members.stored = record.Members
	}
	return d
}

func (d *draft) openSecrets(ctx context.Context) (err error) {
	if d.record != nil {
		d.opened, err = d.store.open(ctx, d.record, d.record.Known)
		d.next = d.opened
	}
	return err
}

// change is what one request does. It edits members, which is a fork of the draft's, and returns
// the new document. One that may share a commit must build on d.next, to keep the changes before it.
type change func(ctx context.Context, d *draft, members *memberEdit) (jsonvalue.Value, error)

// try works out a change, checks it and accepts it. It returns what that did to the
// members. If it fails, the draft stays as it was.
func (d *draft) try(ctx context.Context, c change) (memberChange, error) {
	p, err := d.examine(ctx, c)
	if err != nil {
		return memberChange{}, err
	}
	d.accept(p)
	return p.memberChange, nil
}

// examine works out a change and checks it, but leaves the draft as it is.
func (d *draft) examine(ctx context.Context, c change) (proposal, error) {
	if err := d.checkLeftovers(ctx); err != nil {
		return proposal{}, err
	}
	p, err := d.propose(ctx, c)
	if err != nil {
		return proposal{}, err
	}
	if err := d.dropUnknownMembers(ctx, &p); err != nil {
		return proposal{}, err
	}
	return p, d.check(ctx, p)
}

// proposal is a change that has been worked out, and is not yet part of its draft.
type proposal struct {
	next    jsonvalue.Value
	members *memberEdit
	// memberChange lists the members that the proposal adds and removes.
	memberChange memberChange
}

func (d *draft) propose(ctx context.Context, c change) (proposal, error) {
	members := d.members.fork(d)
	next, err := d.workOut(ctx, c, members)
	if err == nil {
		err = d.keepMembersWithinScope(members)
	}
	if err != nil {
		return proposal{}, err
	}
	if next, err = d.recognizeHashes(ctx, d.keepIdentityOfSuspended(next)); err != nil {
		return proposal{}, err
	}
	if addsOrRemovesByID := members.assumedAbsence; addsOrRemovesByID && d.record.Rule() != nil {
		return proposal{}, errMembersByRule
	}
	if members.needsLostSlice() {
		return proposal{}, d.record.MembersErr()
	}
	return proposal{next, members, members.change()}, nil
}

func (d *draft) accept(p proposal) {
	d.next = d.target.Type.Persisted(p.next)
	d.removesMembers = d.removesMembers || len(p.memberChange.removed) > 0
	p.members.mergeIntoParent()
}

func (d *draft) served() *snapshot.Representation {
	return &snapshot.Representation{Tenant: d.tenant, Record: d.record, BaseURL: d.target.BaseURL, Viewer: d.target.Viewer}
}

func (d *draft) describeMember(id string) jsonvalue.Value {
	return d.served().DescribeMember(id)
}

func (d *draft) userNameOf(id string) string {
	member := d.tenant.Record(object.User, id)
	if !d.target.Viewer.Sees(member) {
		return ""
	}
	userName := d.target.Viewer.Type(member.Type).Root.Sub("userName")
	if userName == nil || userName.Secret() {
		return ""
	}
	return userName.In(member.Known).Text()
}

// refresh brings one resource in the draft's tenant up to date with a live read.
func (d *draft) refresh(ctx context.Context, kind object.Kind, name string) error {
	tenant, shown, err := d.store.view.Refresh(ctx, d.tenant, object.Key{Kind: kind, Namespace: d.tenant.Namespace, Name: name})
	if err != nil {
		return APIError(err)
	}
	d.tenant = tenant
	d.readBarrier = append(d.readBarrier, shown)
	return nil
}

// finish waits until the view shows what the client is about to be told. written is what
// the commit stored, if anything: any new slices, and then the resource's own object.
func (d *draft) finish(ctx context.Context, written ...*object.Object) Result {
	if len(written) == 0 {
		d.store.view.AwaitOrHoldReads(ctx, d.tenant.Namespace, all(d.readBarrier))
		return Result{Tenant: d.tenant, Before: d.record, After: d.record}
	}
	stored := written[len(written)-1]
	d.readBarrier = append(d.readBarrier, directory.Shows(stored))
	d.store.view.AwaitOrHoldReads(ctx, d.tenant.Namespace, all(d.readBarrier))

	// The view's snapshot has the resource worked out already. But the watch may be late,
	// or may have delivered a later write, and the answer must show this one. A later write
	// of the status alone does not matter, so the generation is compared.
	state := d.store.view.State()
	tenant := state.Tenant(stored.Namespace)
	seen := tenant.Resource(d.target.Type, stored.Name)
	showsThisWrite := seen != nil && seen.UID == stored.UID && seen.Generation == stored.Generation
	showsLiveReads := all(d.readBarrier)(state)
	if !showsThisWrite || !showsLiveReads {
		tenant = d.tenant.With(written...)
	}
	return Result{Tenant: tenant, Before: d.record, After: tenant.Resource(d.target.Type, stored.Name)}
}

// all returns a condition that holds when each of the given ones does.
func all(conditions []func(*directory.State) bool) func(*directory.State) bool {
	return func(s *directory.State) bool {
		return !slices.ContainsFunc(conditions, func(holds func(*directory.State) bool) bool { return !holds(s) })
	}
}
