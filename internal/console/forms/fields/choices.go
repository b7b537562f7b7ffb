package fields

import (
	"cmp"
	"slices"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/scim"
)

// maxChoices is the most resources or values that a control lists. Beyond that, the person types.
const maxChoices = 500

// choicesOf returns the options or suggestions for an attribute.
func (r *reader) choicesOf(a *scim.Attribute) []Choice {
	choices, known := r.choices[a]
	if !known {
		choices = slices.Clip(r.listChoices(a))
		r.choices[a] = choices
	}
	return choices
}

// choicesAreComplete reports whether no value but the choices is allowed.
func (r *reader) choicesAreComplete(a *scim.Attribute) bool {
	return (a.Type == scim.TypeBoolean || len(a.Enum) > 0 || a.ValuesFrom != nil) && len(r.choicesOf(a)) > 0
}

func (r *reader) listChoices(a *scim.Attribute) (choices []Choice) {
	switch {
	case len(r.linkedTypes(a)) > 0:
		return r.resourceChoices(a)
	case a.Type == scim.TypeBoolean:
		return []Choice{{"true", "Yes"}, {"false", "No"}}
	case len(a.Enum) > 0:
		for _, v := range a.Enum {
			choices = append(choices, Choice{asTyped(v.Text()), v.Text()})
		}
	case a.ValuesFrom != nil:
		choices = r.offeredChoices(a)
	default:
		for _, text := range a.CanonicalValues {
			choices = append(choices, Choice{text, text})
		}
	}
	if len(choices) > maxChoices {
		return nil
	}
	return choices
}

func (r *reader) offeredChoices(a *scim.Attribute) (choices []Choice) {
	source := r.Tenant.Catalog.Source(*a.ValuesFrom)
	if source == nil || r.Tenant.Count(source.Type) > maxChoices {
		return nil
	}
	for record := range r.Tenant.RecordsOf(source.Type) {
		for v := range r.Tenant.Offered(source, record) {
			choices = append(choices, Choice{asTyped(v.Text()), v.Text()})
		}
	}
	return slices.Compact(sortedByLabel(choices))
}

// resourceChoices lists the resources that a reference may name, by id if they are to fill a select.
func (r *reader) resourceChoices(a *scim.Attribute) (choices []Choice) {
	types, count := r.linkedTypes(a), 0
	for _, rt := range types {
		count += r.Tenant.Count(rt)
	}
	if count > maxChoices {
		return nil
	}
	for _, rt := range types {
		for record := range r.Tenant.RecordsOf(rt) {
			switch {
			case !r.isOffered(a, record):
			case r.picksFromList(a):
				choices = append(choices, Choice{record.Name, records.Name(record)})
			default:
				choices = append(choices, Choice{get.Name(record), records.Name(record)})
			}
		}
	}
	return sortedByLabel(choices)
}

// SuggestionsID is the id of the list that has a text control's suggestions, or "". The rows of a list share one.
func (f *Field) SuggestionsID() string {
	if f.Control != Text || len(f.Choices) == 0 {
		return ""
	}
	return "suggestions-" + fingerprint(f.Attribute.Path())
}

// Suggestions returns the lists of suggestions by their ids.
func (f *Form) Suggestions() map[string][]Choice {
	lists := make(map[string][]Choice)
	for field := range f.Fields() {
		if id := field.SuggestionsID(); id != "" {
			lists[id] = field.Choices
		}
	}
	return lists
}

func sortedByLabel(choices []Choice) []Choice {
	slices.SortFunc(choices, func(x, y Choice) int {
		return cmp.Or(cmp.Compare(scim.FoldName(x.Label), scim.FoldName(y.Label)), cmp.Compare(x.Value, y.Value))
	})
	return choices
}
