package fields

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/store"
)

// reader is one call of Read.
type reader struct {
	Subject
	known, served jsonvalue.Value
	sent          url.Values
	// used has the keys of the submitted controls that have been read.
	used map[string]bool
	// choices are worked out once for all rows of a list.
	choices map[*scim.Attribute][]Choice
	room    room
	fields  int
}

// slot is the place of one value in the form.
type slot struct {
	attribute *scim.Attribute
	// key is the field's key now, and sentKey the one under which it was submitted. They differ once a row has gone.
	key, sentKey string
	// isSent is false where the submission has nothing to say, as in a row that has just been added.
	isSent bool
	// stored is the value as it is written in the object. fallback is served in its absence.
	stored, fallback jsonvalue.Value
	// required says that the value cannot be left out.
	required bool
	// isRow says that the value is one element of the attribute.
	isRow bool
	// inWhole says that the value is part of a list or of a sealed value, which is compared as a whole.
	inWhole bool
	// orphaned says that the row which the person saw is no longer stored, so untouched controls count too.
	orphaned bool
}

func (s slot) isList() bool { return s.attribute.MultiValued && !s.isRow }

// part returns the slot of a sub-attribute.
func (s slot) part(a *scim.Attribute) slot {
	separator := "."
	switch {
	case s.attribute.Parent() == nil:
		separator = ""
	case s.attribute.IsExtension():
		separator = ":"
	}
	part := slot{
		attribute: a, key: s.key + separator + a.Name, sentKey: s.sentKey + separator + a.Name, isSent: s.isSent,
		stored: storedField(s.stored, a).Value, fallback: a.Default, inWhole: s.inWhole, orphaned: s.orphaned,
		required: a.MustBeGiven() && (s.required || s.isRow || !s.stored.Unassigned()),
	}
	if inParentDefault := s.fallback.Get(a.Name); s.stored.Unassigned() && inParentDefault != jsonvalue.Absent {
		part.fallback = inParentDefault
	}
	return part
}

// input returns what was submitted for a slot under a prefix.
func (r *reader) input(prefix string, s slot) string {
	if !s.isSent {
		return ""
	}
	return r.sent.Get(prefix + s.sentKey)
}

func (r *reader) newField(a *scim.Attribute, key string) *Field {
	r.fields++
	f := &Field{Attribute: a, Key: key, number: r.fields}
	if a != nil {
		f.Label, f.Hint = records.Label(a), a.Description
	}
	if a != nil && a.IsExtension() {
		f.Hint = a.Schema().Description
	}
	return f
}

// shows reports whether an attribute has a place in the form.
func (r *reader) shows(a *scim.Attribute) bool {
	return !isHidden(a) && a != r.Type.Members && (a.Stored() || a.IsComputed())
}

func isHidden(a *scim.Attribute) bool { return a.UI != nil && a.UI.Hidden }

// visit returns the field for a slot, or nil if it needs none, and the value to store there.
func (r *reader) visit(ctx context.Context, s slot) (*Field, jsonvalue.Value) {
	a := s.attribute
	current := s.stored
	if a.Sensitive != "" {
		current = a.In(r.known)
	}
	switch {
	case a.IsComputed():
		return r.fixed(s, a.In(r.served), "Worked out from other values."), s.stored
	case a.Sequence != nil && current.Unassigned():
		return r.fixed(s, current, "Numbered automatically."), s.stored
	case current.Unassigned() && (a.Deprecated || a.Mutability == scim.ReadOnly && s.fallback == jsonvalue.Absent):
		return nil, s.stored
	case !r.room.takes(s):
		f := r.fixed(s, jsonvalue.Absent, "Too large for a form. Change it with kubectl.")
		f.filled, f.Lines = true, []string{"Not shown"}
		return f, s.stored
	}

	f, next := r.editable(ctx, s, current)
	if f == nil {
		return nil, s.stored
	}
	f.filled = f.filled || !current.Unassigned()
	if reason := r.lock(s, current); reason != "" {
		locked := r.fixed(s, current, reason)
		locked.touched = f.touched
		if f.changed && !s.orphaned {
			locked.Errors = []string{"This can no longer be changed. Save again to go on without your change."}
		}
		return locked, s.stored
	}
	if a.Deprecated {
		f.Note = strings.TrimSpace("Deprecated. " + f.Note)
	}
	if isCompared := !s.inWhole && (f.Control != Group || a.Sensitive != ""); isCompared {
		base := fingerprint(string(current))
		f.remember(basePrefix, base)
		if f.changed && r.input(basePrefix, s) != base {
			f.Conflict, f.Lines = true, r.describe(a, current)
		}
	}
	return f, next
}

func (r *reader) editable(ctx context.Context, s slot, current jsonvalue.Value) (*Field, jsonvalue.Value) {
	a := s.attribute
	isSealedComplex := a.Type == scim.TypeComplex && a.Sensitive != "" && !s.isRow
	switch {
	case isSealedComplex || s.isList() && isSecret(a):
		return r.secretWhole(ctx, s, current)
	case s.isList():
		return r.list(ctx, s)
	case a.Type == scim.TypeComplex:
		return r.complex(ctx, s)
	case isSecret(a):
		return r.secret(ctx, s, current)
	default:
		return r.scalar(ctx, s)
	}
}

// lock says why a value cannot be changed, or returns "".
func (r *reader) lock(s slot, current jsonvalue.Value) string {
	a := s.attribute
	// A sealed value is replaced whole, and admission cannot see which of its parts have changed.
	isImmutable := a.Mutability == scim.Immutable ||
		a.Sensitive != "" && slices.ContainsFunc(a.SubAttributes, func(sub *scim.Attribute) bool { return sub.Mutability == scim.Immutable })
	// The known form also has the sealed parts of a complex value.
	isSet := !current.Unassigned() || !a.InList() && a.In(r.known) != jsonvalue.Absent
	switch {
	case a.Sequence != nil:
		return "Numbered automatically."
	case a.Mutability == scim.ReadOnly:
		return "Read-only."
	case isImmutable && isSet:
		return "Cannot be changed once set."
	case store.Target{Tenant: r.Tenant, Type: r.Type}.Discards(a):
		return "This tenant does not store passwords."
	case a.Sensitive != "":
		return r.CannotSeal
	default:
		return ""
	}
}

func (r *reader) fixed(s slot, v jsonvalue.Value, reason string) *Field {
	f := r.newField(s.attribute, s.key)
	f.Control, f.Note, f.filled = Fixed, reason, !v.Unassigned()
	if !f.filled {
		v = s.fallback
	}
	f.Lines = r.describe(s.attribute, v)
	return f
}

// complex is group, except that a link with nothing but its value to edit becomes that one control.
func (r *reader) complex(ctx context.Context, s slot) (*Field, jsonvalue.Value) {
	f, next := r.group(ctx, s)
	parts := slices.Concat(f.Fields, f.More)
	switch {
	case len(parts) == 0:
		return nil, next
	case len(parts) == 1 && parts[0].Attribute.Name == "value" && !s.attribute.IsExtension():
		parts[0].Label, parts[0].Hint = f.Label, f.Hint
		parts[0].Required = parts[0].Required || s.required
		f.Fields, f.More, f.Label, f.Hint = parts, nil, "", ""
	}
	return f, next
}

// group returns a field with one part for each sub-attribute.
func (r *reader) group(ctx context.Context, s slot) (*Field, jsonvalue.Value) {
	f := r.newField(s.attribute, s.key)
	f.Control, f.Required = Group, s.required
	next := s.stored
	var parts []*Field
	for _, a := range scim.InFormOrder(s.attribute.SubAttributes) {
		if a.IsExtension() || !r.shows(a) {
			continue
		}
		inner := s.part(a)
		part, v := r.visit(ctx, inner)
		if part == nil {
			continue
		}
		parts = append(parts, part)
		f.filled, f.touched, f.changed = f.filled || part.filled, f.touched || part.touched, f.changed || part.changed
		if v != inner.stored {
			next = withStoredAt(next, []*scim.Attribute{a}, v)
		}
	}
	f.arrange(parts, s)
	return f, next
}
