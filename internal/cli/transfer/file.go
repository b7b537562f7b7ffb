package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/kubescim/kubescim/internal/cli/transfer/mapping"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// ReadOptions say how to read what a file leaves ambiguous.
type ReadOptions struct {
	// Flags is what the command line says, and MappingFile is nil or what --mapping says. Flags come first.
	Flags       mapping.Mapping
	MappingFile *mapping.Mapping
	// KeepPartial makes a file that is empty or breaks off no error. The rows before the
	// break are kept, and File.Incomplete says what happened.
	KeepPartial bool
}

// settings returns the single values that the flags, or else the mapping file, give.
func (o ReadOptions) settings() mapping.Mapping {
	flags, file := o.Flags, cmp.Or(o.MappingFile, new(mapping.Mapping))
	return mapping.Mapping{
		Type: flags.Type.Or(file.Type), Match: flags.Match.Or(file.Match), Sheet: flags.Sheet.Or(file.Sheet),
		Encoding: flags.Encoding.Or(file.Encoding), DateOrder: flags.DateOrder.Or(file.DateOrder), DecimalMark: flags.DecimalMark.Or(file.DecimalMark),
	}
}

// given returns the mappings that the user gave, the one that counts first.
func (o ReadOptions) given() []*mapping.Mapping {
	if o.MappingFile == nil {
		return []*mapping.Mapping{&o.Flags}
	}
	return []*mapping.Mapping{&o.Flags, o.MappingFile}
}

// File is the rows of one input.
type File struct {
	Rows []*Row
	// Notes say what was assumed or left out.
	Notes []string
	// Reading has lines that say how the columns are read, if some were read by a shipped mapping.
	Reading []string
	// Incomplete is why the file may lack rows that it was meant to have, or nil.
	Incomplete error

	// Mapping is what was given and worked out, and Unplaced are the headings that it has no place for.
	Mapping  mapping.Mapping
	Unplaced []string

	// noting guards Notes, since writers work a row out again after a conflict.
	noting sync.Mutex
	// match has, for each type, the column that identifies its rows in place of their names.
	match map[*scim.ResourceType]*column
	// rejected returns a file of the same format that holds some rows and their reasons.
	rejected func([]*Row) ([]byte, error)
}

// Row is one resource in a file: a CSV record or a JSON object.
type Row struct {
	// Place is where to find the row, such as "line 7".
	Place string
	// Err is why the row was rejected.
	Err error
	// Skipped is why the row was passed over, although nothing is wrong with it.
	Skipped string

	rt *scim.ResourceType
	// id is that of the resource that the row is about, which may be new. It is empty if that is not known.
	id string
	// deactivation is made in the row's place, if it is rejected but says that its user is inactive.
	deactivation *step
	content
}

type content interface {
	// peek returns the whole value of an attribute that is not inside a list, unchecked.
	peek(a *scim.Attribute) jsonvalue.Value
	// changes returns the attributes that differ from an exported document, with null for those to clear.
	changes(exported jsonvalue.Value) (jsonvalue.Value, error)
	// linksByID reports whether ids take precedence when a member or manager matches both the id
	// of one resource and the name of another.
	linksByID() bool
	// saysInactive reports whether the row gives active as false.
	saysInactive() bool
	// aliases returns the texts by which other rows may name this one, besides its attributes.
	aliases() []string
}

var (
	startsAsJSON = regexp.MustCompile(`^\s*(\{|\[\s*[\[{\]])`)
	startsAsLDIF = regexp.MustCompile(`(?i)^(\s*#.*\n|\s*\n|version: *1\s*\n)*dn::? `)
)

// Read parses CSV, a workbook or JSON. It fails only if the whole file is unusable; a bad
// row has its own Err. With ErrHeadings it still returns the file, for the sake of its Mapping.
func Read(data []byte, catalog *scim.Catalog, options ReadOptions) (*File, error) {
	f := &File{Mapping: options.settings(), rejected: func([]*Row) ([]byte, error) { return nil, nil }}
	types, err := f.candidateTypes(catalog)
	if err != nil {
		return nil, err
	}
	if err := checkPaths(options.MappingFile, types); err != nil {
		return nil, err
	}
	if err := f.findMatchColumns(types); err != nil {
		return nil, err
	}
	err = f.readRows(data, catalog, types, options)
	if _, isCutShort := errors.AsType[cutShortError](err); isCutShort && options.KeepPartial {
		f.Incomplete = err
		return f, nil
	}
	return f, err
}

// cutShortError says that the file ended, or could no longer be read, where more was to come.
type cutShortError struct{ error }

var errEmpty = cutShortError{errors.New("the file is empty")}

func (f *File) readRows(data []byte, catalog *scim.Catalog, types []*scim.ResourceType, options ReadOptions) error {
	if isWorkbook(data) {
		return f.readWorkbook(data, types, options)
	}
	if sheet := f.Mapping.Sheet; sheet.Text != "" {
		f.note("%s does nothing, because the file is not a workbook", sheet.Origin)
	}
	text, err := f.decode(data)
	switch {
	case err != nil:
		return err
	case strings.TrimSpace(text) == "":
		return errEmpty
	case startsAsJSON.MatchString(text):
		return f.readJSON(text, catalog, types, options)
	case startsAsLDIF.MatchString(text):
		return errors.New("this is an LDIF file, which import does not read; export the users as CSV, with csvde or Export-Csv for Active Directory")
	default:
		return f.readCSV(withUnixLineEnds(text), types, options)
	}
}

// candidateTypes returns the type that the user named, or else all.
func (f *File) candidateTypes(catalog *scim.Catalog) ([]*scim.ResourceType, error) {
	named := f.Mapping.Type
	if named.Text == "" {
		return catalog.Types, nil
	}
	rt := cmp.Or(catalog.Type(named.Text), catalog.TypeAt(strings.TrimPrefix(named.Text, "/")))
	if rt == nil {
		return nil, named.Origin.Errorf("the tenant has no resource type %s; it has %s", scim.Quote(named.Text), strings.Join(slices.Collect(catalog.TypeNames()), ", "))
	}
	return []*scim.ResourceType{rt}, nil
}

func (f *File) note(format string, args ...any) {
	f.noting.Lock()
	defer f.noting.Unlock()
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

var errOnlyRejectedRows = errors.New("this is a file of rejected rows, which lists only some users; import it without --deactivate-missing")

var errWithheld = errors.New("was withheld from the file of rejected rows; enter it again, or remove " + withheld)

func (r *Row) reason() string { return r.Place + ": " + r.Err.Error() }
