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
		case d.target.Discards(a):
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
