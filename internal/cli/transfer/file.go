// Package transfer moves resources in and out of a tenant as CSV or SCIM JSON,
// through the Kubernetes API.
//
// An import reads a file into rows, finds the resource that each row is about,
// checks every row, and only then writes. It changes what the file mentions and
// nothing else, so it can always be run again.
//
// It may import cli/terminal, store and the layers below it.
package transfer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// ReadOptions say how to read what a file leaves ambiguous.
type ReadOptions struct {
	// Type is the resource type of the rows, or nil to infer it from the file.
	Type *scim.ResourceType
	// Encoding is for a file that has no byte-order mark.
	Encoding string
	// Columns maps headings to attribute paths.
	Columns map[string]string
	// Ignored are headings, or keys of JSON resources, to leave out.
	Ignored []string
	Notation
}

// File is the rows of one input.
type File struct {
	Rows []*Row
	// Notes say what was assumed or left out.
	Notes []string

	// rejected returns a file of the same format that holds some rows and their reasons.
	rejected func([]*Row) ([]byte, error)
}

// Row is one resource in a file: a CSV record or a JSON object.
type Row struct {
	// Place is where to find the row, such as "line 7".
	Place string
	// Err is why the row was rejected.
	Err error

	rt *scim.ResourceType
	content
}

type content interface {
	// peek returns the value of an attribute that is not in a list, unchecked.
	peek(a *scim.Attribute) jsonvalue.Value
	// changes returns the attributes that differ from an exported document, with null for those to clear.
	changes(exported jsonvalue.Value) (jsonvalue.Value, error)
	// linksByID reports whether ids take precedence when a member or manager matches both the id
	// of one resource and the name of another.
	linksByID() bool
}

var startsAsJSON = regexp.MustCompile(`^\s*(\{|\[\s*[\[{\]])`)

// Read parses CSV or JSON. It fails only if the whole file is unusable; a bad row has its own Err.
func Read(data []byte, catalog *scim.Catalog, options ReadOptions) (*File, error) {
	f := new(File)
	text, err := f.decode(data, options.Encoding)
	switch {
	case err != nil:
		return nil, err
	case strings.TrimSpace(text) == "":
		return nil, errors.New("the file is empty")
	case startsAsJSON.MatchString(text):
		return f, f.readJSON(text, catalog, options)
	default:
		return f, f.readTable(text, catalog, options)
	}
}

func (f *File) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(f.Notes, note) {
		f.Notes = append(f.Notes, note)
	}
}

// Rejected returns the rows that were rejected.
func (f *File) Rejected() []*Row {
	return slices.DeleteFunc(slices.Clone(f.Rows), func(r *Row) bool { return r.Err == nil })
}

// RejectedFile returns the rejected rows with their reasons and without their
// secrets, as a file that can be corrected and imported.
func (f *File) RejectedFile() ([]byte, error) { return f.rejected(f.Rejected()) }

const (
	// reasonHeading is the column or JSON key for the reason in a file of rejected rows. It cannot
	// collide with an attribute, because attribute names have no spaces.
	reasonHeading = "rejected because"
	// withheld replaces a secret in a file of rejected rows. An import rejects it, so that the row
	// is not imported without its secret by accident.
	withheld = "(withheld)"
)

var errWithheld = errors.New("was withheld from the file of rejected rows; enter it again, or remove " + withheld)

func (r *Row) reason() string { return r.Place + ": " + r.Err.Error() }

func (o ReadOptions) ignores(name string) bool {
	return slices.ContainsFunc(o.Ignored, func(ignored string) bool { return strings.EqualFold(strings.TrimSpace(ignored), name) })
}
