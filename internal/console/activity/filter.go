package activity

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/scim"
)

// maxSuggestions bounds the names that the field for a client offers.
const maxSuggestions = 200

// field is one input of a form, for the template "filter-field".
type field struct {
	Name, Label, Value string
	Placeholder        string
	Suggestions        []string
	Error              string
}

// filter is the form that selects entries, as it was typed.
type filter struct {
	Client, Type, Name, Since, Until field
	Target                           string
	Refused                          bool

	query history.Query
}

func readFilter(r *page.Request) *filter {
	typed := func(name, label, placeholder string, suggestions ...string) field {
		return field{Name: name, Label: label, Value: strings.TrimSpace(r.FormValue(name)), Placeholder: placeholder, Suggestions: suggestions}
	}
	mirrored, _ := r.Tenant.History() // Without it, there is only less to suggest.
	totals := mirrored.Totals()
	f := &filter{
		Client: typed("client", "Client or source", "Anyone", totals.Actors[:min(len(totals.Actors), maxSuggestions)]...),
		Type:   typed("type", "Type", ""),
		Name:   typed("name", "Name or id", "Any"),
		Since:  typed("since", "Since", "2h, or a date", "1h", "24h", "7d"),
		Until:  typed("until", "Until", "Now"),
		Target: r.FormValue("target"), Refused: r.FormValue("refused") != "",
	}
	f.offerTypes(r, totals.Types)
	f.query = history.Query{
		Client: f.Client.Value, Type: f.Type.Value, Name: f.Name.Value, Target: f.Target, Refused: f.Refused,
		Period: history.Period{Since: f.Since.moment(r.Zone), Until: f.Until.moment(r.Zone)},
	}
	if !f.query.Until.IsZero() && !f.query.Until.After(f.query.Since) {
		f.Until.Error = "This must be later than Since."
	}
	return f
}

// offerTypes lists the types that are served, then the others that the history has. A link may spell the chosen one in another way.
func (f *filter) offerTypes(r *page.Request, recorded []string) {
	var types []string
	for _, rt := range r.Snapshot.Catalog.Types {
		types = append(types, rt.Name)
	}
	if f.Type.Value != "" {
		if name, err := r.Tenant.Reader(r.Snapshot).TypeNamed(r.Context(), f.Type.Value); err == nil {
			f.Type.Value = name
		} else {
			f.Type.Error = "Neither the tenant nor its history has this type."
		}
	}
	for _, name := range slices.Concat(types, recorded, []string{f.Type.Value}) {
		if name != "" && !slices.Contains(f.Type.Suggestions, name) {
			f.Type.Suggestions = append(f.Type.Suggestions, name)
		}
	}
}

// moment returns the zero time for a field that is empty or wrong.
func (f *field) moment(zone *time.Location) time.Time {
	if f.Value == "" {
		return time.Time{}
	}
	at, err := history.ParseTime(f.Value, zone)
	if err != nil {
		f.Error = "Give how long ago, such as 90m or 7d, or a time such as 2026-01-23 14:30."
	}
	// A link has a zone in its timestamp, which the viewer's own clock is easier to read than.
	if _, err := time.Parse(time.RFC3339, f.Value); err == nil {
		f.Value = readable(at, zone)
	}
	return at
}

// readable returns a time as a clock in a zone shows it, unless that would be read as another time, as in the hour that comes twice in autumn.
func readable(at time.Time, zone *time.Location) string {
	text := at.In(zone).Format("2006-01-02 15:04:05.999999")
	if again, _ := history.ParseTime(text, zone); !again.Equal(at) {
		return at.In(zone).Format(time.RFC3339Nano)
	}
	return text
}

// Valid reports whether no field has an error.
func (f *filter) Valid() bool {
	return f.Client.Error+f.Type.Error+f.Name.Error+f.Since.Error+f.Until.Error == ""
}

// Narrows reports whether the filter leaves anything out.
func (f *filter) Narrows() bool { return f.query != history.Query{} || !f.Valid() }

// address returns one of the area's pages with this filter, but for Refused.
func (f *filter) address(path string) string {
	return page.WithQuery(path, "client", f.Client.Value, "type", f.Type.Value, "name", f.Name.Value,
		"since", f.Since.Value, "until", f.Until.Value, "target", f.Target)
}

// ask has a reader answer the filter's query, and reports whether it could. A name without a type is sought in each
// type that is served, until one has it. With the history at hand, only a name can keep a reader from answering.
func (f *filter) ask(r *page.Request, answer func(*history.Reader, history.Query) error) bool {
	if !f.Valid() {
		return false
	}
	types := []string{f.query.Type}
	if f.query.Name != "" && f.query.Type == "" {
		types = []string{scim.UserType, scim.GroupType}
		for _, rt := range r.Snapshot.Catalog.Types {
			if !slices.Contains(types, rt.Name) {
				types = append(types, rt.Name)
			}
		}
	}
	q := f.query
	for _, q.Type = range types {
		err := answer(r.Tenant.Reader(r.Snapshot), q)
		if err == nil {
			f.query = q
			return true
		}
		if _, isAbsent := errors.AsType[get.NotFoundError](err); !isAbsent {
			f.Name.Error = page.Sentence(err.Error())
			return false
		}
	}
	f.Name.Error = "Nothing has this name or id, and the history knows of nothing that had."
	return false
}
