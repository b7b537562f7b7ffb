package history

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// TypeNamed returns what entries call the type that a person means: a resource type by its name or
// endpoint, a kind of definition, or a type that is no longer served.
func (r *Reader) TypeNamed(ctx context.Context, text string) (name string, err error) {
	rt, notServed := get.TypeNamed(r.Tenant.Catalog, r.Tenant.Namespace, text)
	if notServed == nil {
		return rt.Name, nil
	}
	spellings := []string{text, strings.TrimSuffix(strings.ToLower(text), "s")}
	var kinds []string
	for _, kind := range definitionKinds {
		if hasFold(spellings, kind.String()) || hasFold(spellings, strings.TrimPrefix(kind.String(), "Scim")) {
			return kind.String(), nil
		}
		kinds = append(kinds, kind.String())
	}
	_, err = r.history.Read(ctx, journal.Query{MentionsInAnyCase: spellings, Keep: func(e *journal.Entry) bool {
		if e.Type != "" && hasFold(spellings, e.Type) {
			name = e.Type
		}
		return false
	}})
	if err == nil && name == "" {
		err = fmt.Errorf("%w, and the definitions %s", notServed, strings.Join(kinds, ", "))
	}
	return name, err
}

func hasFold(texts []string, text string) bool {
	return slices.ContainsFunc(texts, func(other string) bool { return strings.EqualFold(other, text) })
}

// kindOf returns the kind that stores a type's resources, or that is the type.
func kindOf(typeName string) object.Kind {
	if kind, isKind := object.KindNamed(typeName); isKind && slices.Contains(definitionKinds, kind) {
		return kind
	}
	return object.KindOf(typeName)
}

// Subject is all that a TYPE and a NAME stand for.
type Subject struct {
	Type string
	// Resources are those that have or had the name.
	Resources []Resource
	// Entries are all that concern them, and the gaps, oldest first. An entry about a group
	// that listed them has no other member, and is the only kind that keeps a Copy.
	Entries []journal.Entry

	// ids also has those that only failed requests have used.
	ids []string
	// byName is the name that ids are sought by. It is empty for a subject that is one id.
	byName string
	// window, if set, limits the entries to those that one Page may need.
	window *window
}

// Resource is one that exists, or has existed.
type Resource struct {
	// Name is the latest.
	ID, Name string
	Exists   bool
}

func (r Resource) String() string {
	if r.Exists {
		return fmt.Sprintf("%s (id %s)", scim.Quote(r.Name), r.ID)
	}
	return fmt.Sprintf("%s (id %s, deleted)", scim.Quote(r.Name), r.ID)
}

// ambiguity says which resources a name stands for, when they are several.
func (s *Subject) ambiguity() string {
	var described []string
	for _, resource := range s.Resources {
		described = append(described, resource.String())
	}
	return fmt.Sprintf("%d resources of the type %s have or had the id or name %s: %s", len(described), s.Type, scim.Quote(s.byName), scim.Summarize(described, ", "))
}

// Existing returns the resource that has some text as its id or name, if that is quickly found, and else nil.
func (r *Reader) Existing(ctx context.Context, typeName, text string) (*snapshot.Record, error) {
	if err := r.loadNamed(ctx, kindOf(typeName), text); err != nil {
		return nil, err
	}
	if record := r.Tenant.Record(kindOf(typeName), text); record != nil {
		return record, nil
	}
	if named := r.titled(typeName, text); len(named) == 1 {
		return r.Tenant.Record(kindOf(typeName), named[0]), nil
	}
	return nil, nil
}

// titled returns the ids of the loaded resources that have a name, in any letter case.
func (r *Reader) titled(typeName, name string) (ids []string) {
	rt := r.Tenant.Catalog.Type(typeName)
	if rt == nil {
		return nil
	}
	candidates := r.Tenant.RecordsOf(rt)
	if a := snapshot.NameAttribute(rt); a != nil && !a.CaseExact && r.Tenant.IsIndexed(rt, a) {
		candidates = r.Tenant.Holders(snapshot.Claim{Type: rt.Name, Attribute: a.Path(), Key: a.Key(jsonvalue.String(name))})
	}
	for record := range candidates {
		if strings.EqualFold(record.Title(), name) {
			ids = append(ids, record.Name)
		}
	}
	return ids
}

// Find returns every resource of a type that has or had some text as its id or name, with its history.
func (r *Reader) Find(ctx context.Context, typeName, text string) (*Subject, error) {
	return r.find(ctx, typeName, text, nil)
}

func (r *Reader) find(ctx context.Context, typeName, text string, w *window) (*Subject, error) {
	kind := kindOf(typeName)
	if err := r.loadNamed(ctx, kind, text); err != nil {
		return nil, err
	}
	s := &Subject{Type: typeName, ids: append(r.titled(typeName, text), text), byName: text, window: w}
	if err := r.trace(ctx, s); err != nil || len(s.Resources) > 0 {
		return s, err
	}
	// One that has no entry may still have the name in another letter case, or in another attribute.
	if rt := r.Tenant.Catalog.Type(typeName); rt != nil && !s.wasForgotten() {
		if err := r.LoadAll(ctx, kind); err != nil {
			return nil, err
		}
		record, _, err := get.Lookup(ctx, r.Tenant, rt, text)
		if err == nil {
			s.ids = append(s.ids, record.Name)
			return s, r.trace(ctx, s)
		}
		if _, isAbsent := errors.AsType[get.NotFoundError](err); !isAbsent {
			return nil, err
		}
	}
	if slices.ContainsFunc(s.Entries, isEvent) {
		return s, nil
	}
	message := fmt.Sprintf("no %s in namespace %s has the id or name %s, and its history knows of none that had", typeName, r.Tenant.Namespace, scim.Quote(text))
	if off := r.WhyOff(); off != "" {
		message += "; " + off
	}
	return nil, get.NotFoundError(message)
}

// Follow returns the history of one id.
func (r *Reader) Follow(ctx context.Context, typeName, id string) (*Subject, error) {
	s := &Subject{Type: typeName, ids: []string{id}}
	return s, r.trace(ctx, s)
}

func (s *Subject) wasForgotten() bool {
	return slices.ContainsFunc(s.Entries, func(e journal.Entry) bool { return e.Event == journal.Forgotten })
}

// trace fills in a subject from its ids and its name.
//
//  1. It reads the entries that mention them, and again if those show that other ids have had the name.
//  2. It adds the entries that have no id, such as a refused create, by every name that the ids have had.
//  3. It adds the deletes of the groups that listed them, which only the groups' copies reveal.
func (r *Reader) trace(ctx context.Context, s *Subject) error {
	entries, err := r.mentioning(ctx, s)
	if err == nil && s.adoptIDs(entries) {
		entries, err = r.mentioning(ctx, s)
	}
	if err == nil {
		err = r.load(ctx, kindOf(s.Type), s.ids)
	}
	if err != nil {
		return err
	}
	s.Entries = s.narrowed(entries)
	s.Resources = r.resourcesOf(s)

	unidentified, err := r.withoutID(ctx, s)
	if err != nil {
		return err
	}
	deletes, err := r.deletesOfGroups(ctx, s)
	s.Entries = slices.Concat(s.Entries, unidentified, deletes)
	slices.SortStableFunc(s.Entries, func(a, b journal.Entry) int { return a.Time.Compare(b.Time) })
	return err
}

func (r *Reader) mentioning(ctx context.Context, s *Subject) ([]journal.Entry, error) {
	q := journal.Query{Mentions: slices.Concat(s.ids, s.pseudonyms()), MentionsInAnyCase: distinct([]string{s.byName})}
	if s.window != nil {
		return s.window.read(r.mirrored, q), nil
	}
	return r.history.Read(ctx, q)
}

func (s *Subject) pseudonyms() (pseudonyms []string) {
	for _, id := range s.ids {
		pseudonyms = append(pseudonyms, journal.Pseudonym(id))
	}
	return pseudonyms
}

// adoptIDs adds the ids that have had the subject's name, and reports whether any is new.
func (s *Subject) adoptIDs(entries []journal.Entry) bool {
	known := len(distinct(s.ids))
	for _, e := range entries {
		if s.byName != "" && e.Type == s.Type && hasFold(namesIn(e), s.byName) {
			s.ids = append(s.ids, e.ID)
		}
	}
	s.ids = distinct(s.ids)
	return len(s.ids) > known
}

// namesIn returns what an entry's resource was called before and after the event.
func namesIn(e journal.Entry) []string {
	path := "displayName"
	if e.Type == scim.UserType {
		path = "userName"
	}
	names := []string{e.Name}
	for _, v := range e.Values {
		if v.Path == path {
			names = append(names, v.Old.Text())
		}
	}
	return names
}

func (s *Subject) has(id string) bool { return slices.Contains(s.ids, id) }

// owns reports whether an entry has one of the subject's ids.
func (s *Subject) owns(e journal.Entry) bool { return e.Type == s.Type && s.has(e.ID) }

// narrowed returns the entries that concern the subject's ids, and the gaps that may.
func (s *Subject) narrowed(entries []journal.Entry) (kept []journal.Entry) {
	pseudonyms := s.pseudonyms()
	canBeMember := s.Type == scim.UserType || s.Type == scim.GroupType
	for _, e := range entries {
		switch {
		case s.owns(e), e.Type == s.Type && slices.Contains(pseudonyms, e.ID):
			e.Copy = nil
			kept = append(kept, e)
		case e.Event == journal.Gap:
			// A lost write of a group may have been about the subject's membership.
			if e.ID == "" || canBeMember && e.Type == scim.GroupType {
				kept = append(kept, e)
			}
		case canBeMember && e.Type == scim.GroupType:
			if membership, concerns := s.membershipIn(e); concerns {
				kept = append(kept, membership)
			}
		}
	}
	return kept
}

// membershipIn returns a group's entry with only what it says of the subject as a member, and false if that is nothing.
func (s *Subject) membershipIn(e journal.Entry) (journal.Entry, bool) {
	own := func(ids []string) []string {
		return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !s.has(id) })
	}
	e.Added, e.Removed, e.Ignored = own(e.Added), own(e.Removed), nil
	e.Values = slices.DeleteFunc(slices.Clone(e.Values), func(v journal.Value) bool { return v.Path != memberPath || !s.has(v.New.Text()) })
	if e.Copy != nil {
		e.Copy = &journal.Copy{Members: own(e.Copy.Members)}
		return e, len(e.Copy.Members) > 0
	}
	return e, len(e.Added)+len(e.Removed)+len(e.Values) > 0
}

func (r *Reader) resourcesOf(s *Subject) (resources []Resource) {
	names := latestNames(s.Entries)
	for _, id := range distinct(s.ids) {
		o := r.Tenant.Object(kindOf(s.Type), id)
		switch {
		case o != nil && !o.Kind.IsData():
			resources = append(resources, Resource{id, id, true})
		case o != nil && o.TypeName() == s.Type:
			resources = append(resources, Resource{id, r.Tenant.NewRecord(o).Title(), true})
		case slices.ContainsFunc(s.Entries, func(e journal.Entry) bool { return e.Type == s.Type && e.ID == id && provesExistence(e) }):
			resources = append(resources, Resource{id, names[id], false})
		}
	}
	return resources
}

// provesExistence is false for an entry that a request with a made-up id can cause.
func provesExistence(e journal.Entry) bool {
	return isEvent(e) && e.Event != journal.Refused && !e.Absent
}

func (r *Reader) withoutID(ctx context.Context, s *Subject) ([]journal.Entry, error) {
	namesOf := func(e journal.Entry) []string {
		if e.Role != nil {
			return []string{e.Name, e.Role.Subject}
		}
		return namesIn(e)
	}
	names := []string{s.byName}
	for _, resource := range s.Resources {
		names = append(names, resource.Name)
	}
	for _, e := range s.Entries {
		if s.owns(e) {
			names = append(names, namesOf(e)...)
		}
	}
	if names = distinct(names); len(names) == 0 {
		return nil, nil
	}
	entries, err := r.history.Read(ctx, journal.Query{Shares: []journal.Share{journal.Refusals, journal.Roles}, MentionsInAnyCase: names})
	return slices.DeleteFunc(entries, func(e journal.Entry) bool {
		hasName := slices.ContainsFunc(namesOf(e), func(name string) bool { return hasFold(names, name) })
		return e.Type != s.Type || e.ID != "" || !hasName
	}), err
}

func (r *Reader) deletesOfGroups(ctx context.Context, s *Subject) ([]journal.Entry, error) {
	var uids []string
	for _, e := range s.Entries {
		if e.Copy != nil {
			uids = append(uids, string(e.UID))
		}
	}
	if len(uids) == 0 {
		return nil, nil
	}
	entries, err := r.history.Read(ctx, journal.Query{Shares: []journal.Share{journal.Changes}, Mentions: uids})
	return slices.DeleteFunc(entries, func(e journal.Entry) bool { return e.Event != journal.Deleted }), err
}
