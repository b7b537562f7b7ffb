package store

import (
	"context"
	"errors"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Open has a representation serve its record's encrypted values in clear.
func (s *Store) Open(ctx context.Context, p *snapshot.Representation) (err error) {
	if r := p.Record; r.Sealed() != jsonvalue.Absent {
		p.Opened, err = s.open(ctx, r, r.Known)
	}
	return err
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
	// A fault counts against the attribute at which it lies, and against all that enclose it.
	holdsFault := make(map[string]bool)
	for _, f := range faults.Except(scim.FaultNotice) {
		for depth := range f.At {
			holdsFault[f.At[:depth+1].String()] = true
		}
	}
	known := scim.Lookup{Document: document}
	for _, v := range values {
		a := v.Attribute
		if len(holdsFault) == 0 || !holdsFault[a.Location().String()] {
			fitting = append(fitting, scim.Assignment{Attribute: a, Value: known.In(a)})
		}
	}
	return fitting
}
