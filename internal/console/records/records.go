// Package records draws users, groups and other resources in the same way in every area: their
// names (records.go), lists of them (list.go), and their values (values.go).
//
// It may import page, and all that it imports.
package records

import (
	"cmp"
	"embed"
	"regexp"
	"strings"
	"unicode"

	"github.com/kubescim/kubescim/internal/cli/explain"
	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Files has the templates "who", "ref", "avatar", "record-list", "values" and "record-facts".
//
//go:embed *.html *.css
var Files embed.FS

// maxNameLength keeps one very long name from taking over a list.
const maxNameLength = 200

// Ref is a resource as pages name it.
type Ref struct {
	ID, Name string
	// Detail is a user's userName, if Name is not that. Only it is unique.
	Detail string
	// Icon is "person", "group", "rule" or "box".
	Icon string
	// Path is its page below the tenant, or nil if it has none.
	Path []string
}

// RefOf names a record.
func RefOf(record *snapshot.Record) Ref {
	ref := Ref{ID: record.Name, Name: Name(record), Icon: "box"}
	switch {
	case record.Type == nil:
	case record.Kind == object.User:
		ref.Icon, ref.Path = "person", []string{"people", record.Name}
		if userName := shortened(record.Title()); userName != ref.Name {
			ref.Detail = userName
		}
	case record.Kind == object.Group:
		ref.Icon, ref.Path = "group", []string{"groups", record.Name}
		if record.Rule() != nil {
			ref.Icon = "rule"
		}
	default:
		ref.Path = []string{"resources", record.Type.Name, record.Name}
	}
	return ref
}

// RefTo names the resource of a kind with an id. If there is none, it has the name that is given, or else the id, and no page.
func RefTo(t *snapshot.Tenant, kind object.Kind, id, lastName string) Ref {
	if record := t.Record(kind, id); record != nil {
		return RefOf(record)
	}
	icons := map[object.Kind]string{object.User: "person", object.Group: "group"}
	return Ref{ID: id, Name: shortened(cmp.Or(lastName, id)), Icon: cmp.Or(icons[kind], "box")}
}

// Name returns what people call a resource. For a user that is their own name, if they have one.
func Name(record *snapshot.Record) string {
	if record.Type == nil {
		return record.Name
	}
	text := func(a *scim.Attribute) string {
		if a == nil || a.Confidential() {
			return ""
		}
		return strings.TrimSpace(a.In(record.Served()).Text())
	}
	at := func(path string) string { return text(record.Type.Attribute(path)) }
	name := at("displayName")
	if name == "" && record.Kind == object.User {
		name = cmp.Or(at("name.formatted"), strings.TrimSpace(at("name.givenName")+" "+at("name.familyName")))
	}
	for _, a := range get.NameAttributes(record.Type) {
		name = cmp.Or(name, text(a))
	}
	return shortened(cmp.Or(name, record.Title()))
}

func shortened(text string) string { return Shortened(text, maxNameLength) }

// Shortened cuts a text that has more than some number of characters.
func Shortened(text string, length int) string {
	for i := range text {
		if length == 0 {
			return text[:i] + "…"
		}
		length--
	}
	return text
}

var quotedID = regexp.MustCompile(`"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"`)

// WithNames returns one of admission's messages with a name in place of each generated id that it quotes.
// Admission names no one, since its reader may not be allowed to know them.
func WithNames(t *snapshot.Tenant, message string) string {
	return quotedID.ReplaceAllStringFunc(message, func(quoted string) string {
		if record := withID(t, strings.Trim(quoted, `"`)); record != nil {
			return `"` + Name(record) + `"`
		}
		return quoted
	})
}

// withID returns the resource of any type that has an id, or nil.
func withID(t *snapshot.Tenant, id string) *snapshot.Record {
	return cmp.Or(t.Record(object.User, id), t.Record(object.Group, id), t.Record(object.Resource, id))
}

// Initials are for a person's avatar.
func (ref Ref) Initials() string {
	name, _, _ := strings.Cut(ref.Name, "@")
	words := strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsMark(r) && r != '\'' })
	initial := func(word string) string { return strings.ToUpper(string([]rune(word)[0])) }
	switch len(words) {
	case 0:
		return "?"
	case 1:
		return initial(words[0])
	default:
		return initial(words[0]) + initial(words[len(words)-1])
	}
}

// Link is for breadcrumbs.
func (ref Ref) Link(r *page.Request) page.Link {
	if ref.Path == nil {
		return page.Link{Text: ref.Name}
	}
	return page.Link{Text: ref.Name, URL: r.Path(ref.Path...)}
}

// Activity returns the badge that says whether a user is active, or the first reason why not.
func Activity(user *snapshot.Record) page.Notice {
	switch {
	case user.Active():
		return page.Notice{Tone: page.Good, Text: "Active"}
	case user.Suspended():
		return page.Notice{Tone: page.Bad, Text: "Suspended"}
	case user.Deactivated():
		return page.Notice{Text: "Deactivated"}
	case user.Standing() == snapshot.NotStarted:
		return page.Notice{Tone: page.Info, Text: "Not started"}
	case user.Standing() == snapshot.Expired:
		return page.Notice{Tone: page.Warn, Text: "Expired"}
	default:
		return page.Notice{Tone: page.Bad, Text: "Unreadable"}
	}
}

// TargetState returns the badge for how a resource stands in a target, by one of the states of package explain.
func TargetState(state string) page.Notice {
	tones := map[string]page.Tone{explain.InStep: page.Good, explain.Pending: page.Info, explain.Held: page.Warn, explain.Failed: page.Bad}
	return page.Notice{Tone: tones[state], Text: page.Words(state)}
}

// Find returns the resource of a type that the path's {id} names, or the error of a page that says why not.
func Find(r *page.Request, typeName string) (*snapshot.Record, error) {
	if why := r.Tenant.Unreadable(object.KindOf(typeName)); why != "" {
		return nil, page.Forbidden(why)
	}
	id := r.PathValue("id")
	if rt := r.Snapshot.Catalog.Type(typeName); rt != nil {
		if record := r.Snapshot.Resource(rt, id); record != nil {
			return record, nil
		}
	}
	return nil, page.NotFound("No %s has the id %s. If one was deleted, the activity says when and by whom.", typeName, scim.Quote(id))
}
