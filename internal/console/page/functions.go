package page

import (
	"fmt"
	"html/template"
	"regexp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

const timeLayout = "2 Jan 2006, 15:04"

func (p place) functions() template.FuncMap {
	return template.FuncMap{
		// {{url "people" .ID}} is the address of one of the tenant's pages, and {{query (url "activity") "client" .Name}} adds parameters.
		"url":   func(segments ...string) string { return joinPath(p.tenantPath, segments) },
		"urlOf": func(segments []string) string { return joinPath(p.tenantPath, segments) },
		"query": WithQuery,
		// These draw a <time> in the viewer's zone.
		"time":  func(t time.Time) template.HTML { return p.timeElement(t, t.In(p.zone).Format(timeLayout)) },
		"date":  func(t time.Time) template.HTML { return p.timeElement(t, t.In(p.zone).Format("2 Jan 2006")) },
		"clock": func(t time.Time) template.HTML { return p.timeElement(t, t.In(p.zone).Format(time.TimeOnly)) },
		"ago":   func(t time.Time) template.HTML { return p.timeElement(t, Ago(t)) },
		// {{localize .Message}} draws a command's message, with its timestamps in the viewer's zone.
		"localize": p.localize,
		// {{count .Len "person" "people"}} gives "1,204 people".
		"count":    Count,
		"number":   Number,
		"sentence": Sentence,
		"words":    Words,
		"join":     strings.Join,
		// {{template "badge" tone "good" "Active"}}, and likewise for "notice".
		"tone": func(tone Tone, text string) Notice { return Notice{tone, text} },
		// {{template "empty" empty "person" "Nobody here" "Connect a provider."}}
		"empty": func(icon, title, text string) emptyState { return emptyState{icon, title, text} },
	}
}

type emptyState struct{ Icon, Title, Text string }

func (p place) timeElement(t time.Time, text string) template.HTML {
	exact := t.In(p.zone).Format("Mon 2 Jan 2006, 15:04:05 MST")
	return template.HTML(fmt.Sprintf(`<time datetime="%s" title="%s">%s</time>`,
		t.UTC().Format(time.RFC3339), template.HTMLEscapeString(exact), template.HTMLEscapeString(text)))
}

var timestamp = regexp.MustCompile(`\b\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ`)

func (p place) localize(text string) string {
	return timestamp.ReplaceAllStringFunc(text, func(found string) string {
		t, err := time.Parse(time.RFC3339, found)
		if err != nil {
			return found
		}
		return t.In(p.zone).Format(timeLayout)
	})
}

// Ago says how long ago a time was, or how soon it comes.
func Ago(t time.Time) string {
	const day = 24 * time.Hour
	var span string
	switch d := time.Since(t).Abs(); {
	case d < time.Minute && t.After(time.Now().Add(5*time.Second)):
		return "within a minute"
	case d < time.Minute:
		return "just now"
	case d < time.Hour:
		span = Count(int(d/time.Minute), "minute", "minutes")
	case d < 2*day:
		span = Count(int(d/time.Hour), "hour", "hours")
	default:
		span = Count(int(d.Round(day)/day), "day", "days")
	}
	if t.After(time.Now()) {
		return "in " + span
	}
	return span + " ago"
}

// Number groups the digits of a number.
func Number(n int) string { return message.NewPrinter(language.English).Sprint(n) }

// Count returns a number with its noun.
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return Number(n) + " " + many
}

// Sentence makes a sentence of a message that is written as Go's errors are. It leaves the letter case
// of a first word that is a name, such as userName or urn:example:pass.
func Sentence(text string) string {
	if text == "" {
		return ""
	}
	first, _, _ := strings.Cut(text, " ")
	if !strings.ContainsFunc(first, func(r rune) bool { return !unicode.IsLower(r) && r != '\'' && r != ',' }) {
		text = capitalized(text)
	}
	if !strings.HasSuffix(text, ".") && !strings.HasSuffix(text, "?") {
		text += "."
	}
	return text
}

// Words spells out a name such as costCenter or RemovalsHeld, as "Cost center". An acronym keeps its capitals.
func Words(name string) string {
	letters := []rune(strings.NewReplacer("_", " ", "-", " ").Replace(name))
	isLowerAt := func(i int) bool { return i >= 0 && i < len(letters) && unicode.IsLower(letters[i]) }
	var words strings.Builder
	for i, letter := range letters {
		startsWord := i > 0 && unicode.IsUpper(letter) && (isLowerAt(i-1) || isLowerAt(i+1))
		if startsWord && letters[i-1] != ' ' {
			words.WriteByte(' ')
		}
		if startsWord && isLowerAt(i+1) {
			letter = unicode.ToLower(letter)
		}
		words.WriteRune(letter)
	}
	return capitalized(words.String())
}

func capitalized(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}
