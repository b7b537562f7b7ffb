package store

import (
	"context"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Direct writes for a command, which has a person's rights and no view.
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

// Write stores an edit if its record is still current, and reports whether that
// changed anything. Errors of the API server come back as they are.
func (w Direct) Write(ctx context.Context, e Edit) (changed bool, err error) {
	d, err := w.draft(ctx, e)
	if err != nil {
		return false, err
	}
	p, err := d.plan(ctx, hashMemo{})
	if p == nil {
		return false, err
	}
	for _, slice := range p.slices {
		_, err := d.api.CreateSlice(ctx, slice.key, e.ID, slice.ids)
		if apierrors.IsForbidden(err) { // people's roles cannot write slices, so their groups list every member
			p.object.Document = snapshot.WithMembers(p.object.Document, d.members.ids())
			p.object.Rest = p.object.Rest.With("sliced", jsonvalue.Absent)
			break
		}
		if err != nil {
			return false, err
		}
	}
	if e.Record != nil {
		p.object.Rest = p.object.Rest.With("sealed", withRemovalsStated(e.Record.Sealed(), p.object.Sealed()))
		_, err = d.api.Update(ctx, e.Record.Object, p.object)
		return err == nil, err
	}
	if !e.Created.IsZero() {
		p.object.Created = e.Created
	}
	if !e.LastModified.IsZero() {
		p.object.LastModified = e.LastModified
	}
	_, err = d.api.Create(ctx, p.object)
	return err == nil, err
}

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

func (w Direct) draft(ctx context.Context, e Edit) (d *draft, err error) {
	d = &draft{Store: w.store, target: e.Target, tenant: e.Tenant, record: e.Record, next: e.Type.Persisted(e.Known), members: new(memberEdit)}
	if e.Record != nil {
		d.opened, d.members.stored = e.Record.Known, e.Record.Members
	}
	if e.Members != nil {
		d.members.Clear()
		for _, id := range e.Members {
			d.members.Add(id)
		}
	}
	if e.Record == nil || !e.NeedsKeys() {
		return d, nil
	}
	if d.opened, err = d.open(ctx, e.Record, d.opened); err != nil {
		return nil, err
	}
	if d.next, err = d.open(ctx, e.Record, d.next); err != nil {
		return nil, err
	}
	if d.next, err = d.recognizeHashes(ctx, d.next); err != nil {
		return nil, err
	}
	// The webhook cannot see inside sealed values.
	return d, e.Type.CheckMutability(d.opened, d.next).Err()
}
