package fields

import (
	"strings"

	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/scim"
)

// Noun returns what to call one resource of a type within a sentence.
func Noun(rt *scim.ResourceType) string {
	if rt.Name == scim.UserType {
		return "person"
	}
	return InSentence(page.Words(rt.Name))
}

// InSentence takes the capital off a label, unless that starts with an acronym.
func InSentence(label string) string {
	first, rest, _ := strings.Cut(label, " ")
	if first != strings.ToUpper(first) {
		first = strings.ToLower(first)
	}
	return strings.TrimSpace(first + " " + rest)
}

// sentence makes one of a fault's detail, which is written to follow its attribute's name.
func sentence(detail string) string {
	if strings.HasPrefix(detail, "is ") {
		detail = "this " + detail
	}
	return page.Sentence(detail)
}
