package store

import (
	"context"
	"errors"

	"golang.org/x/text/secure/precis"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// VerifyPassword reports whether password is the user's. It runs Argon2 once even if the
// record is nil or has no password, so that its duration does not show which users exist.
func (s *Store) VerifyPassword(ctx context.Context, namespace string, r *snapshot.Record, password string) (bool, error) {
	if r != nil && r.Type.Password != nil {
		if a := r.Type.Password; isHash(a.In(r.Known)) {
			same, err := s.verify(ctx, r.Key, a, a.In(r.Known), jsonvalue.String(password))
			// A hash that was copied from another user counts as no password.
			if !errors.Is(err, seal.ErrMismatch) {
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

// hashInput returns the bytes that are hashed for a value.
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

// recognizeHashes puts back the stored hash of an immutable value that is sent again,
// so that the value does not count as changed.
func (d *draft) recognizeHashes(ctx context.Context, next jsonvalue.Value) (jsonvalue.Value, error) {
	opened := scim.Lookup{Document: d.opened}
	var recognized []scim.Assignment
	for a, v := range sensitiveValues(d.target.Type, next) {
		sentInClear := v.Kind() != jsonvalue.KindSealed
		if a.Sensitive != scim.Hash || !isImmutable(a) || !sentInClear {
			continue
		}
		stored := opened.In(a)
		if stored.Kind() != jsonvalue.KindSealed {
			continue
		}
		same, err := d.store.verify(ctx, d.target.key(), a, stored, v)
		if err != nil {
			return jsonvalue.Absent, sealError(err)
		}
		if same {
			recognized = append(recognized, scim.Assignment{Attribute: a, Value: stored})
		}
	}
	return scim.SetAll(next, recognized), nil
}

// isImmutable reports whether an attribute, or the complex one that holds it, is immutable.
// The webhook then refuses new sealed text for a value that is set.
func isImmutable(a *scim.Attribute) bool {
	return a.Mutability == scim.Immutable || a.Parent().Mutability == scim.Immutable
}
