package scim

import (
	"fmt"
	"iter"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Quote makes a user's text safe to put in a message: quoted, escaped and short.
func Quote(text string) string {
	const longest = 120
	if len(text) <= longest {
		if !strings.ContainsFunc(text, func(r rune) bool { return r > '~' || !jsonvalue.IsVerbatim(byte(r)) }) {
			return `"` + text + `"` // as strconv would, in a tenth of the time
		}
		return strconv.Quote(text)
	}
	cut := longest
	for cut > 0 && !utf8.RuneStart(text[cut]) {
		cut--
	}
	return strconv.Quote(text[:cut] + "…")
}

// Printable returns a name as it is if that is safe in a message, else quoted.
func Printable(name string) string {
	if quoted := Quote(name); name == "" || quoted[1:len(quoted)-1] != name || strings.Contains(name, " ") {
		return quoted
	}
	return name
}

// Summarize joins items, and counts those beyond what a reader can take in.
func Summarize(items []string, separator string) string {
	const most = 20
	if len(items) <= most {
		return strings.Join(items, separator)
	}
	return fmt.Sprintf("%s%sand %d more", strings.Join(items[:most], separator), separator, len(items)-most)
}

// clip shortens a schema's text for a message that many values may draw.
func clip(text string) string {
	const longest = 1000
	if len(text) <= longest {
		return text
	}
	return strings.ToValidUTF8(text[:longest], "") + "…"
}

// brief is clip on one line.
func brief(text string) string { return oneLine(clip(text)) }

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// grouped writes a number with commas between its thousands.
func grouped(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

// Suggest returns "; the nearest known name is …" for a misspelt name, or ""
// if nothing is known, or too much to compare.
func Suggest(name string, known iter.Seq[string]) string {
	const longestCompared, maxComparisons = 200, 1_000_000
	name = FoldName(name[:min(len(name), longestCompared)])
	nearest, least, comparisons := "", 0, 0
	for candidate := range known {
		comparisons += len(name) * len(candidate)
		if comparisons > maxComparisons {
			return "" // the nearest so far could mislead
		}
		d := editDistance(name, FoldName(candidate))
		if nearest == "" || d < least || d == least && candidate < nearest {
			nearest, least = candidate, d
		}
	}
	if nearest == "" {
		return ""
	}
	return "; the nearest known name is " + Quote(nearest)
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
