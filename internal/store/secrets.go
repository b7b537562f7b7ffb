package store

import (
	"context"
	"errors"
	"iter"
	"net/http"

	"golang.org/x/text/secure/precis"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Binding returns what a value that an object has sealed under a path is bound to.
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

// Represent returns a record as it is served, with its encrypted values in clear.
func (s *Store) Represent(ctx context.Context, t *snapshot.Tenant, r *snapshot.Record, baseURL string) (*snapshot.Representation, error) {
	p := &snapshot.Representation{Tenant: t, Record: r, BaseURL: baseURL}
	if r.Sealed() == jsonvalue.Absent {
		return p, nil
	}
	opened, err := s.open(ctx, r, r.Known)
	p.Opened = r.Type.WithDefaults(opened)
	return p, err
}

// open decrypts what it can. A value whose key is gone, or that no longer has
// its attribute's type, stays sealed: it is not served, and no write drops it.
func (s *Store) open(ctx context.Context, r *snapshot.Record, document jsonvalue.Value) (jsonvalue.Value, error) {
	var opened []scim.Assignment
	for a, v := range sensitiveValues(r.Type, document) {
		if a.Sensitive != scim.Encrypt || v.Kind() != jsonvalue.KindSealed {
			continue
		}
		path, text := v.Seal()
		data, err := s.keys.Decrypt(ctx, Binding(r.Key, path), text)
		if errors.Is(err, seal.ErrUnavailable) {
			return jsonvalue.Absent, sealError(err)
		}
		var clear jsonvalue.Value
		if err == nil && clear.UnmarshalJSON(data) == nil {
			opened = append(opened, scim.Assignment{Attribute: a, Value: clear})
		}
	}
	return scim.SetAll(document, conforming(r.Type, opened)), nil
}

// conforming returns, in known form, those of some values that fit their attributes.
func conforming(rt *scim.ResourceType, values []scim.Assignment) (fitting []scim.Assignment) {
	if len(values) == 0 {
		return nil
	}
	document, faults := rt.Conform(scim.SetAll(jsonvalue.EmptyObject, values), jsonvalue.Absent)
	holdsFault := make(map[string]bool)
	for _, f := range faults.Except(scim.FaultNotice) {
		for depth := range f.At {
			holdsFault[f.At[:depth+1].String()] = true
		}
	}
	known := scim.Lookup{Document: document}
	for _, v := range values {
		if a := v.Attribute; len(holdsFault) == 0 || !holdsFault[a.Location().String()] {
			fitting = append(fitting, scim.Assignment{Attribute: a, Value: known.In(a)})
		}
	}
	return fitting
}

// VerifyPassword reports whether a user has a password. It runs Argon2 once even
// if r is nil or has none, so that its duration tells nothing.
func (s *Store) VerifyPassword(ctx context.Context, namespace string, r *snapshot.Record, password string) (bool, error) {
	if r != nil && r.Type.Password != nil {
		if a := r.Type.Password; isHash(a.In(r.Known)) {
			same, err := s.verify(ctx, r.Key, a, a.In(r.Known), jsonvalue.String(password))
			if !errors.Is(err, seal.ErrMismatch) { // a hash copied from another user is no password
				return same, sealError(err)
			}
		}
	}
	_, err := s.hash(ctx, seal.Binding{Namespace: namespace}, preparePassword(password), "")
	return false, sealError(err)
}

func isHash(v jsonvalue.Value) bool {
	if v.Kind() != jsonvalue.KindSealed {
		return false
	}
	_, text := v.Seal()
	return seal.IsHash(text)
}

// verify reports whether sealed holds clear. A value that was encrypted before
// its attribute came to be hashed holds JSON.
func (s *Store) verify(ctx context.Context, key object.Key, a *scim.Attribute, sealed, clear jsonvalue.Value) (bool, error) {
	path, text := sealed.Seal()
	if !seal.IsHash(text) {
		return s.keys.Verify(ctx, Binding(key, path), clear.AppendJSON(nil), text)
	}
	leave, err := s.shares.Enter(ctx, s.pools.hashing, key.Namespace, 1)
	if err != nil {
		return false, err
	}
	defer leave()
	return s.keys.Verify(ctx, Binding(key, path), hashInput(key, a, clear), text)
}

// hash runs Argon2 within the tenant's share.
func (s *Store) hash(ctx context.Context, binding seal.Binding, clear []byte, previous string) (string, error) {
	leave, err := s.shares.Enter(ctx, s.pools.hashing, binding.Namespace, 1)
	if err != nil {
		return "", err
	}
	defer leave()
	return s.keys.Hash(ctx, binding, clear, previous)
}

func hashInput(key object.Key, a *scim.Attribute, v jsonvalue.Value) []byte {
	switch {
	case key.Kind == object.User && a.Path() == "password":
		return preparePassword(v.Text())
	case a.Type == scim.TypeBoolean:
		return v.AppendJSON(nil)
	default:
		return []byte(v.Text())
	}
}

// preparePassword applies PRECIS OpaqueString (RFC 7644 section 5). A password
// that the profile refuses is taken as sent, so that its user is still provisioned.
func preparePassword(password string) []byte {
	if prepared, err := precis.OpaqueString.String(password); err == nil {
		return []byte(prepared)
	}
	return []byte(password)
}

// recognizeHashes puts back the hash of an immutable value that is sent again.
func (d *draft) recognizeHashes(ctx context.Context, next jsonvalue.Value) (jsonvalue.Value, error) {
	opened := scim.Lookup{Document: d.opened}
	var recognized []scim.Assignment
	for a, v := range sensitiveValues(d.target.Type, next) {
		if a.Sensitive != scim.Hash || !isFixed(a) || v.Kind() == jsonvalue.KindSealed || opened.In(a).Kind() != jsonvalue.KindSealed {
			continue
		}
		if same, err := d.store.verify(ctx, d.target.key(), a, opened.In(a), v); err != nil {
			return jsonvalue.Absent, sealError(err)
		} else if same {
			recognized = append(recognized, scim.Assignment{Attribute: a, Value: opened.In(a)})
		}
	}
	return scim.SetAll(next, recognized), nil
}

// isFixed reports whether the webhook would refuse new sealed text for a value that is set.
func isFixed(a *scim.Attribute) bool {
	return a.Mutability == scim.Immutable || a.Parent().Mutability == scim.Immutable
}

// hashMemo keeps a request's hashes across its retries, since each is slow by design.
type hashMemo map[*scim.Attribute]memoized

type memoized struct{ clear, sealed jsonvalue.Value }

// seal returns the draft's document with nothing sensitive left in clear.
func (d *draft) seal(ctx context.Context, hashes hashMemo) (jsonvalue.Value, error) {
	rt, opened := d.target.Type, scim.Lookup{Document: d.opened}
	var stored scim.Lookup
	if d.record != nil {
		stored.Document = d.record.Known
	}
	var sealed []scim.Assignment
	for a, v := range sensitiveValues(rt, d.next) {
		if v.Kind() == jsonvalue.KindSealed {
			continue
		}
		previous := stored.In(a)
		var previousPath, previousText string
		if previous.Kind() == jsonvalue.KindSealed {
			previousPath, previousText = previous.Seal()
		}
		upToDate := previousPath == a.Path() && d.store.keys.IsCurrent(previousText)
		binding := Binding(d.target.key(), a.Path())
		var text string
		var err error
		switch {
		case a == rt.Password && d.target.settings().Passwords == v1alpha1.PasswordsDiscard:
			sealed = append(sealed, scim.Assignment{Attribute: a, Value: jsonvalue.Absent})
			continue
		case previousText != "" && isFixed(a), // the value passed for the same, however it was spelt
			previous != jsonvalue.Absent && a.Parent().Mutability == scim.Immutable, // to the webhook, sealing a part changes the whole
			a.Sensitive == scim.Encrypt && upToDate && v == opened.In(a):
			sealed = append(sealed, scim.Assignment{Attribute: a, Value: previous})
			continue
		case a.Sensitive == scim.Encrypt:
			text, err = d.store.keys.Encrypt(binding, v.AppendJSON(nil))
		case hashes[a].clear == v:
			_, text = hashes[a].sealed.Seal()
		default:
			text, err = d.store.hash(ctx, binding, hashInput(d.target.key(), a, v), previousText)
		}
		if err != nil {
			return jsonvalue.Absent, sealError(err)
		}
		hashes[a] = memoized{v, jsonvalue.Sealed(a.Path(), text)}
		sealed = append(sealed, scim.Assignment{Attribute: a, Value: hashes[a].sealed})
	}
	return scim.SetAll(d.next, sealed), nil
}

// sealedValues returns spec.sealed for a known form. Entries that no attribute claims stay.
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
