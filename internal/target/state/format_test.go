package state

import (
	"reflect"
	"slices"
	"testing"
	"testing/synctest"
	"time"
	"unique"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/target/selection"
)

// Stored states have these lines, so they must go on being read.
const (
	releasedHead = `{"time":"2000-01-01T00:00:00Z","target":"uid","endpoint":"wiki","protected":"p","lostAt":"2000-01-01T00:00:00Z",` +
		`"recovering":true,"keepsExternalId":true,"parts":1}`
	releasedPart = `{"time":"2000-01-01T00:00:00Z","endpoint":"wiki","groups":[{"id":"ops"},{"id":"dev"},{"id":"ops","pickedAs":"Ops"}],"entries":[` +
		`{"id":"u1","remote":"r1","digest":"18446744073709551615","residue":7,"presence":2,"adopted":true,"released":true,"protected":true,` +
		`"via":3,"groups":[1],"doubtful":[2],"note":{"owed":"2000-01-01T00:00:00Z","left":"2000-01-01T00:00:00Z","failure":"no"}},` +
		`{"kind":1,"id":"ops","note":{"intent":{"matchValue":"Ops","externalId":"ops"},"wouldAdopt":true,"emptyReads":2}},` +
		`{"kind":2,"id":"b1","remote":"b1","presence":1,"note":{"type":"Badge"}}]}`
)

// fullState has every field that is stored.
func fullState() *State {
	s, now := New(), time.Now().UTC()
	s.SetHead(Head{Target: "uid", Endpoint: endpoint, Protected: "p", LostAt: now, Recovering: true, KeepsExternalID: true})
	kit := s.Ensure(user(1))
	s.Link(kit, "r1")
	kit.Digest, kit.Residue, kit.Presence, kit.Adopted, kit.Released, kit.Protected = 1<<64-1, 7, Inactive, true, true, true
	kit.Via = unique.Make(selection.Origin{GroupID: "ops", DisplayName: "Ops"})
	s.SetMembership(kit, "ops", Member)
	s.SetMembership(kit, "dev", Doubtful)
	s.EditNote(kit, func(n *Note) { n.Owed, n.Left, n.Failure = now, now, "no" })
	s.EditNote(s.Ensure(Key{object.Group, "ops"}), func(n *Note) { n.Intent, n.WouldAdopt, n.EmptyReads = &Intent{"Ops", "ops"}, true, 2 })
	badge := s.Ensure(Key{object.Resource, "b1"})
	s.Link(badge, "b1")
	badge.Presence = Active
	s.EditNote(badge, func(n *Note) { n.Type = "Badge" })
	return s
}

func TestFormatIsTheReleasedOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, s := newFixture(t), fullState()
		clienttest.Admitted(t, f.write(s))
		for number, want := range []string{releasedHead, releasedPart} {
			if lines, _ := f.object(number).Lines(); len(lines) != 1 || string(lines[0]) != want {
				t.Errorf("object %d has\n%s\nwant\n %s", number, lines, want)
			}
		}

		loaded, found := f.load()
		if found != (Found{Any: true}) || loaded.Head() != s.Head() || loaded.Changed() {
			t.Errorf("got %+v and %+v", found, loaded.Head())
		}
		if got, want := slices.Collect(loaded.All()), slices.Collect(s.All()); !reflect.DeepEqual(got, want) {
			t.Errorf("got %s, want %s", clienttest.ToJSON(t, got), clienttest.ToJSON(t, want))
		}
		if loaded.ByRemote(object.User, "r1") != loaded.Get(user(1)) || !loaded.HasMembers("ops") || !loaded.HasMembers("dev") {
			t.Error("the indexes were not rebuilt")
		}
	})
}

func TestAnyRemoteIDCanBeStored(t *testing.T) {
	const odd = "a\"b\\c\nd é"
	f := newFixture(t)
	s := f.stored(1)
	s.Link(s.Get(user(0)), odd)
	s.EditNote(s.Get(user(0)), func(n *Note) { n.Failure = "\xff" })
	clienttest.Admitted(t, f.write(s))
	if loaded, found := f.load(); found.Incomplete || loaded.Get(user(0)).Remote() != odd {
		t.Errorf("got %+v and %q", found, loaded.Get(user(0)).Remote())
	}
}
