package transfer

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

func readResource(rt *scim.ResourceType, changes jsonvalue.Value) (jsonvalue.Value, error) {
	return scim.Reader{Internal: true}.ReadResource(rt, changes.With("schemas", jsonvalue.Strings([]string{rt.Schema})))
}

// edit returns the write that applies a row to record. record is nil if the row creates the
// resource.
func (p *Plan) edit(s *step, record *snapshot.Record) (e store.Edit, err error) {
	rt := s.rt
	e = store.Edit{Target: store.Target{Tenant: p.tenant, Type: rt, ID: s.id, Source: p.options.Source}, Record: record}
	var exported jsonvalue.Value
	if record != nil {
		exported = withInternalValues(rt, exportedForm(p.tenant, record), record.Known)
	}
	sent, err := s.changes(exported)
	if err == nil {
		sent, err = readResource(rt, sent)
	}
	if err == nil {
		sent, err = p.withManagerID(s, exported, sent)
	}
	if err != nil {
		return e, err
	}
	if rt.Members != nil && rt.Members.In(sent) != jsonvalue.Absent {
		if e.Members, err = p.members(s, record, rt.Members.In(sent)); err != nil {
			return e, err
		}
		sent = rt.Members.Set(sent, jsonvalue.Absent)
	}
	for a := range rt.Root.Descendants() {
		v := a.In(sent)
		// Some programs export null for a secret that they cannot read. That must not clear the
		// secret.
		unreadSecret := isCredential(a) && v == jsonvalue.Null
		masked := isCredential(a) && maskedSecret.MatchString(strings.TrimSpace(v.Text()))
		if masked {
			p.file.note("%s is masked in some rows, as by ****; no value is set from those, and a stored one is kept", a.Path())
		}
		discarded := v != jsonvalue.Absent && e.Discards(a)
		omitsNumber := a.Sequence != nil && v == jsonvalue.Null
		if unreadSecret || masked || discarded || omitsNumber {
			sent = a.Set(sent, jsonvalue.Absent)
		}
	}
	if record == nil {
		e.Created, e.LastModified = timeOf(s.peek(rt.Meta.Sub("created"))), timeOf(s.peek(rt.Meta.Sub("lastModified")))
		// Unlike a SCIM create this keeps readOnly values, as any create through Kubernetes does.
		known, faults := rt.Conform(storable(rt.Root, sent), jsonvalue.Absent)
		e.Known = known
		return e, validation.Strict.Err(faults)
	}
	if record.Deactivated() && sent.Get("active") == jsonvalue.Null {
		return e, errors.New("active: is empty, which would activate a deactivated user; give true or false")
	}
	for _, a := range p.tenant.DateAttributes(rt) {
		if record.Standing() != snapshot.Within && a.In(record.Known) != jsonvalue.Absent && a.In(sent) == jsonvalue.Null {
			p.file.note("%s is empty for some users who are outside their dates; that clears the date, and may make them active again", a.Path())
		}
	}
	if e.Known, err = updated(record, sent); err != nil {
		return e, err
	}
	if record.Owner != "" && changesSomething(e) {
		return e, fmt.Errorf("the %s %s is managed by %s; change it at its source", record.Kind, record.Name, record.Owner)
	}
	return e, nil
}

// changesSomething reports whether an edit needs a write. It may report true for a secret that
// is sent again unchanged, because only sealing the secret shows that it is the same.
func changesSomething(e store.Edit) bool {
	return e.Record == nil || e.Members != nil || e.Type.Persisted(e.Known) != e.Record.Known
}

func timeOf(v jsonvalue.Value) time.Time {
	t, _ := time.Parse(time.RFC3339Nano, v.Text())
	return t
}

// updated returns record.Known with the sent values merged in. It fails if they change a
// readOnly attribute.
func updated(record *snapshot.Record, sent jsonvalue.Value) (jsonvalue.Value, error) {
	rt := record.Type
	before := withInternalValues(rt, rt.Readable(record.AsStored()), record.Known)
	after := overlay(rt.Root, before, sent)
	if after == before {
		return record.Known, nil
	}
	for a := range rt.Root.Descendants() {
		if a.Mutability != scim.ReadOnly || a.Derived() || a.Parent().InList() {
			continue
		}
		if !slices.EqualFunc(slices.Collect(a.Values(before)), slices.Collect(a.Values(after)), func(x, y jsonvalue.Value) bool { return a.Key(x) == a.Key(y) }) {
			return jsonvalue.Absent, fmt.Errorf("%s: can be set only when the resource is created (mutability: readOnly)", a.Path())
		}
	}
	known := rt.Replace(record.Known, after)
	// Replace never clears an internal value, since no SCIM client may.
	for a := range internalValues(rt) {
		if a.In(sent) == jsonvalue.Null {
			known = a.Set(known, jsonvalue.Absent)
		}
	}
	return known, nil
}

// internalValues yields the internal attributes that are not inside a list.
func internalValues(rt *scim.ResourceType) iter.Seq[*scim.Attribute] {
	return func(yield func(*scim.Attribute) bool) {
		for a := range rt.Root.Descendants() {
			if a.IsInternal() && !a.Parent().InList() && !yield(a) {
				return
			}
		}
	}
}

// withInternalValues adds to a document what an export leaves out, but an import may change.
func withInternalValues(rt *scim.ResourceType, document, known jsonvalue.Value) jsonvalue.Value {
	for a := range internalValues(rt) {
		if v := a.In(known); v != jsonvalue.Absent {
			document = a.Set(document, v)
		}
	}
	return document
}

// overlay merges objects, and replaces anything else.
func overlay(a *scim.Attribute, base, sent jsonvalue.Value) jsonvalue.Value {
	if sent.Kind() != jsonvalue.KindObject {
		return sent
	}
	for name, v := range sent.Fields() {
		if sub := a.Sub(name); sub != nil && !sub.Derived() {
			base = base.With(sub.Name, overlay(sub, base.Get(sub.Name), v))
		}
	}
	return base
}

// storable drops nulls and derived values.
func storable(a *scim.Attribute, v jsonvalue.Value) jsonvalue.Value {
	switch {
	case a == nil: // An unknown field inside a readOnly value is kept, so that Conform reports it.
		return v
	case a.Derived():
		return jsonvalue.Absent
	case v.Kind() == jsonvalue.KindArray:
		elements := slices.Collect(v.Elements())
		for i := range elements {
			elements[i] = storable(a, elements[i])
		}
		return jsonvalue.Array(elements...).OrAbsent()
	case v.Kind() == jsonvalue.KindObject:
		var fields []jsonvalue.Field
		for name, field := range v.Fields() {
			fields = append(fields, jsonvalue.Field{Name: name, Value: storable(a.Sub(name), field)})
		}
		return jsonvalue.Object(fields...).OrAbsent()
	default:
		return v.OrAbsent()
	}
}
