package transfer

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"strings"

	"github.com/kubescim/kubescim/internal/scim"
)

const usualDelimiters = ",;\t|"

var (
	delimiterLine = regexp.MustCompile(`(?i)^"?sep=(.)"?[,;\t]*\n`)
	laterJSON     = regexp.MustCompile(`(?m)^(\{\s*"|\[\s*\{)`)
)

func (f *File) readCSV(text string, types []*scim.ResourceType, options ReadOptions) error {
	h, err := f.findHeader(csvHeaders(text), types, options)
	if err == nil {
		return f.readTable(h, options)
	}
	if at := laterJSON.FindStringIndex(text); at != nil {
		return fmt.Errorf("JSON seems to start on line %d; remove what comes before it, such as a comment", lineAt(text, at[0]))
	}
	if at := strings.IndexByte(text, 0); at >= 0 {
		return fmt.Errorf("line %d has a NUL character, so this is not a text file", lineAt(text, at))
	}
	return err
}

// csvHeaders yields each of a file's first lines as a header, once for each delimiter that it may have.
func csvHeaders(text string) iter.Seq[header] {
	return func(yield func(header) bool) {
		start, delimiters := records{rest: text, line: 1}, usualDelimiters
		if declared := delimiterLine.FindStringSubmatch(text); declared != nil {
			delimiters = declared[1]
			start.skipLine()
		}
		for ; start.rest != "" && start.line <= maxTitleLines; start.skipLine() {
			if line, _, _ := strings.Cut(start.rest, "\n"); strings.Trim(line, delimiters+` "`) == "" {
				continue
			}
			for _, delimiter := range delimiters {
				body := start
				body.delimiter = delimiter
				headings, _, _ := body.next() // A line that is no CSV has no headings.
				if !yield(header{headings: headings, place: place{"line", start.line}, delimiter: delimiter, body: &body}) {
					return
				}
			}
		}
	}
}

// records reads CSV one record at a time. Copying the struct saves its position.
type records struct {
	rest      string
	line      int
	delimiter rune
	// unterminated says that the latest record had no line end.
	unterminated bool
}

func (r *records) next() (cells []string, line int, err error) {
	for strings.HasPrefix(r.rest, "\n") {
		r.skipLine()
	}
	if r.rest == "" {
		return nil, r.line, io.EOF
	}
	cells, length, err := r.parse(false)
	if errors.Is(err, csv.ErrBareQuote) {
		// People type 6'2" and `a, "b"`. That is safe to accept unless a quote runs on into other rows.
		if lenient, n, lenientErr := r.parse(true); lenientErr == nil && !strings.Contains(strings.Join(lenient, ""), "\n") {
			cells, length, err = lenient, n, nil
		}
	}
	if err != nil {
		return nil, r.line, cutShortError{fmt.Errorf(`line %d: a quote is not closed, or one inside a cell is not doubled as ""`, r.line)}
	}
	line = r.line
	r.line += strings.Count(r.rest[:length], "\n")
	r.unterminated = r.rest[length-1] != '\n'
	r.rest = r.rest[length:]
	return cells, line, nil
}

func (r *records) endedInRecord() bool { return r.unterminated }

func (r *records) parse(lenient bool) (cells []string, length int64, err error) {
	reader := csv.NewReader(strings.NewReader(r.rest))
	reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = r.delimiter, lenient, lenient && r.delimiter != '\t'
	cells, err = reader.Read()
	return cells, reader.InputOffset(), err
}

func (r *records) skipLine() {
	_, r.rest, _ = strings.Cut(r.rest, "\n")
	r.line++
}

var lineEnd = regexp.MustCompile(`\r*\n|\r`)

func withUnixLineEnds(text string) string {
	if !strings.Contains(text, "\r") {
		return text
	}
	return lineEnd.ReplaceAllString(text, "\n")
}

// appendRecord quotes more than encoding/csv does: a spreadsheet may split at any of the usual delimiters.
func appendRecord(out []byte, cells []string, delimiter rune) []byte {
	for i, cell := range cells {
		if i > 0 {
			out = append(out, string(delimiter)...)
		}
		if strings.ContainsAny(cell, usualDelimiters+"\"\r\n"+string(delimiter)) {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		out = append(out, cell...)
	}
	return append(out, '\n')
}
