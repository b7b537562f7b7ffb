package fields

import (
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kubescim/kubescim/internal/scim"
)

// spellings are the words of attributes' names that are not simply written in lower case.
var spellings = map[string]string{"id": "ID", "url": "URL", "uri": "URI", "ims": "Instant messaging", "x509": "X.509", "$ref": "Reference"}

// Label returns what to call an attribute or an extension: its displayName, or else its name in words.
func Label(a *scim.Attribute) string {
	name := a.Name
	if a.IsExtension() {
		name = cmp.Or(a.Schema().Name, name[strings.LastIndex(name, ":")+1:])
	}
	return cmp.Or(a.DisplayName, capitalized(inWords(name)))
}

// Noun returns what to call one resource of a type within a sentence.
func Noun(rt *scim.ResourceType) string { return inWords(rt.Name) }

// inWords turns costCenter into "cost center", and homeURL into "home URL".
func inWords(name string) string {
	var spaced strings.Builder
	letters := []rune(name)
	for i, letter := range letters {
		if i > 0 && unicode.IsUpper(letter) {
			endsAcronym := i+1 < len(letters) && unicode.IsLower(letters[i+1])
			if !unicode.IsUpper(letters[i-1]) || endsAcronym {
				spaced.WriteByte(' ')
			}
		}
		spaced.WriteRune(letter)
	}
	words := strings.FieldsFunc(spaced.String(), func(r rune) bool { return r == ' ' || r == '_' || r == '-' })
	for i, word := range words {
		lower := strings.ToLower(word)
		if isAcronym := len(word) > 1 && word == strings.ToUpper(word); !isAcronym {
			words[i] = cmp.Or(spellings[lower], lower)
		}
	}
	return cmp.Or(strings.Join(words, " "), name)
}

func capitalized(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return text
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

// sentence makes one of a fault's detail, which is written to follow its attribute's name.
func sentence(detail string) string {
	if strings.HasPrefix(detail, "is ") {
		detail = "this " + detail
	}
	return capitalized(strings.TrimSuffix(detail, ".")) + "."
}
