package journal

import (
	"regexp"
	"strings"
)

// Cause is why a request was refused or ignored, with the values in its reason set apart.
type Cause struct {
	Pattern Pattern
	// Values has the text for each Blank in the pattern.
	Values []string
}

// Pattern is what the refusals of one cause share.
type Pattern struct {
	// Status is 0 for requests that were ignored.
	Status   int
	ScimType string
	// Reason has a Blank in place of each value.
	Reason string
}

// Blank stands for a value in a Pattern's reason. It is not UTF-8, and so is in no real reason.
const Blank = "\xff"

// valueInReason matches a quoted value, an id that the endpoint has made, a time or a number.
var valueInReason = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\b[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b|\b\d{4}-\d\d-\d\dT[\d:.]+Z|\b\d+(?:,\d{3})*\b`)

// Cause returns nil for an entry that is not about a refused or ignored request.
func (e Entry) Cause() *Cause {
	var refusal Refusal
	switch {
	case e.Refusal != nil:
		refusal = *e.Refusal
	case e.Event == Ignored:
		refusal.Reason = "nothing was stored, since the client may not write " + strings.Join(e.Ignored, ", ")
	default:
		return nil
	}
	c := &Cause{Pattern: Pattern{Status: refusal.Status, ScimType: refusal.ScimType}}
	c.Pattern.Reason = valueInReason.ReplaceAllStringFunc(strings.ToValidUTF8(refusal.Reason, "\uFFFD"), func(value string) string {
		c.Values = append(c.Values, value)
		return Blank
	})
	return c
}
