package history

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
)

// memberPath is where a refused request has the ids of members.
const memberPath = "members.value"

// Item is an entry as it is shown. It has no field that could hold sealed text or a copy. Its JSON is a released format.
type Item struct {
	Time  time.Time     `json:"time"`
	Event journal.Event `json:"event"`
	Actor object.Author `json:"actor,omitzero"`
	Type  string        `json:"type,omitempty"`
	ID    string        `json:"id,omitempty"`
	Name  string        `json:"name,omitempty"`

	Values  []Value  `json:"values,omitempty"`
	Added   []Member `json:"added,omitempty"`
	Removed []Member `json:"removed,omitempty"`
	// Members were named without being added or removed: by a request that stored nothing, or by a group when it was deleted.
	Members []Member `json:"members,omitempty"`
	// AllMembers says that the request gave all of the group's members.
	AllMembers bool `json:"allMembers,omitzero"`
	// Absent says that the resource did not exist.
	Absent   bool              `json:"absent,omitzero"`
	Ignored  []string          `json:"ignored,omitempty"`
	Detail   string            `json:"detail,omitempty"`
	Refusal  *journal.Refusal  `json:"refusal,omitempty"`
	Role     *journal.Role     `json:"role,omitempty"`
	Delivery *journal.Delivery `json:"delivery,omitempty"`

	// Share and From are for a gap.
	Share journal.Share `json:"share,omitempty"`
	From  time.Time     `json:"from,omitzero"`
}

// Value is one attribute before and after a change.
type Value struct {
	Path string          `json:"path"`
	Old  jsonvalue.Value `json:"old,omitzero"`
	New  jsonvalue.Value `json:"new,omitzero"`
	// Secret says that the values are left out.
	Secret bool `json:"secret,omitzero"`
}

// Member is a user or a group. It has no name if neither the tenant nor the history knows its id.
type Member struct {
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
}

// Items yields the entries, oldest first.
func (l *Listing) Items() iter.Seq[Item] {
	return func(yield func(Item) bool) {
		for _, e := range l.entries {
			if !yield(l.item(e)) {
				return
			}
		}
	}
}

func (l *Listing) item(e journal.Entry) Item {
	members := func(ids []string) (members []Member) {
		for _, id := range ids {
			members = append(members, Member{id, l.names[id]})
		}
		return members
	}
	item := Item{
		Time: e.Time, Event: e.Event, Actor: e.Actor, Type: e.Type, ID: e.ID, Name: cmp.Or(ownName(e), l.names[e.ID], e.Name),
		Removed: members(e.Removed), Members: members(onlyNamed(e)), AllMembers: e.AllMembers, Absent: e.Absent,
		Ignored: e.Ignored, Detail: e.Detail, Refusal: e.Refusal, Role: e.Role, Delivery: e.Delivery, Share: e.Share, From: e.From,
	}
	if !e.Absent {
		item.Added = members(e.Added)
	}
	for _, v := range e.Values {
		switch isSecret := v.Withheld || v.OldSealed.Text != "" || v.NewSealed.Text != ""; {
		case isSecret:
			item.Values = append(item.Values, Value{Path: v.Path, Secret: true})
		case v.Path != memberPath:
			item.Values = append(item.Values, Value{Path: v.Path, Old: v.Old, New: v.New})
		}
	}
	return item
}

// onlyNamed returns the ids for Item.Members.
func onlyNamed(e journal.Entry) (ids []string) {
	if e.Absent {
		ids = slices.Clone(e.Added)
	}
	if e.Copy != nil {
		ids = append(ids, e.Copy.Members...)
	}
	for _, v := range e.Values {
		if v.Path == memberPath {
			ids = append(ids, v.New.Text())
		}
	}
	return ids
}

// latestNames returns what entries call each resource last, by id.
func latestNames(entries []journal.Entry) map[string]string {
	names := make(map[string]string)
	for _, e := range entries {
		if e.ID != "" && ownName(e) != "" && provesExistence(e) && kindOf(e.Type).IsData() {
			names[e.ID] = e.Name
		}
	}
	return names
}

// nameMembers finds the names that a listing lacks: in the tenant, and for those who are gone in the rest of the history.
// It names up to limit members in each of an entry's lists.
func (r *Reader) nameMembers(ctx context.Context, l *Listing, limit int) error {
	first := func(ids []string) []string { return ids[:min(len(ids), limit)] }
	unnamed := make(map[string]bool)
	for _, e := range l.entries {
		ids := slices.Concat(first(e.Added), first(e.Removed), first(onlyNamed(e)))
		if e.Delivery != nil && ownName(e) == "" {
			ids = append(ids, e.ID)
		}
		for _, id := range ids {
			if l.names[id] == "" {
				unnamed[id] = true
			}
		}
	}
	for _, kind := range []object.Kind{object.User, object.Group} {
		if err := r.load(ctx, kind, slices.Collect(maps.Keys(unnamed))); err != nil {
			return err
		}
		for id := range unnamed {
			if member := r.Tenant.Member(id); member != nil {
				l.names[id] = member.Title()
				delete(unnamed, id)
			}
		}
	}
	if len(unnamed) == 0 {
		return nil
	}
	entries, err := r.history.Read(ctx, journal.Query{Mentions: slices.Collect(maps.Keys(unnamed)), Keep: func(e *journal.Entry) bool {
		e.Copy = nil
		return unnamed[e.ID]
	}})
	maps.Copy(l.names, latestNames(entries))
	return err
}

// WriteJSON writes the listing an item at a time, since a full history comes to hundreds of megabytes.
func (l *Listing) WriteJSON(out io.Writer) error {
	buffered := bufio.NewWriter(out)
	fmt.Fprint(buffered, "{\n  \"items\": [")
	separator := ""
	for item := range l.Items() {
		text, err := indented(item, "    ")
		if err != nil {
			return err
		}
		fmt.Fprint(buffered, separator, "\n    ", text)
		separator = ","
	}
	warnings, err := indented(l.Warnings, "  ")
	if err != nil {
		return err
	}
	fmt.Fprintf(buffered, "\n  ],\n  \"warnings\": %s\n}\n", warnings)
	return buffered.Flush()
}

// WriteJSON writes a value as a document.
func WriteJSON[T any](out io.Writer, value T) error {
	text, err := indented(value, "")
	if err == nil {
		_, err = fmt.Fprintln(out, text)
	}
	return err
}

func indented[T any](value T, prefix string) (string, error) {
	text, err := json.Marshal(value, jsontext.AllowInvalidUTF8(true), jsontext.WithIndent("  "), jsontext.WithIndentPrefix(prefix))
	return terminal.Lines(string(text)), err
}
