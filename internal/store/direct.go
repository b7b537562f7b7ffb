package store

import (
	"context"
	"slices"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// Direct is the store for a command such as import, which has a person's rights and no view.
type Direct struct{ store *Store }

// NewDirect returns a Direct. It uses the keys only for an Edit that NeedsKeys.
func NewDirect(api *object.Client, keys *seal.Keyring) Direct {
	return Direct{&Store{api: api, keys: keys}}
}

// Edit is what one resource is to become.
type Edit struct {
	Target
	// Record is nil for a create.
	Record *snapshot.Record
	// Known is the new known form, without members. Its new secrets are in clear.
	Known jsonvalue.Value
	// Members replaces a group's members, unless it is nil.
	Members []string
	// Created and LastModified, if set, are kept by a create.
	Created, LastModified time.Time
}

// NeedsKeys reports whether the edit has a value to seal.
func (e Edit) NeedsKeys() bool {
	for _, v := range sensitiveValues(e.Type, e.Known) {
		if v.Kind() != jsonvalue.KindSealed {
			return true
		}
	}
	return false
}

// change is the edit as a change to a draft.
func (e Edit) change(_ context.Context, _ *draft, members *memberEdit) (jsonvalue.Value, error) {
	e.setMembers(members)
	return e.Known, nil
}

func (e Edit) setMembers(members *memberEdit) {
	if e.Members != nil {
		members.Clear()
		for _, id := range e.Members {
			members.Add(id)
		}
	}
}

// Preview checks an edit without the keys or a request, in a tenant that may hold
// other edits already. It returns enough of the record to check further edits against.
func (e Edit) Preview(tenant *snapshot.Tenant) (*snapshot.Record, scim.Faults) {
	d := newSealedDraft(nil, e.Target, tenant, e.Record)
	e.setMembers(d.members)
	before, after := d.sides(proposal{next: e.Known, members: d.members})
	faults := slices.DeleteFunc(validation.Strict.Denials(validation.Change(tenant, e.Type, before, after)), func(f scim.Fault) bool {
		// Only the write, which has the keys, can tell whether a secret is the one stored.
		changesSecret := f.Kind == scim.FaultMutability && f.Attribute != nil && f.Attribute.HoldsSecret()
		return changesSecret && e.NeedsKeys()
	})
	if e.Record.Rule() != nil && len(e.Members) > 0 {
		faults = append(faults, scim.Fault{Kind: scim.FaultMutability, Detail: errMembersByRule.Error()})
	}
	o := &object.Object{Key: e.key(), Document: e.Type.Readable(after)}
	o.Rest = o.Rest.With("resourceType", jsonvalue.String(e.Type.Name))
	return tenant.NewRecord(o), faults
}

// Write stores an edit if its record is still current, and reports whether that
// changed anything. Errors of the API server come back as they are.
func (w Direct) Write(ctx context.Context, e Edit) (changed bool, err error) {
	e.Known = e.Type.Persisted(e.Known)
	d, err := w.draft(ctx, e)
	if err != nil {
		return false, err
	}
	p, err := d.plan(ctx, hashMemo{})
	if p == nil {
		return false, err
	}
	for _, slice := range p.slices {
		_, err := w.store.api.CreateSlice(ctx, slice.key, e.ID, slice.ids)
		// The shipped roles for people cannot write slices, so their groups list every member.
		if apierrors.IsForbidden(err) {
			p.listInline(d.members)
			break
		}
		if err != nil {
			return false, err
		}
	}
	if e.Record != nil {
		p.object.Rest = p.object.Rest.With("sealed", withRemovalsStated(e.Record.Sealed(), p.object.Sealed()))
		_, err = w.store.api.Update(ctx, e.Record.Object, p.object)
		return err == nil, err
	}
	if !e.Created.IsZero() {
		p.object.Created = e.Created
	}
	if !e.LastModified.IsZero() {
		p.object.LastModified = e.LastModified
	}
	_, err = w.store.api.Create(ctx, p.object)
	return err == nil, err
}

// WithKnown returns a record's object with another known form, whose secrets must be sealed already.
// A group's members stay as they are.
func WithKnown(r *snapshot.Record, known jsonvalue.Value) *object.Object {
	o := *r.Object
	sealed := sealedValues(r.Type, r.Sealed(), known)
	if isStored := r.UID != ""; isStored {
		sealed = withRemovalsStated(r.Sealed(), sealed)
	}
	o.Rest = o.Rest.With("sealed", sealed)
	if r.Type.Members == nil {
		o.Document = r.Type.Merge(o.Document, known)
	} else {
		o.Document = r.Type.Merge(o.Document.With("members", jsonvalue.Absent), known).With("members", o.Document.Get("members"))
	}
	return &o
}

// WithSecret returns an object with another value of one sensitive attribute, which it seals, or with none if clear is
// Absent. Unlike Write, it leaves the object's other sealed values as they are. It needs the keys only to seal.
func (w Direct) WithSecret(ctx context.Context, target Target, o *object.Object, a *scim.Attribute, clear jsonvalue.Value) (*object.Object, error) {
	sealed := o.Sealed()
	for path := range o.Sealed().Fields() {
		if target.Type.SealedAttribute(path) == a {
			sealed = sealed.With(path, jsonvalue.Absent)
		}
	}
	if clear != jsonvalue.Absent {
		v, err := newSealedDraft(w.store, target, target.Tenant, nil).sealAnew(ctx, a, clear, jsonvalue.Absent, hashMemo{})
		if err != nil {
			return nil, sealError(err)
		}
		path, text := v.Seal()
		sealed = sealed.With(path, jsonvalue.String(text))
	}
	changed := *o
	changed.Rest = o.Rest.With("sealed", withRemovalsStated(o.Sealed(), sealed).OrAbsent())
	return &changed, nil
}

// MaxInlineMembers is the most members that the endpoint lists in a group's own object.
const MaxInlineMembers = maxInline

// withRemovalsStated gives each sealed value that is to go the empty string. For
// any writer but the operator, the webhook puts back a value that is merely left out.
func withRemovalsStated(stored, next jsonvalue.Value) jsonvalue.Value {
	for path, text := range stored.Fields() {
		if text.Text() != "" && next.Get(path) == jsonvalue.Absent {
			next = next.With(path, jsonvalue.String(""))
		}
	}
	return next
}

// draft works out an edit as the endpoint would. It leaves the checks to the webhook,
// apart from changes to immutable secrets, which the webhook cannot see once they are sealed.
func (w Direct) draft(ctx context.Context, e Edit) (d *draft, err error) {
	d = newSealedDraft(w.store, e.Target, e.Tenant, e.Record)
	comparesSecrets := e.Record != nil && e.NeedsKeys()
	if comparesSecrets {
		if err := d.openSecrets(ctx); err != nil {
			return nil, err
		}
		if e.Known, err = w.store.open(ctx, e.Record, e.Known); err != nil {
			return nil, err
		}
	}
	p, err := d.propose(ctx, e.change)
	if err != nil {
		return nil, err
	}
	d.accept(p)
	if comparesSecrets {
		return d, e.Type.CheckMutability(d.opened, d.next).Err()
	}
	return d, nil
}
