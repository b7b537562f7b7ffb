package transfer

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/scim"
)

const (
	usualDelimiters = ",;\t|"
	// maxTitleLines is how far down the header is looked for.
	maxTitleLines = 30
)

var delimiterLine = regexp.MustCompile(`(?i)^"?sep=(.)"?[,;\t]*\n`)

var laterJSON = regexp.MustCompile(`(?m)^(\{\s*"|\[\s*\{)`)

// header is a line that may hold the headings.
type header struct {
	headings []string
	line     int
	body     records
	// known is the highest number of headings that any one resource type recognises, and types are
	// the resource types that reach that number.
	known int
	types []*scim.ResourceType
}

// findHeader chooses the line, and the delimiter, that give the most known headings.
func (f *File) findHeader(text string, types []*scim.ResourceType, options ReadOptions) (best header, err error) {
	start, delimiters := records{rest: text, line: 1}, usualDelimiters
	if declared := delimiterLine.FindStringSubmatch(text); declared != nil {
		delimiters = declared[1]
		start.skipLine()
	}
	vocabularies := make([]vocabulary, len(types))
	for i, rt := range types {
		vocabularies[i] = newVocabulary(rt)
	}
	firstText := 0
	for ; start.rest != "" && start.line <= maxTitleLines; start.skipLine() {
		if line, _, _ := strings.Cut(start.rest, "\n"); strings.Trim(line, delimiters+` "`) == "" {
			continue
		}
		if firstText == 0 {
			firstText = start.line
		}
		for _, delimiter := range delimiters {
			candidate := header{body: start}
			candidate.body.delimiter = delimiter
			if candidate.headings, candidate.line, err = candidate.body.next(); err != nil {
				continue
			}
			candidate.score(vocabularies, options)
			if candidate.known > best.known {
				best = candidate
			}
		}
	}
	if best.known == 0 {
		if at := laterJSON.FindStringIndex(text); at != nil {
			return best, fmt.Errorf("JSON seems to start on line %d; remove what comes before it, such as a comment", lineAt(text, at[0]))
		}
		return best, errors.New("no header was found: a CSV file needs a line of attribute names, such as userName,displayName; for other headings use --column")
	}
	if firstText < best.line {
		f.note("the header is on line %d; the lines above it were skipped", best.line)
	}
	return best, nil
}

func (h *header) score(vocabularies []vocabulary, options ReadOptions) {
	for i, heading := range h.headings {
		h.headings[i] = strings.TrimSpace(cellText(heading))
	}
	for _, v := range vocabularies {
		known := 0
		for _, heading := range h.headings {
			if _, err := v.column(options.pathOf(heading)); err == nil {
				known++
			}
		}
		if known > h.known {
			h.known, h.types = known, nil
		}
		if known == h.known {
			h.types = append(h.types, v.rt)
		}
	}
}

func (o ReadOptions) pathOf(heading string) string {
	for given, path := range o.Columns {
		if strings.EqualFold(strings.TrimSpace(given), heading) {
			return strings.TrimSpace(path)
		}
	}
	return heading
}

func (h header) resourceType() (*scim.ResourceType, error) {
	if len(h.types) == 1 {
		return h.types[0], nil
	}
	var names []string
	for _, rt := range h.types {
		names = append(names, rt.Name)
	}
	return nil, fmt.Errorf("the headings on line %d fit %s alike; choose with --type", h.line, strings.Join(names, " and "))
}

// bindColumns gives each heading its column, or nil if it is not imported.
func (f *File) bindColumns(t *table, options ReadOptions) error {
	var faults []string
	v := newVocabulary(t.rt)
	t.columns, t.ignored = make([]*column, len(t.headings)), make([]bool, len(t.headings))
	for i, heading := range t.headings {
		t.ignored[i] = options.ignores(heading)
		if t.ignored[i] || heading == "" || heading == reasonHeading {
			continue
		}
		c, err := v.column(options.pathOf(heading))
		if err != nil {
			faults = append(faults, fmt.Sprintf("column %d: %v", i+1, err))
			continue
		}
		if c.attribute.Derived() && c.attribute != t.rt.IDAttribute {
			f.note("the column %s was left out, because kubescim works that value out itself", scim.Quote(heading))
			continue
		}
		if same := slices.IndexFunc(t.columns, c.overlaps); same >= 0 {
			faults = append(faults, fmt.Sprintf("columns %d and %d both give %s", same+1, i+1, c.attribute.Path()))
		}
		t.columns[i] = c
	}
	f.noteUnmatched("--ignore", options.Ignored, t.headings)
	f.noteUnmatched("--column", slices.Sorted(maps.Keys(options.Columns)), t.headings)
	if len(faults) > 0 {
		return fmt.Errorf("the header on line %d cannot be used (%s). Map a column with --column 'HEADING=PATH', or leave it out with --ignore HEADING",
			t.line, strings.Join(faults, ". "))
	}
	return nil
}

// noteUnmatched warns of flag values that match no heading. A misspelt --ignore could
// otherwise import the column that it was meant to leave out.
func (f *File) noteUnmatched(flag string, names, headings []string) {
	for _, name := range names {
		if !slices.ContainsFunc(headings, func(heading string) bool { return strings.EqualFold(strings.TrimSpace(name), heading) }) {
			f.note("%s does nothing, because no column is headed %s%s", flag, scim.Quote(name), scim.Suggest(name, slices.Values(headings)))
		}
	}
}
