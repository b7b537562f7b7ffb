package fields

import (
	"regexp"
	"slices"
	"strconv"

	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

var listPosition = regexp.MustCompile(`\[(\d+)\]`)

// Blame puts each of admission's causes beside the field that it is about, or else at the top of the form.
// A field that has an error already keeps only that: what was typed there was not part of the write.
func (f *Form) Blame(causes []validation.Cause) {
	unread := make(map[*Field]bool)
	for field := range f.Fields() {
		unread[field] = field.hasErrors()
	}
	for _, cause := range causes {
		field, isExact := f.fieldAt(cause.Path)
		message := sentence(cause.Detail)
		if !isExact && cause.Path != "" {
			message = cause.Path + ": " + cause.Detail
		}
		switch {
		case field == f.Main:
			f.Errors = appendNew(f.Errors, message)
		case !unread[field]:
			field.Errors = appendNew(field.Errors, message)
		}
	}
}

func appendNew(messages []string, message string) []string {
	if slices.Contains(messages, message) {
		return messages
	}
	return append(messages, message)
}

// fieldAt returns the field for a path, or the innermost one that contains it.
func (f *Form) fieldAt(path string) (field *Field, isExact bool) {
	if path == ruleKey && f.Rule != nil {
		return f.Rule, true
	}
	a := f.rt.Attribute(listPosition.ReplaceAllString(path, ""))
	if a == nil {
		return f.Main, false
	}
	var positions []int
	for _, match := range listPosition.FindAllStringSubmatch(path, -1) {
		position, _ := strconv.Atoi(match[1])
		positions = append(positions, position)
	}
	field = f.Main
	if i := slices.IndexFunc(f.Extensions, func(section *Field) bool { return section.Attribute == a.Top() }); i >= 0 {
		field = f.Extensions[i]
	}
	for {
		var inner *Field
		switch {
		case field.Control == List && len(positions) > 0:
			inner, positions = find(field.Fields, func(row *Field) bool { return row.position == positions[0] }), positions[1:]
		case field.Control == Group && field.Attribute != a:
			inner = find(slices.Concat(field.Fields, field.More), func(part *Field) bool { return a.Within(part.Attribute) })
		case field.Control == Group && field.Label == "": // A link is shown as its one control.
			return field.Fields[0], true
		}
		if inner == nil {
			return field, field.Attribute == a
		}
		field = inner
	}
}

func find(fields []*Field, test func(*Field) bool) *Field {
	if i := slices.IndexFunc(fields, test); i >= 0 {
		return fields[i]
	}
	return nil
}

// Problem is one line of the summary above a form.
type Problem struct {
	// ID is that of the field, and is empty for an error of the whole form.
	ID, Label, Message string
}

// Problems lists the errors and conflicts.
func (f *Form) Problems() (problems []Problem) {
	for _, message := range f.Errors {
		problems = append(problems, Problem{Message: message})
	}
	for label, field := range f.labelled() {
		if field.Conflict {
			problems = append(problems, Problem{field.ID(), label, "Someone else has changed this too."})
		}
		for _, message := range field.Errors {
			problems = append(problems, Problem{field.ID(), label, message})
		}
	}
	return problems
}

// SecretCauses returns what is wrong with the new sensitive values, given the faults of the resource with those
// in clear. Admission cannot tell, since it sees them sealed.
func SecretCauses(faults scim.Faults) (causes []validation.Cause) {
	for _, fault := range faults {
		if fault.OfRule || fault.Attribute != nil && fault.Attribute.IsSensitive() {
			causes = append(causes, validation.Cause{Path: fault.At.String(), Detail: fault.Detail})
		}
	}
	return causes
}
