package fields

import (
	"context"
	"crypto/rand"
	"time"

	"k8s.io/apimachinery/pkg/util/cache"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

const (
	maxKeptSecrets = 256
	// KeptFor is how long a Vault holds a secret.
	KeptFor = 15 * time.Minute
)

// Vault holds typed secrets in memory while their form is corrected or confirmed. The page has only a random ticket for each.
type Vault struct{ secrets *cache.LRUExpireCache }

// NewVault returns an empty Vault.
func NewVault() *Vault { return &Vault{cache.NewLRUExpireCache(maxKeptSecrets)} }

// ticket is good for one attribute, so that no other field can be made to take its secret.
type ticket struct{ path, token string }

func (v *Vault) keep(a *scim.Attribute, text string) (token string) {
	token = rand.Text()
	v.secrets.Add(ticket{a.Path(), token}, text, KeptFor)
	return token
}

func (v *Vault) fetch(a *scim.Attribute, token string) string {
	kept, _ := v.secrets.Get(ticket{a.Path(), token})
	text, _ := kept.(string)
	return text
}

// isSecret reports whether the whole of an attribute's value must never be shown.
func isSecret(a *scim.Attribute) bool {
	for ; a != nil; a = a.Parent() {
		if a.Sensitive != "" || a.Returned == scim.ReturnedNever || a.Mutability == scim.WriteOnly {
			return true
		}
	}
	return false
}

// secret returns the field for a simple value that is never shown.
func (r *reader) secret(ctx context.Context, s slot, current jsonvalue.Value) (*Field, jsonvalue.Value) {
	a := s.attribute
	f := r.newField(a, s.key)
	f.Control, f.Required = Password, s.required && current.Unassigned()
	text, _ := r.typed(s, Password)
	token := r.input(keptPrefix, s)
	switch {
	case text != "":
		token = r.Vault.keep(a, text)
	case token != "" && r.input(forgetPrefix, s) == "":
		if text = r.Vault.fetch(a, token); text == "" {
			f.touched, f.Errors = true, []string{"What you typed here is no longer kept. Type it again."}
		}
	}
	var v jsonvalue.Value
	if text != "" {
		var err error
		if v, err = r.parse(ctx, a, Password, text); err != nil {
			f.Errors = []string{sentence(err.Error()), "Type it again."}
		}
		f.touched = true
	}
	if v != jsonvalue.Absent {
		f.Kept, f.Placeholder, f.Note = true, "Typed already", "What you typed is kept until you save. Type here only to replace it."
		f.remember(keptPrefix, token)
	}
	return f, r.replaceSecret(f, s, current, v)
}

// secretWhole returns the field for a secret list or a sealed complex value, whose parts can only be replaced together.
func (r *reader) secretWhole(ctx context.Context, s slot, current jsonvalue.Value) (*Field, jsonvalue.Value) {
	blank := s
	blank.stored, blank.fallback, blank.inWhole = jsonvalue.Absent, jsonvalue.Absent, true
	blank.required = s.required && current.Unassigned()
	read := r.group
	if s.isList() {
		read = r.list
	}
	f, v := read(ctx, blank)
	if !current.Unassigned() {
		f.Note = "A value is stored, and is never shown. Anything that you enter here replaces all of it."
	}
	return f, r.replaceSecret(f, s, current, v)
}

// replaceSecret settles a secret's field, given what was typed, and returns the value for the document.
func (r *reader) replaceSecret(f *Field, s slot, current, typed jsonvalue.Value) jsonvalue.Value {
	isSet := !current.Unassigned()
	f.CanClear = isSet && typed == jsonvalue.Absent
	f.Clear = f.CanClear && r.input(clearPrefix, s) != ""
	if isSet && f.Note == "" {
		f.Note = "A value is stored, and is never shown. Leave this empty to keep it."
	}
	f.touched, f.changed = f.touched || f.Clear, f.Clear || typed != jsonvalue.Absent
	isSealed := s.attribute.Sensitive != "" && !s.isRow
	switch {
	case !f.changed:
		return s.stored
	case !isSealed:
		return typed
	default:
		f.secret = typed
		// This also removes a value that was stored in clear before its attribute became sensitive.
		return jsonvalue.Absent
	}
}
