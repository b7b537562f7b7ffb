package scim

import (
	"iter"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// FoldName lowers an attribute name or schema URI. Both are ASCII, so that
// look-alikes such as the Kelvin sign never match a letter.
func FoldName(name string) string {
	for i := range len(name) {
		if isUpper(name[i]) {
			folded := append(make([]byte, 0, 128), name...) // on the stack, unless it is long
			for ; i < len(folded); i++ {
				folded[i] = lower(folded[i])
			}
			return string(folded)
		}
	}
	return name
}

// byFoldedName is names[FoldName(name)], without an allocation.
func byFoldedName(names map[string]*Attribute, name string) *Attribute {
	folded := append(make([]byte, 0, 128), name...)
	for i, c := range folded {
		folded[i] = lower(c)
	}
	return names[string(folded)]
}

// SameName reports whether two attribute names or schema URIs match.
func SameName(a, b string) bool { return jsonvalue.SameName(a, b) }

// IsURI reports whether a key is a schema URI: attribute names have no colon.
func IsURI(key string) bool { return strings.Contains(key, ":") }

func isUpper(c byte) bool { return 'A' <= c && c <= 'Z' }

func lower(c byte) byte {
	if isUpper(c) {
		return c + 'a' - 'A'
	}
	return c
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
