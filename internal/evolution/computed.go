package evolution

import (
	"slices"

	"github.com/kubescim/kubescim/internal/scim"
)

// resultConstraints are the properties that a computed value must meet, or else is left out.
var resultConstraints = []string{"minLength", "maxLength", "maxItems", "minimum", "maximum", "pattern", "enum", "format"}

func compareComputed(was, is *scim.Attribute) (Class, string) {
	switch {
	case was.Computed == is.Computed:
		return "", ""
	case !was.IsComputed():
		return ChangesValues, "is newly computed, so clients can no longer set it, and its stored values are not served"
	case !is.IsComputed():
		return ChangesValues, "is no longer computed"
	default:
		return ChangesValues, "is computed by another expression"
	}
}

// raiseChangesOfInputs finds the changes that are safe but for a computed attribute that reads
// what they are to. An expression does not follow a rename, or a change from integer to decimal.
func (c *comparison) raiseChangesOfInputs(before, after *scim.ResourceType) {
	for was := range before.Root.Descendants() {
		is := after.Successor(was)
		if !was.IsCompiled() || is == nil || is.Computed != was.Computed || is.IsCompiled() {
			continue
		}
		causes := c.causes(keysOf([]*scim.Attribute{was}), true)
		if len(causes) > 0 && !slices.ContainsFunc(causes, func(i int) bool { return c.changes[i].Class != Safe }) {
			change := &c.changes[causes[0]]
			change.Class, change.Detail = ChangesValues, change.Detail+", so that "+is.Path()+" can no longer be computed"
		}
	}
}
