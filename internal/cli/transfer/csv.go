package transfer

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// records reads CSV one record at a time. Copying the struct saves its position.
type records struct {
	rest      string
	line      int
	delimiter rune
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
		return nil, r.line, fmt.Errorf(`line %d: a quote is not closed, or one inside a cell is not doubled as ""`, r.line)
	}
	line = r.line
	r.line += strings.Count(r.rest[:length], "\n")
	r.rest = r.rest[length:]
	return cells, line, nil
}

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
