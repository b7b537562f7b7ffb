package state

import (
	"slices"
	"testing"
)

func TestMembershipsAreCounted(t *testing.T) {
	s := New()
	kit, sam := s.Ensure(user(1)), s.Ensure(user(2))
	s.SetMembership(kit, "ops", Doubtful)
	s.SetMembership(kit, "ops", Member)
	s.SetMembership(sam, "ops", Doubtful)
	if got := s.MembersOf("ops"); !slices.Equal(got, []*Entry{kit, sam}) || !slices.Equal(kit.Groups(), []string{"ops"}) {
		t.Errorf("got the members %v, and the groups %v", got, kit.Groups())
	}
	s.SetMembership(kit, "ops", NotMember)
	if !s.HasMembers("ops") {
		t.Error("a doubtful member does not count")
	}
	s.Link(sam, "r2")
	s.Forget(sam)
	if s.HasMembers("ops") || s.Get(user(2)) != nil || s.ByRemote(sam.Kind, "r2") != nil {
		t.Error("something is left of an entry that was forgotten")
	}
}

func TestChangeRewritesOnePartAndForgettingMakesRoom(t *testing.T) {
	f := newFixture(t)
	s := f.stored(3 * entriesPerPart)
	if s.Changed() {
		t.Fatal("a state that was just stored has changes")
	}
	s.Forget(s.Get(user(entriesPerPart)))
	s.Ensure(user(-1))
	if got := s.Take(100).Len(); got != 1 {
		t.Errorf("the batch has %d objects", got)
	}
}

func TestUrgedEntryDoesNotWaitItsTurn(t *testing.T) {
	f := newFixture(t)
	s := f.stored(2 * entriesPerPart)
	lazy, urged := s.Get(user(0)), s.Get(user(entriesPerPart))
	s.Link(lazy, "lazy")
	s.Link(urged, "urged")
	s.Urge(urged)
	b := s.Take(0)
	if b.Len() != 1 || !s.Urge(urged) {
		t.Fatalf("the batch has %d objects, or the entry counts as stored before it is", b.Len())
	}
	s.Link(urged, "later") // The batch has a copy.
	s.Finish(b, f.store.Write(t.Context(), b) == nil)
	if loaded, _ := f.load(); loaded.Get(urged.Key()).Remote() != "urged" || loaded.Get(lazy.Key()).Remote() == "lazy" || !s.Urge(urged) {
		t.Errorf("got %q and %q", loaded.Get(urged.Key()).Remote(), loaded.Get(lazy.Key()).Remote())
	}
}
