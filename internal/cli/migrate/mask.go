package migrate

import (
	"errors"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

const maskedValue = "(masked)"

// holdsMasked reports whether a's value, as an expression sees it, may have a part that must not be shown.
func holdsMasked(a *scim.Attribute) bool {
	return !a.IsSensitive() && (a.Masked() || slices.ContainsFunc(a.SubAttributes, holdsMasked))
}

// valuelessErrors are the starts of CEL's messages that are known to quote no value.
var valuelessErrors = []string{"type conversion error", "no such overload", "index out of bounds", "division by zero", "modulus by zero",
	"integer overflow", "operation cancelled: actual cost limit exceeded"}

// maskedCELError keeps only the kind of an error, since CEL may quote any piece of what it read.
func maskedCELError(err error) error {
	for _, start := range valuelessErrors {
		if strings.HasPrefix(err.Error(), start) {
			return errors.New(start + " (the rest is masked)")
		}
	}
	return errors.New("the expression failed, and the cause is masked because it may quote a pii value")
}

// masked takes the masked results out of an error. Validation masks by the attribute
// that holds a value, and cannot know that the value was made from one that is pii.
func (c *change) masked(err error) error {
	if err == nil {
		return nil
	}
	text := err.Error()
	for i, set := range c.steps.sets {
		if set.masked {
			text = withoutValues(text, c.fills[i].value)
		}
	}
	if text == err.Error() {
		return err
	}
	return errors.New(text)
}

func withoutValues(text string, v jsonvalue.Value) string {
	for element := range v.Elements() {
		text = withoutValues(text, element)
	}
	for _, field := range v.Fields() {
		text = withoutValues(text, field)
	}
	if v.Text() == "" {
		return text
	}
	return strings.NewReplacer(scim.Quote(v.Text()), maskedValue, v.String(), maskedValue).Replace(text)
}
