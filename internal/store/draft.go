package store

import (
	"context"
	"slices"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// draft is a resource between being read and being written.
type draft struct {
	store  *Store
	target Target
	tenant *snapshot.Tenant
	// record is nil for a create.
	record *snapshot.Record
	// opened is the record's known form with encrypted values in clear, and next what it is to become.
	opened, next jsonvalue.Value
	members      *memberEdit
	// lastMembers is what the latest successful try did to the members.
	lastMembers memberChange
	// readBarrier holds once the view shows what live reads have shown the draft.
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
		d.opened, d.next, d.members.stored = record.Known, record.Known, record.Members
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

// change edits a draft's members in place, and returns its new document.
type change func(ctx context.Context, d *draft, members *memberEdit) (jsonvalue.Value, error)

// try works out a change, checks it and accepts it. If that fails the draft stays as it was.
func (d *draft) try(ctx context.Context, c change) error {
	p, err := d.propose(ctx, c)
	if err != nil {
		return err
	}
	if err := d.check(ctx, p); err != nil {
		return err
	}
	d.accept(p)
	return nil
}

// proposal is a change that has been worked out, and is not yet part of its draft.
type proposal struct {
	next    jsonvalue.Value
	members *memberEdit
	// memberChange is what it does to the members.
	memberChange memberChange
}

func (d *draft) propose(ctx context.Context, c change) (proposal, error) {
	members := d.members.fork(func(id string) jsonvalue.Value { return d.tenant.DescribeMember(id, d.target.BaseURL) })
	next, err := c(ctx, d, members)
	if err != nil {
		return proposal{}, err
	}
	if next, err = d.recognizeHashes(ctx, next); err != nil {
		return proposal{}, err
	}
	if members.needsLostSlice() {
		return proposal{}, d.record.MembersErr()
	}
	return proposal{next, members, members.change()}, nil
}

func (d *draft) accept(p proposal) {
	d.next, d.lastMembers = d.target.Type.Persisted(p.next), p.memberChange
	p.members.commit()
}

func (d *draft) served() *snapshot.Representation {
	return &snapshot.Representation{Tenant: d.tenant, Record: d.record, BaseURL: d.target.BaseURL}
}

// refresh brings one resource in the draft's tenant up to date with a live read.
func (d *draft) refresh(ctx context.Context, kind object.Kind, name string) error {
	tenant, shown, err := d.store.view.Refresh(ctx, d.tenant, object.Key{Kind: kind, Namespace: d.tenant.Namespace, Name: name})
	if err != nil {
		return APIError(err)
	}
	d.tenant, d.readBarrier = tenant, append(d.readBarrier, shown)
	return nil
}

// finish waits until the view shows what the client is about to be told.
func (d *draft) finish(ctx context.Context, written ...*object.Object) Result {
	result := Result{Tenant: d.tenant, Before: d.record, After: d.record}
	if len(written) > 0 {
		d.readBarrier = append(d.readBarrier, directory.Shows(written[len(written)-1]))
	}
	d.store.view.Promise(ctx, d.tenant.Namespace, all(d.readBarrier))
	if len(written) == 0 {
		return result
	}
	o := written[len(written)-1]
	result.Tenant = d.store.view.Tenant(o.Namespace)
	if r := result.Tenant.Resource(d.target.Type, o.Name); r == nil || r.UID != o.UID || r.Generation != o.Generation || !all(d.readBarrier)(d.store.view.State()) {
		result.Tenant = d.tenant.With(written...)
	}
	result.After = result.Tenant.Resource(d.target.Type, o.Name)
	return result
}

func all(conditions []func(*directory.State) bool) func(*directory.State) bool {
	return func(s *directory.State) bool {
		return !slices.ContainsFunc(conditions, func(holds func(*directory.State) bool) bool { return !holds(s) })
	}
}
