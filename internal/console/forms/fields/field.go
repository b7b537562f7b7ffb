package fields

import (
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// Control is how a field is shown.
type Control string

// The controls.
const (
	Text     Control = "text"
	TextArea Control = "textarea"
	Date     Control = "date"
	DateTime Control = "datetime-local"
	Select   Control = "select"
	Checkbox Control = "checkbox"
	Password Control = "password"
	// Fixed shows a value that cannot be changed.
	Fixed Control = "fixed"
	// Group has the parts of a complex value as its fields, and List has rows.
	Group Control = "group"
	List  Control = "list"
)

// The name of an input is one of these prefixes and its field's key. Even a value has a prefix,
// because an input named action or submit would hide that property of its form from scripts.
const (
	valuePrefix  = "value."
	wasPrefix    = "was."
	basePrefix   = "base."
	rowsPrefix   = "rows."
	clearPrefix  = "clear."
	keptPrefix   = "kept."
	forgetPrefix = "forget."
)

// The names of the buttons that change a list. The value is the key of the list, or of the row.
const (
	AddRow    = "add-row"
	RemoveRow = "remove-row"
)

// Choice is an option of a select, or a suggestion for a text.
type Choice struct{ Value, Label string }

// Input is a hidden input.
type Input struct{ Name, Value string }

// Field is one control, or a group or list of them.
type Field struct {
	// Attribute is nil for a group's rule.
	Attribute *scim.Attribute
	Control   Control
	// Key is the attribute's path, with the positions of rows.
	Key string
	// Hint is the schema's description, and Note what the form has to add.
	Label, Hint, Note string
	Required          bool

	// Text is what the control holds. It is never a secret.
	Text                            string
	Placeholder, Pattern, InputMode string
	Choices                         []Choice
	// Lines describe the stored value, of a Fixed field or of one with a conflict.
	Lines []string
	// State must be submitted with the control.
	State []Input
	// CanClear offers a tick that removes a stored value which the control cannot show. Clear is that tick.
	CanClear, Clear bool
	// Kept says that a secret has been typed, and is in the vault.
	Kept bool

	// Fields are a group's usual parts or a list's rows, and More a group's other parts.
	Fields, More []*Field
	CanAdd       bool

	Errors []string
	// Conflict says that someone else has changed the value too.
	Conflict bool
	// Focus says that the person has just added or removed a row here.
	Focus bool

	number int
	// filled says that a value is stored, touched that the person has used the control, and
	// changed that what they entered differs from what is stored.
	filled, touched, changed bool
	// lostRows says that the person has removed stored rows from a list.
	lostRows bool
	// position is a row's index in the list that will be stored, or -1 if the row is empty.
	position int
	// secret is the new value of a sensitive attribute.
	secret jsonvalue.Value
}

// ID is unique in the form.
func (f *Field) ID() string { return "field-" + strconv.Itoa(f.number) }

// DescribedBy lists the ids of the field's errors, conflict and hints.
func (f *Field) DescribedBy() string {
	var ids []string
	if f.hasErrors() {
		ids = append(ids, f.ID()+"-error")
	}
	if f.Conflict {
		ids = append(ids, f.ID()+"-conflict")
	}
	if f.Hint != "" || f.Note != "" {
		ids = append(ids, f.ID()+"-hint")
	}
	return strings.Join(ids, " ")
}

// Name is the name of the field's control.
func (f *Field) Name() string { return valuePrefix + f.Key }

// ClearName is the name of the tick that CanClear offers.
func (f *Field) ClearName() string { return clearPrefix + f.Key }

// ForgetName is the name of the tick that drops a secret which is Kept.
func (f *Field) ForgetName() string { return forgetPrefix + f.Key }

// All yields the field and all inside it, parents first.
func (f *Field) All() iter.Seq[*Field] {
	return func(yield func(*Field) bool) { f.each(yield) }
}

func (f *Field) each(yield func(*Field) bool) bool {
	stops := func(inner *Field) bool { return !inner.each(yield) }
	return yield(f) && !slices.ContainsFunc(f.Fields, stops) && !slices.ContainsFunc(f.More, stops)
}

func (f *Field) contains(test func(*Field) bool) bool {
	return !f.each(func(inner *Field) bool { return !test(inner) })
}

// remember adds a hidden input, unless it would be empty.
func (f *Field) remember(prefix, value string) {
	if value != "" {
		f.State = append(f.State, Input{prefix + f.Key, value})
	}
}

func (f *Field) hasErrors() bool   { return len(f.Errors) > 0 }
func (f *Field) hasConflict() bool { return f.Conflict }

// Invalid reports whether the field itself has an error or a conflict.
func (f *Field) Invalid() bool { return f.hasErrors() || f.Conflict }
