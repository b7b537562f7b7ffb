package store

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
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

// sides returns the resource before and after a proposal, as its schemas' rules see it.
func (d *draft) sides(p proposal) (before, after jsonvalue.Value) {
	before, after = d.opened, p.next
	if d.target.Type.InspectsMembers() {
		if d.record != nil {
			before = snapshot.WithMembers(before, d.record.Members.All())
		}
		after = snapshot.WithMembers(after, p.members.ids())
	}
	return before, after
}

func (d *draft) check(ctx context.Context, p proposal) error {
	before, after := d.sides(p)
	if err := d.checkValues(ctx, before, after); err != nil {
		return err
	}
	if err := d.checkRoom(p.memberChange); err != nil {
		return err
	}
	if err := d.checkMembers(ctx, p.members); err != nil {
		return err
	}
	return d.checkReferences(ctx, p.next)
}

func (d *draft) accept(p proposal) {
	d.next, d.lastMembers = d.target.Type.Persisted(p.next), p.memberChange
	p.members.commit()
}

func (d *draft) checkValues(ctx context.Context, before, after jsonvalue.Value) error {
	faults, err := validation.ChangeInTurn(ctx, d.tenant, d.target.Type, before, after)
	if err == nil && len(faults.Of(scim.FaultUnlisted)) > 0 {
		var current *snapshot.Tenant
		if current, err = d.store.view.WithCurrentSources(ctx, d.tenant, faults); err != nil {
			return APIError(err)
		}
		faults, err = validation.ChangeInTurn(ctx, current, d.target.Type, before, after)
	}
	if err != nil {
		return Busy("%v", err)
	}
	return validation.Strict.Err(faults)
}

// checkRoom refuses new members that the tenant has no room for. The webhook would
// see them only once their slices were stored, and together with other clients' removals.
func (d *draft) checkRoom(members memberChange) error {
	if len(members.added) == 0 {
		return nil
	}
	growth := validation.Growth{Bytes: int64(weight(members.added) - weight(members.removed)), Grants: true, TakesAway: len(members.removed) > 0}
	if over := validation.ByteLimitOf(d.tenant, d.store.MaxBytes).Judge(d.tenant.Bytes(), growth); over != nil {
		return scim.Errorf(http.StatusForbidden, "%s", over.Detail)
	}
	return nil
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

// plan is what committing a draft writes.
type plan struct {
	object *object.Object
	slices []newSlice
}

// size returns about how many bytes the plan's object has.
func (p *plan) size() int { return len(p.object.Document) + len(p.object.Rest) }

// plan returns nil if the draft changes nothing.
func (d *draft) plan(ctx context.Context, hashes hashMemo) (*plan, error) {
	rt := d.target.Type
	added, removed := d.members.difference()
	// Replacing the members of a damaged group repairs it, whatever they are.
	membersChanged := len(added)+len(removed) > 0 || d.members.cleared && d.members.damaged()
	if d.record != nil && d.next == d.opened && !membersChanged {
		return nil, nil
	}
	known, err := d.seal(ctx, hashes)
	if err != nil {
		return nil, err
	}
	o := &object.Object{Key: d.target.key()}
	switch {
	case d.record == nil:
		o.Created = object.ChangeTime(time.Time{})
		o.LastModified = o.Created
		if o.Kind == object.Resource {
			o.Rest = o.Rest.With("resourceType", jsonvalue.String(rt.Name))
		}
	case known == d.record.Known && !membersChanged:
		return nil, nil
	default:
		*o = *d.record.Object
		o.LastModified = object.ChangeTime(o.LastModified)
	}
	o.Rest = o.Rest.With("sealed", sealedValues(rt, o.Sealed(), known))
	if rt.Members == nil {
		o.Document = rt.Merge(o.Document, known)
		return &plan{object: o}, nil
	}
	listed := o.Document.Get("members")
	o.Document = rt.Merge(o.Document.With("members", jsonvalue.Absent), known).With("members", listed)
	p := &plan{object: o}
	if membersChanged {
		p.layOutMembers(d.members, added, removed)
	}
	return p, nil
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
