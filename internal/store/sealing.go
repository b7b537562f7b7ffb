package store

import (
	"context"
	"errors"
	"iter"
	"net/http"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
)

// Binding names the object and attribute that a sealed value belongs to. The value opens nowhere else.
func Binding(key object.Key, path string) seal.Binding {
	return seal.Binding{Namespace: key.Namespace, Kind: key.Kind.String(), Name: key.Name, Path: path}
}

// sensitiveValues yields the sensitive attributes that have a value in a document.
func sensitiveValues(rt *scim.ResourceType, document jsonvalue.Value) iter.Seq2[*scim.Attribute, jsonvalue.Value] {
	return func(yield func(*scim.Attribute, jsonvalue.Value) bool) {
		values := scim.Lookup{Document: document}
		for a := range rt.Root.Descendants() {
			if a.Sensitive != "" && values.In(a) != jsonvalue.Absent && !yield(a, values.In(a)) {
				return
			}
		}
	}
}

// hashMemo keeps a request's hashes across its retries, since each is slow by design.
type hashMemo map[*scim.Attribute]memoized

type memoized struct{ clear, sealed jsonvalue.Value }

// seal returns the draft's document with nothing sensitive left in clear.
func (d *draft) seal(ctx context.Context, hashes hashMemo) (jsonvalue.Value, error) {
	opened := scim.Lookup{Document: d.opened}
	var stored scim.Lookup
	if d.record != nil {
		stored.Document = d.record.Known
	}
	var assignments []scim.Assignment
	for a, v := range sensitiveValues(d.target.Type, d.next) {
		if v.Kind() == jsonvalue.KindSealed {
			continue
		}
		unchanged := v == opened.In(a)
		sealed := stored.In(a)
		switch {
		case d.target.Discards(a):
			sealed = jsonvalue.Absent
		case !d.keepsStored(a, sealed, unchanged):
			var err error
			if sealed, err = d.sealAnew(ctx, a, v, sealed, hashes); err != nil {
				return jsonvalue.Absent, sealError(err)
			}
		}
		assignments = append(assignments, scim.Assignment{Attribute: a, Value: sealed})
	}
	return scim.SetAll(d.next, assignments), nil
}

// keepsStored reports whether an attribute's stored value stays as it is, although the draft has it in clear.
func (d *draft) keepsStored(a *scim.Attribute, stored jsonvalue.Value, unchanged bool) bool {
	path, text := sealOf(stored)
	switch {
	case text != "" && isImmutable(a):
		// The checks have accepted the value as the same one, however it was spelt.
		return true
	case stored != jsonvalue.Absent && a.Parent().Mutability == scim.Immutable:
		// The webhook would take the sealing of one part for a change to the immutable whole.
		return true
	default:
		// A value under a former name or an old key is encrypted again, even if it is unchanged.
		return a.Sensitive == scim.Encrypt && unchanged && path == a.Path() && d.store.keys.IsCurrent(text)
	}
}

// sealAnew encrypts or hashes a value that is to replace the stored one.
func (d *draft) sealAnew(ctx context.Context, a *scim.Attribute, clear, stored jsonvalue.Value, hashes hashMemo) (jsonvalue.Value, error) {
	binding := Binding(d.target.key(), a.Path())
	if a.Sensitive == scim.Encrypt {
		text, err := d.store.keys.Encrypt(binding, clear.AppendJSON(nil))
		return jsonvalue.Sealed(a.Path(), text), err
	}
	if hashes[a].clear != clear {
		_, storedText := sealOf(stored)
		text, err := d.store.hash(ctx, binding, hashInput(d.target.key(), a, clear), storedText)
		if err != nil {
			return jsonvalue.Absent, err
		}
		hashes[a] = memoized{clear, jsonvalue.Sealed(a.Path(), text)}
	}
	return hashes[a].sealed, nil
}

// sealOf returns the path under which a value was sealed and its text, or nothing if it is not sealed.
func sealOf(v jsonvalue.Value) (path, text string) {
	if v.Kind() != jsonvalue.KindSealed {
		return "", ""
	}
	return v.Seal()
}

// sealedValues returns spec.sealed for a known form. A stored entry that belongs to no
// attribute is kept, since its schema may only be missing for a while.
func sealedValues(rt *scim.ResourceType, stored, known jsonvalue.Value) jsonvalue.Value {
	var fields []jsonvalue.Field
	for path, text := range stored.Fields() {
		if rt.SealedAttribute(path) == nil {
			fields = append(fields, jsonvalue.Field{Name: path, Value: text})
		}
	}
	for _, v := range sensitiveValues(rt, known) {
		if v.Kind() == jsonvalue.KindSealed {
			path, text := v.Seal()
			fields = append(fields, jsonvalue.Field{Name: path, Value: jsonvalue.String(text)})
		}
	}
	return jsonvalue.Object(fields...).OrAbsent()
}

func sealError(err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, seal.ErrUnavailable) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return errors.Join(Busy("secret values cannot be sealed or opened just now"), err)
	}
	return scim.Errorf(http.StatusInternalServerError, "a sealed value cannot be used: %v", err)
}
