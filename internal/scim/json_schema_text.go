package scim

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// InternalNames holds the folded names of a tenant's internal attributes. A rule or
// a list's keys can name one, and are then not quoted in what is published.
type InternalNames map[string]bool

// InternalNames returns the names and former names of the internal attributes of all types.
func (c *Catalog) InternalNames() InternalNames {
	names := make(InternalNames)
	for _, t := range c.Types {
		for a := range t.Root.Descendants() {
			if !a.Internal {
				continue
			}
			for _, name := range a.names() {
				names[FoldName(name)] = true
			}
		}
	}
	return names
}

var nameInText = regexp.MustCompile(`[A-Za-z$][A-Za-z0-9$_-]*`)

// appearIn reports whether one of the names is a word of some text. A hyphen may be part of a name, or a minus sign.
func (names InternalNames) appearIn(texts ...string) bool {
	isInternal := func(word string) bool { return names[FoldName(word)] }
	return slices.ContainsFunc(nameInText.FindAllString(strings.Join(texts, " "), -1), func(word string) bool {
		return isInternal(word) || slices.ContainsFunc(strings.Split(word, "-"), isInternal)
	})
}

// Parts returns the sub-attributes or extensions of a that the audience may see. Extensions come last, by URI,
// so that the order does not depend on which was applied first.
func (w JSONSchemaWriter) Parts(a *Attribute) []*Attribute {
	parts := slices.DeleteFunc(slices.Clone(a.parts()), func(sub *Attribute) bool { return !w.shows(sub) })
	uri := func(sub *Attribute) string {
		if sub.IsExtension() {
			return sub.Name
		}
		return ""
	}
	if w.Audience != ForTools {
		slices.SortStableFunc(parts, func(x, y *Attribute) int { return strings.Compare(uri(x), uri(y)) })
	}
	return parts
}

// Default returns an attribute's default without the parts that the audience may not see, and spelt as its enum is.
func (w JSONSchemaWriter) Default(a *Attribute) jsonvalue.Value {
	if w.Audience == ForTools || a.Default == jsonvalue.Absent {
		return a.Default
	}
	return w.shownValue(a, a.Default)
}

func (w JSONSchemaWriter) shownValue(a *Attribute, v jsonvalue.Value) jsonvalue.Value {
	switch v.Kind() {
	case jsonvalue.KindArray:
		var list jsonvalue.ArrayBuilder
		for element := range v.Elements() {
			list.Add(w.shownValue(a, element))
		}
		return list.Value().OrAbsent()
	case jsonvalue.KindObject:
		var fields []jsonvalue.Field
		for name, field := range v.Fields() {
			if sub := a.Sub(name); sub != nil && w.shows(sub) {
				fields = append(fields, jsonvalue.Field{Name: name, Value: w.shownValue(sub, field)})
			}
		}
		return jsonvalue.Object(fields...).OrAbsent()
	}
	if i := slices.IndexFunc(a.Enum, func(allowed jsonvalue.Value) bool { return a.Key(allowed) == a.Key(v) }); i >= 0 {
		return a.Enum[i]
	}
	return v
}

// explain returns an attribute's description, followed by its Remarks.
func (w JSONSchemaWriter) explain(a *Attribute) string {
	description := a.Description
	if a.schema != nil {
		description = a.schema.Description
	}
	asItIs := func(text string) string { return text }
	return strings.TrimSpace(strings.Join(append([]string{description}, w.Remarks(a, asItIs, asItIs)...), " "))
}

// Remarks returns a sentence for each rule of an attribute, extension or resource that JSON Schema has no keyword for.
// What a schema's author wrote goes through code if it is a name or an expression, and through prose otherwise.
func (w JSONSchemaWriter) Remarks(a *Attribute, code, prose func(string) string) (sentences []string) {
	say := func(applies bool, format string, args ...any) {
		if applies {
			sentences = append(sentences, strings.TrimSpace(fmt.Sprintf(format, args...)))
		}
	}
	codeList := func(names []string, separator string) string {
		coded := make([]string, len(names))
		for i, name := range names {
			coded[i] = code(name)
		}
		return strings.Join(coded, separator)
	}
	if a.schema != nil {
		for _, rule := range a.schema.Rules {
			switch {
			case !w.Internal.appearIn(rule.Rule, rule.Message):
				say(true, "Rule (CEL): %s. %s", code(rule.Rule), prose(rule.Message))
			case rule.Message != "" && !w.Internal.appearIn(rule.Message):
				say(true, "Rule: %s", prose(rule.Message))
			default:
				say(true, "A rule that is not published also applies.")
			}
		}
	}
	overSCIM := w.Audience != ForManifests
	say(overSCIM && a.IsComputed(), "Worked out from the resource's other values.")
	say(a.Sequence != nil, "Numbered by the server, if no value is given.")
	say(overSCIM && a.OnDelete == Clear, "Removed when the resource that it names is deleted.")
	say(a.Unique(), "No two resources may share a value.")
	say(a.Mutability == Immutable && !a.derived, "Cannot be changed once set.")
	say(len(a.Keys) > 0 && !w.Internal.appearIn(a.Keys...), "No two elements may have the same %s.", codeList(a.Keys, " and "))
	say(overSCIM && a.CheckReference != nil && *a.CheckReference, "Must name an existing resource.")
	say(a.Searchable != nil && !*a.Searchable, "Cannot be used in filters.")
	if from := a.ValuesFrom; from != nil {
		attribute, source := code(cmp.Or(from.Attribute, "id")), code(from.ResourceType)
		say(from.Filter == "", "Must be the %s of a %s.", attribute, source)
		say(from.Filter != "", "Must be the %s of a %s that matches %s.", attribute, source, code(from.Filter))
	}
	if w.Audience == ForTools {
		return sentences
	}
	say(overSCIM && a.Trim, "White space around a value is removed before it is checked.")
	say(overSCIM && a.Returned == ReturnedRequest && !a.Hidden(), "Returned only on request.")
	say(a == w.Discarded || a.Persisted != nil && !*a.Persisted && !a.derived, "Accepted, but not kept.")
	// A required value that an answer may lack cannot be listed as required, and generators read no conditions.
	say(w.Audience == ForGenerators && w.MustBeGiven(a) && !w.requires(a), "Required when a resource is created.")
	say(!overSCIM && a.Internal, "SCIM clients do not see it.")
	say(len(a.FormerNames) > 0, "Formerly %s, which is still accepted.", codeList(a.FormerNames, " or "))
	return sentences
}
