package state

import (
	"time"
	"unique"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/target/selection"
)

// Each ScimTargetState holds one line of JSON. The names in this file are a released format.

type headLine struct {
	Time time.Time `json:"time"`
	Head
	// Parts is how many more ScimTargetStates there must be.
	Parts int `json:"parts"`
}

type partLine struct {
	Time time.Time `json:"time"`
	// Endpoint is as in the head. It keeps one application's ids from being used at another, whatever is stored first.
	Endpoint string `json:"endpoint"`
	// Groups are those that the entries refer to, by their place in this list, from 1.
	Groups  []storedGroup `json:"groups,omitempty"`
	Entries []storedEntry `json:"entries,omitempty"`
}

type storedGroup struct {
	GroupID     string `json:"id"`
	DisplayName string `json:"pickedAs,omitempty"`
}

type storedEntry struct {
	// Kind is 0 for a user, 1 for a group and 2 for another resource.
	Kind      object.Kind `json:"kind,omitzero"`
	ID        string      `json:"id"`
	Remote    string      `json:"remote,omitempty"`
	Digest    uint64      `json:"digest,omitzero,string"`
	Residue   uint32      `json:"residue,omitzero"`
	Presence  Presence    `json:"presence,omitzero"`
	Adopted   bool        `json:"adopted,omitzero"`
	Released  bool        `json:"released,omitzero"`
	Protected bool        `json:"protected,omitzero"`
	Via       int         `json:"via,omitzero"`
	Groups    []int       `json:"groups,omitempty"`
	Doubtful  []int       `json:"doubtful,omitempty"`
	Note      *Note       `json:"note,omitempty"`
}

var lineOptions = jsontext.AllowInvalidUTF8(true)

func encodeHead(head Head, parts int) (shard.Line, error) {
	return json.Marshal(headLine{time.Now().UTC(), head, parts}, lineOptions)
}

func encodePart(endpoint string, entries []Entry) (shard.Line, error) {
	line := partLine{Time: time.Now().UTC(), Endpoint: endpoint, Entries: make([]storedEntry, len(entries))}
	numbers := make(map[storedGroup]int)
	numberOf := func(group storedGroup) int {
		if numbers[group] == 0 {
			line.Groups = append(line.Groups, group)
			numbers[group] = len(line.Groups)
		}
		return numbers[group]
	}
	numbersOf := func(groups []GroupID) (list []int) {
		for _, id := range groups {
			list = append(list, numberOf(storedGroup{GroupID: id.Value()}))
		}
		return list
	}
	for i, e := range entries {
		line.Entries[i] = storedEntry{
			Kind: e.Kind, ID: e.ID, Remote: e.remote, Digest: e.Digest, Residue: e.Residue, Presence: e.Presence,
			Adopted: e.Adopted, Released: e.Released, Protected: e.Protected,
			Groups: numbersOf(e.groups), Doubtful: numbersOf(e.Note().doubtful), Note: e.note,
		}
		if e.Via != (selection.Via{}) {
			line.Entries[i].Via = numberOf(storedGroup(e.Via.Value()))
		}
	}
	return json.Marshal(line, lineOptions)
}

// decode reads a stored ScimTargetState's line, and reports whether it is whole.
func decode[L headLine | partLine](stored *shard.Shard) (line L, intact bool) {
	lines, intact := stored.Lines()
	intact = intact && len(lines) == 1 && json.Unmarshal(lines[0], &line, lineOptions) == nil
	return line, intact
}

// entries returns the line's entries, and reports whether they all make sense.
func (line partLine) entries() (entries []*Entry, intact bool) {
	intact = true
	group := func(number int) storedGroup {
		if number < 1 || number > len(line.Groups) {
			intact = false
			return storedGroup{}
		}
		return line.Groups[number-1]
	}
	groups := func(numbers []int) (ids []GroupID) {
		for _, number := range numbers {
			ids = append(ids, unique.Make(group(number).GroupID))
		}
		return ids
	}
	for _, s := range line.Entries {
		e := &Entry{
			Kind: s.Kind, ID: s.ID, remote: s.Remote, Digest: s.Digest, Residue: s.Residue, Presence: s.Presence,
			Adopted: s.Adopted, Released: s.Released, Protected: s.Protected, groups: groups(s.Groups), note: s.Note,
		}
		note := e.Note()
		note.doubtful = groups(s.Doubtful)
		e.setNote(note)
		if s.Via != 0 {
			e.Via = unique.Make(selection.Origin(group(s.Via)))
		}
		intact = intact && s.Kind.IsData()
		entries = append(entries, e)
	}
	return entries, intact
}
