package fields

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Subject is what a form is about.
type Subject struct {
	Tenant *snapshot.Tenant
	Type   *scim.ResourceType
	// Record is nil for a create.
	Record *snapshot.Record
	// Zone is the one in which times are shown and typed.
	Zone *time.Location
	// Vault holds typed secrets until the form is saved.
	Vault *Vault
	// CannotSeal says why the person cannot set a sensitive value, or is empty.
	CannotSeal string
}

// Form is a resource's fields, and what the person has made of them.
type Form struct {
	// Main has the type's own attributes, and Extensions has a group for each extension.
	Main       *Field
	Extensions []*Field
	// Rule is the memberFilter of a new group, and nil in any other form.
	Rule *Field
	// Errors are those that belong to no field.
	Errors []string

	// Document is the stored document with the changes, apart from new sensitive values.
	Document jsonvalue.Value
	// Secrets are the sensitive values to seal, in clear. An absent one is to be removed.
	Secrets []scim.Assignment
	// EditsRows says that the form was submitted to add or remove a row, and not to be saved.
	EditsRows bool

	rt *scim.ResourceType
}

// Read returns the form for a subject with what was submitted applied. sent is nil for a
// form that has just been opened. The only error is ErrTooManyRows.
func Read(ctx context.Context, subject Subject, sent url.Values) (*Form, error) {
	if err := checkRowCounts(sent); err != nil {
		return nil, err
	}
	r := &reader{
		Subject: subject, sent: sent, used: make(map[string]bool), choices: make(map[*scim.Attribute][]Choice),
		room: room{cells: maxCells, bytes: maxBytes},
	}
	form := &Form{rt: subject.Type, EditsRows: sent.Has(AddRow) || sent.Has(RemoveRow)}
	if subject.Record != nil {
		form.Document, r.known, r.served = subject.Record.Document, subject.Record.Known, subject.Record.Served()
	}
	form.Main, form.Document = r.group(ctx, slot{attribute: subject.Type.Root, stored: form.Document, isSent: true, required: true})
	for _, a := range subject.Type.Root.SubAttributes {
		if !a.IsExtension() || !r.shows(a) {
			continue
		}
		path := extensionPath(a, form.Document)
		stored := storedAt(form.Document, path)
		section, next := r.visit(ctx, slot{attribute: a, key: a.Name, sentKey: a.Name, isSent: true, stored: stored, required: a.Required})
		if section != nil {
			form.Extensions = append(form.Extensions, section)
		}
		if next != stored {
			form.Document = withStoredAt(form.Document, path, next)
		}
	}
	if subject.Record == nil && subject.Type.Name == scim.GroupType {
		form.Rule = r.rule()
	}
	for f := range form.Fields() {
		if f.changed && f.Attribute != nil && f.Attribute.Sensitive != "" && !f.contains((*Field).hasErrors) && f.isWhole() {
			form.Secrets = append(form.Secrets, scim.Assignment{Attribute: f.Attribute, Value: f.secret})
		}
	}
	form.Errors = r.lostFields()
	return form, nil
}

// isWhole tells a list from its rows, which have the same attribute.
func (f *Field) isWhole() bool { return !strings.HasSuffix(f.Key, "]") }

const ruleKey = "memberFilter"

func (r *reader) rule() *Field {
	f := r.newField(nil, ruleKey)
	f.Control, f.Label, f.Placeholder = TextArea, "Rule", `title eq "Engineer"`
	f.Hint = "A SCIM filter. Everyone who matches it is a member. Leave it empty to choose the members yourself, on the group's page."
	f.Text = strings.TrimSpace(asTyped(r.sent.Get(f.Name())))
	f.touched, r.used[ruleKey] = f.Text != "", true
	return f
}

// lostFields reports the controls that the person used, and that the form no longer has.
func (r *reader) lostFields() (errors []string) {
	for _, name := range slices.Sorted(maps.Keys(r.sent)) {
		key, isValue := strings.CutPrefix(name, valuePrefix)
		if isValue && !r.used[key] && fingerprint(asTyped(r.sent.Get(name))) != r.sent.Get(wasPrefix+key) {
			errors = append(errors, fmt.Sprintf("%s can no longer be changed in this form. Save again to go on without it.", scim.Printable(key)))
		}
	}
	return errors[:min(len(errors), maxLostFields)]
}

const maxLostFields = 10

// Fields yields every field.
func (f *Form) Fields() iter.Seq[*Field] {
	return func(yield func(*Field) bool) {
		for _, top := range slices.Concat([]*Field{f.Main, f.Rule}, f.Extensions) {
			if top != nil && !top.each(yield) {
				return
			}
		}
	}
}

// labelled yields every field, with a label that also says which row it is in.
func (f *Form) labelled() iter.Seq2[string, *Field] {
	return func(yield func(string, *Field) bool) {
		var row *Field
		for field := range f.Fields() {
			label := field.Label
			if !field.isWhole() {
				row = field
			} else if row != nil && strings.HasPrefix(field.Key, row.Key) {
				label = row.Label + ", " + label
			}
			if !yield(label, field) {
				return
			}
		}
	}
}

// Entry is something that the person has typed or chosen.
type Entry struct{ Label, Text string }

// Entered lists what the person has done in the form. It gives away no secret.
func (f *Form) Entered() (entries []Entry) {
	for label, field := range f.labelled() {
		if text := field.entered(); text != "" {
			entries = append(entries, Entry{label, text})
		}
	}
	return entries
}

func (f *Field) entered() string {
	chosen := slices.IndexFunc(f.Choices, func(c Choice) bool { return c.Value == f.Text })
	switch {
	case f.Clear:
		return "Removed"
	case f.lostRows:
		return "Some removed"
	case !f.touched || f.Control == Group || f.Control == List || f.Control == Fixed:
		return ""
	case f.Control == Password:
		return "A new value, never shown"
	case f.Text == "":
		return "Removed"
	case chosen >= 0:
		return f.Choices[chosen].Label
	default:
		return f.Text
	}
}

// Field returns the field with a key, or nil.
func (f *Form) Field(key string) *Field {
	for field := range f.Fields() {
		if field.Key == key {
			return field
		}
	}
	return nil
}

// HasErrors reports whether the form or a field has an error.
func (f *Form) HasErrors() bool {
	return len(f.Errors) > 0 || slices.ContainsFunc(slices.Collect(f.Fields()), (*Field).hasErrors)
}

// HasConflicts reports whether someone else has changed a value that the person has changed too.
func (f *Form) HasConflicts() bool {
	return slices.ContainsFunc(slices.Collect(f.Fields()), (*Field).hasConflict)
}
