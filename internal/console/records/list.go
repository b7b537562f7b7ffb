package records

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	searchTimeLimit = 10 * time.Second
	// maxCellLength keeps one long value from squeezing the other columns.
	maxCellLength = 60
)

// ListOptions say what a list shows of a type's resources. Its first column is always their names.
type ListOptions struct {
	Type *scim.ResourceType
	// One and Many are what its resources are called, in lower case.
	One, Many string
	// Searched has the paths of the attributes in which words are sought. Those that the type lacks are passed over.
	Searched []string
	// Within, if set, is a SCIM filter that every row matches.
	Within  string
	Columns []Column
	// Example is a SCIM filter for the hint, and WhenNone says what to do about a type with no resources.
	Example, WhenNone string
}

// Column is one of a list's.
type Column struct {
	Heading string
	// SortBy is an attribute's path, or empty if the column cannot be sorted.
	SortBy string
	// Class may have "number" and "optional".
	Class string
	Cell  func(*snapshot.Record) Cell
}

// Cell has one of its fields set.
type Cell struct {
	Text   string
	Badges []page.Notice
	Time   time.Time
	Ref    *Ref
}

// List is a page of resources, for the template "record-list". The parameters q, sort, order and page choose it.
type List struct {
	ListOptions
	// Withheld says why the person may not see the list.
	Withheld string
	// Query is what was typed, and Problem says why it finds nothing.
	Query, Problem string
	IsFilter       bool
	// Kept are the parameters that a new search keeps.
	Kept     map[string]string
	Headings []heading
	Rows     []row
	Pager    page.Pager
}

type heading struct {
	page.Link
	Class string
	// Order is a value of aria-sort, or empty.
	Order string
}

type row struct {
	Ref   Ref
	Cells []classedCell
}

type classedCell struct {
	Cell
	Class string
}

// NewList searches, sorts and pages as a request asks.
func NewList(r *page.Request, o ListOptions) List {
	l := List{ListOptions: o, Withheld: r.Tenant.Unreadable(object.KindOf(o.Type.Name)), Query: strings.TrimSpace(r.FormValue("q")), Kept: make(map[string]string)}
	for name := range r.URL.Query() {
		if name != "q" && name != "page" {
			l.Kept[name] = r.FormValue(name)
		}
	}
	columns := append([]Column{{Heading: "Name", SortBy: namePath(o.Type)}}, o.Columns...)
	sortBy, descending := columns[0].SortBy, r.FormValue("order") == "descending"
	if slices.ContainsFunc(columns, func(c Column) bool { return c.SortBy != "" && c.SortBy == r.FormValue("sort") }) {
		sortBy = r.FormValue("sort")
	}
	for _, c := range columns {
		l.Headings = append(l.Headings, headingOf(r, o.Type, c, sortBy, descending))
	}
	found, err := l.search(r, sortBy, descending)
	if err != nil {
		l.Problem = strings.TrimSpace(page.Sentence(err.Error()) + " " + r.Tenant.Unreadable(object.Schema))
	}
	for _, record := range found {
		next := row{Ref: RefOf(record)}
		for _, c := range o.Columns {
			next.Cells = append(next.Cells, classedCell{c.Cell(record), c.Class})
		}
		l.Rows = append(l.Rows, next)
	}
	return l
}

func namePath(rt *scim.ResourceType) string {
	if a := snapshot.NameAttribute(rt); a != nil {
		return a.Path()
	}
	return ""
}

func headingOf(r *page.Request, rt *scim.ResourceType, c Column, sortBy string, descending bool) heading {
	h := heading{Link: page.Link{Text: c.Heading}, Class: c.Class}
	switch {
	case sortAttribute(rt, c.SortBy) == nil:
	case c.SortBy != sortBy:
		h.URL = r.Amended("sort", c.SortBy, "order", "", "page", "")
	case descending:
		h.Order, h.URL = "descending", r.Amended("order", "", "page", "")
	default:
		h.Order, h.URL = "ascending", r.Amended("order", "descending", "page", "")
	}
	return h
}

// sortAttribute returns nil for a path that cannot be sorted by.
func sortAttribute(rt *scim.ResourceType, path string) *scim.Attribute {
	if attributes, err := (scim.Reader{}).ReadSortBy(path, rt); err == nil && path != "" {
		return attributes[0]
	}
	return nil
}

func (l *List) search(r *page.Request, sortBy string, descending bool) ([]*snapshot.Record, error) {
	filter, err := l.filter()
	if err != nil {
		return nil, err
	}
	clause := snapshot.Clause{Type: l.Type, Filter: filter, SortBy: sortAttribute(l.Type, sortBy)}
	query := snapshot.Query{
		Clauses: []snapshot.Clause{clause}, Sorted: clause.SortBy != nil, Descending: descending && clause.SortBy != nil,
		Offset: r.Paginate(r.Snapshot.Count(l.Type)).Start, Count: page.PageSize,
		TimeLimit: searchTimeLimit, BeforeLongWork: onEveryCore,
	}
	found, err := r.Snapshot.Search(r.Context(), query)
	l.Pager = r.Paginate(found.Total)
	if isPastTheEnd := err == nil && l.Pager.Start != query.Offset; isPastTheEnd {
		query.Offset = l.Pager.Start
		found, err = r.Snapshot.Search(r.Context(), query)
	}
	return found.Records, err
}

// looksLikeFilter recognises an operator and what follows it. Most operators need a JSON value after them, or "Noor Le Roux" would count.
var looksLikeFilter = regexp.MustCompile(`(?i)\S\s+(` +
	`(eq|sw)\s+\S|` +
	`(ne|co|ew|gt|ge|lt|le)\s+(["'“\d-]|(true|false|null)\b)|` +
	`pr\s*($|[)\]]|\s(and|or)\b))`)

// filter returns nil if everything matches. What was typed is a SCIM filter if it looks like one, and otherwise words that must all occur.
func (l *List) filter() (*scim.Filter, error) {
	var terms []string
	if l.Within != "" {
		terms = append(terms, l.Within)
	}
	l.IsFilter = looksLikeFilter.MatchString(l.Query)
	if l.IsFilter {
		// It is read alone first, so that an error's position is within what was typed.
		if _, err := (scim.Reader{}).ReadFilter(l.Query, l.Type); err != nil {
			return nil, fmt.Errorf("this looks like a SCIM filter, but cannot be read as one: %w", err)
		}
		terms = append(terms, l.Query)
	} else if l.Query != "" {
		words, err := wordsAsFilter(l.Type, l.Searched, l.Query)
		if err != nil {
			return nil, err
		}
		terms = append(terms, words)
	}
	if len(terms) == 0 {
		return nil, nil
	}
	filters, err := scim.Reader{}.ReadFilter("("+strings.Join(terms, ") and (")+")", l.Type)
	if err != nil {
		return nil, err
	}
	return filters[0], nil
}

// AttributeColumn returns a column for an attribute that has one simple value.
func AttributeColumn(t *snapshot.Tenant, a *scim.Attribute) Column {
	return Column{Heading: Label(a), SortBy: a.Path(), Class: "optional", Cell: func(record *snapshot.Record) Cell {
		shown := ValueOf(t, a, a.In(record.Served()))
		return Cell{Text: Shortened(shown.Text, maxCellLength), Time: shown.Time, Ref: shown.Ref}
	}}
}

// ModifiedColumn says when each resource was last changed.
var ModifiedColumn = Column{Heading: "Changed", SortBy: "meta.lastModified", Class: "optional", Cell: func(record *snapshot.Record) Cell {
	return Cell{Time: record.Modified()}
}}
