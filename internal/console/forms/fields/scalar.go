package fields

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// localTime is how a datetime-local control writes a time. It leaves out seconds that are zero.
const (
	localTime        = "2006-01-02T15:04:05"
	localTimeMinutes = "2006-01-02T15:04"
)

// asTyped undoes what HTML and a form's encoding do to text.
var asTyped = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x00", "\uFFFD").Replace

// scalar returns the field for a simple value that is no secret.
func (r *reader) scalar(ctx context.Context, s slot) (*Field, jsonvalue.Value) {
	f := r.present(s)
	shown := f.Text
	f.remember(wasPrefix, fingerprint(shown))
	next := s.stored
	typed, isSent := r.typed(s, f.Control)
	f.touched = isSent && fingerprint(typed) != r.input(wasPrefix, s)
	f.Clear = r.input(clearPrefix, s) != ""
	if f.touched || isSent && s.orphaned {
		f.Text = typed
	}
	switch {
	case f.Clear:
		f.touched, f.CanClear, next = true, true, jsonvalue.Absent
	case f.Text != shown || f.Control == Checkbox && f.touched:
		v, err := r.parse(ctx, s.attribute, f.Control, f.Text)
		if err != nil {
			f.Errors = []string{sentence(err.Error())}
			break
		}
		next = v
	}
	f.changed = next != s.stored || f.hasErrors()
	f.makeRoomForText()
	return f, next
}

// typed returns the text that was submitted for a control, if it was.
func (r *reader) typed(s slot, control Control) (text string, isSent bool) {
	if !s.isSent {
		return "", false
	}
	r.used[s.sentKey] = true
	text, isSent = asTyped(r.input(valuePrefix, s)), r.sent.Has(valuePrefix+s.sentKey)
	if isUnticked := control == Checkbox && !isSent && r.input(wasPrefix, s) != ""; isUnticked {
		return "false", true
	}
	// The control may have been another kind when the form was opened, so this goes by the attribute.
	mayLackSeconds := s.attribute.Type == scim.TypeDateTime && fingerprint(text) != r.input(wasPrefix, s)
	if whole, err := time.Parse(localTimeMinutes, text); err == nil && mayLackSeconds {
		return whole.Format(localTime), true
	}
	return text, isSent
}

// present returns a field whose control suits the attribute, and holds the stored value.
func (r *reader) present(s slot) *Field {
	a := s.attribute
	f := r.newField(a, s.key)
	f.Control, f.Required, f.Text, f.Choices = Text, s.required, asTyped(s.stored.Text()), r.choicesOf(a)
	if s.fallback != jsonvalue.Absent {
		f.Placeholder = r.show(a, s.fallback)
	}
	var widget scim.Widget
	if a.UI != nil {
		widget = a.UI.Widget
	}
	wantsText := widget == scim.InputText || widget == scim.ComboBox || widget == scim.TextArea
	switch {
	case widget == scim.CheckBox && (s.stored.Unassigned() || s.stored.Kind() == jsonvalue.KindBool):
		f.presentCheckbox(s)
	case len(r.linkedTypes(a)) > 0:
		r.presentReference(f, s.stored)
	case r.choicesAreComplete(a) && !wantsText:
		f.presentSelect(s.stored)
	case widget == scim.TextArea || widget == "" && a.Type == scim.TypeBinary:
		f.Control = TextArea
	case a.Format == scim.FormatDate && widget == "":
		f.Control = Date
	case a.Type == scim.TypeDateTime && widget == "":
		r.presentTime(f)
	case a.Type == scim.TypeInteger || a.Type == scim.TypeDecimal:
		// A number control would drop what it cannot read. The phone keypads lack a minus sign.
		if isNeverNegative := a.Minimum != jsonvalue.Absent && !strings.HasPrefix(a.Minimum.Text(), "-"); isNeverNegative {
			f.InputMode = "decimal"
		}
	}
	if kind := s.stored.Kind(); !s.stored.Unassigned() && (kind == jsonvalue.KindArray || kind == jsonvalue.KindObject) {
		f.Note, f.CanClear = "The stored value is of another type, and is not shown.", true
	}
	if a.UI != nil && passes(a.UI.Pattern, f.Text) {
		f.Pattern = a.UI.Pattern
	}
	return f
}

// passes reports whether a browser will certainly accept a stored text. If it did not, it would block changes to other fields.
func passes(pattern, text string) bool {
	if text == "" {
		return true
	}
	compiled, err := regexp.Compile("^(?:" + pattern + ")$")
	return err == nil && compiled.MatchString(text)
}

func (f *Field) presentCheckbox(s slot) {
	f.Control, f.Text = Checkbox, strconv.FormatBool(s.stored == jsonvalue.True)
	switch {
	case !s.stored.Unassigned():
		f.CanClear = !s.required
	case s.fallback != jsonvalue.Absent:
		f.Text, f.Note = s.fallback.Text(), "Not set, so the default applies."
	default:
		f.Note = "Not set."
	}
}

func (f *Field) presentSelect(stored jsonvalue.Value) {
	unset := Choice{Label: "Not set"}
	if f.Placeholder != "" {
		unset.Label = "Default (" + f.Placeholder + ")"
	}
	f.Control, f.Choices = Select, append([]Choice{unset}, f.Choices...)
	if stored.Kind() != jsonvalue.KindString || !f.Attribute.IsText() || f.offers(f.Text) {
		return
	}
	// The stored value may differ from its choice in letter case.
	key := f.Attribute.Key(stored)
	if i := slices.IndexFunc(f.Choices, func(c Choice) bool { return f.Attribute.Key(jsonvalue.String(c.Value)) == key }); i >= 0 {
		f.Text = f.Choices[i].Value
	}
}

func (f *Field) offers(text string) bool {
	return slices.ContainsFunc(f.Choices, func(c Choice) bool { return c.Value == text })
}

// presentTime shows a time in the person's zone. One that is stored without a zone stays plain text.
func (r *reader) presentTime(f *Field) {
	if f.Text != "" {
		moment, err := time.Parse(time.RFC3339Nano, f.Text)
		local := moment.In(r.Zone).Format(localTime)
		if err != nil || !fitsControl(localTime, local) {
			return
		}
		f.Text = local
	}
	f.Control, f.Note = DateTime, "In "+r.zoneName()+"."
}

func (r *reader) zoneName() string {
	if name := r.Zone.String(); name != "Local" {
		return "the time zone " + name
	}
	return "this computer's time zone"
}

// fitsControl reports whether a date or time control can hold a text. A browser empties one that cannot.
func fitsControl(layout, text string) bool {
	moment, err := time.Parse(layout, text)
	return text == "" || err == nil && moment.Year() > 0 && moment.Format(layout) == text
}

// makeRoomForText changes a control that would lose the field's text.
func (f *Field) makeRoomForText() {
	switch {
	case f.Control == Select && !f.offers(f.Text):
		f.Choices = append(f.Choices, Choice{Value: f.Text, Label: f.Text + " (not in the list)"})
	case f.Control != Select && strings.Contains(f.Text, "\n"):
		f.Control = TextArea
	case f.Control == Date && !fitsControl(time.DateOnly, f.Text), f.Control == DateTime && !fitsControl(localTime, f.Text):
		f.Control = Text
	}
	if showsNoPlaceholder := f.Control == Date || f.Control == DateTime; showsNoPlaceholder && f.Placeholder != "" && f.Text == "" {
		f.Note = strings.TrimSpace("The default is " + f.Placeholder + ". " + f.Note)
	}
}

// parse returns the value that a text stands for. It checks only what is needed to give the
// value its JSON type. Admission judges the rest. No error quotes the text, which may be a secret.
func (r *reader) parse(ctx context.Context, a *scim.Attribute, control Control, text string) (jsonvalue.Value, error) {
	isFreeText := a.Type == scim.TypeString && a.Format == "" && !a.Trim
	if !isFreeText && control != Select {
		text = strings.TrimSpace(text)
	}
	switch {
	case text == "":
		return jsonvalue.Absent, nil
	case !utf8.ValidString(text):
		return jsonvalue.Absent, errors.New("must be text in UTF-8")
	case len(r.linkedTypes(a)) > 0 && !isSecret(a):
		return r.resolve(ctx, a, strings.TrimSpace(text))
	}
	switch a.Type {
	case scim.TypeBoolean:
		if text != "true" && text != "false" {
			return jsonvalue.Absent, errors.New("must be true or false")
		}
		return jsonvalue.Bool(text == "true"), nil
	case scim.TypeInteger:
		n, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return jsonvalue.Absent, errors.New("must be a whole number, such as 42")
		}
		return jsonvalue.Integer(n), nil
	case scim.TypeDecimal:
		// The API server would round a number before admission saw it, so the schema's check is made here.
		v, _ := scim.ParseJSON([]byte(text))
		if v = a.Canonical(v); v == jsonvalue.Absent {
			return jsonvalue.Absent, errors.New("must be a number of up to 15 digits, such as 2.5")
		}
		return v, nil
	case scim.TypeDateTime:
		if moment, err := time.ParseInLocation(localTime, text, r.Zone); err == nil && control == DateTime {
			text = moment.UTC().Format(time.RFC3339)
		}
	case scim.TypeBinary:
		text = strings.Join(strings.Fields(text), "")
	}
	return jsonvalue.String(text), nil
}
