package state

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/object/shard"
)

const endpoint = "wiki"

func user(n int) Key { return Key{object.User, fmt.Sprint("u", n)} }

// fixture is one target's store on a fake API server.
type fixture struct {
	t          *testing.T
	server     *objecttest.Server
	connection *objecttest.Connection
	store      Store
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{t: t, server: objecttest.NewServer("acme")}
	f.connection = f.server.Connect("operator")
	api, err := object.NewClient(f.connection.Config())
	clienttest.Admitted(t, err)
	f.store = StoreOf(api, "acme", "wiki")
	return f
}

func withUsers(s *State, count int) *State {
	s.SetHead(Head{Target: "uid", Endpoint: endpoint})
	for n := range count {
		s.Link(s.Ensure(user(n)), fmt.Sprint("r", n))
	}
	return s
}

// stored returns a state of some users that has been written.
func (f *fixture) stored(users int) *State {
	s := withUsers(New(), users)
	clienttest.Admitted(f.t, f.write(s))
	return s
}

func (f *fixture) write(s *State) error {
	b := s.Take(len(s.parts))
	b.Verify = true
	err := f.store.Write(f.t.Context(), b)
	s.Finish(b, err == nil)
	return err
}

func (f *fixture) load() (*State, Found) {
	s, found, err := f.store.Load(f.t.Context(), endpoint)
	clienttest.Admitted(f.t, err)
	return s, found
}

func (f *fixture) object(number int) *shard.Shard {
	stored, err := f.store.shards.Get(f.t.Context(), f.store.log, f.store.name(number))
	clienttest.Admitted(f.t, err)
	return stored
}

func (f *fixture) edit(number int, edit func(*shard.Shard)) {
	stored := f.object(number)
	edit(stored)
	clienttest.Admitted(f.t, f.store.shards.Put(f.t.Context(), stored))
}

func (f *fixture) setEntries(number int, entries string) {
	f.edit(number, func(s *shard.Shard) {
		s.SetLines(shard.Line(`{"time":"2000-01-01T00:00:00Z","endpoint":"wiki","groups":[{"id":"ops"}],"entries":[` + entries + `]}`))
	})
}

func (f *fixture) delete(number int) {
	clienttest.Admitted(f.t, f.store.shards.Delete(f.t.Context(), f.object(number)))
}

func count(s *State) int { return len(slices.Collect(s.All())) }

func TestNothingStoredIsNoLoss(t *testing.T) {
	if s, found := newFixture(t).load(); found != (Found{}) || count(s) != 0 {
		t.Errorf("got %+v and %d entries", found, count(s))
	}
}

func TestLossIsNoticedOnceAndTheRestIsKept(t *testing.T) {
	const all, allButOnePart = 3 * entriesPerPart, 2 * entriesPerPart
	cut := func(s *shard.Shard) { s.Data = s.Data[:len(s.Data)/2] }
	for name, c := range map[string]struct {
		damage func(*fixture)
		left   int
	}{
		"the head is deleted":      {func(f *fixture) { f.delete(0) }, all},
		"the head is cut short":    {func(f *fixture) { f.edit(0, cut) }, all},
		"a middle part is deleted": {func(f *fixture) { f.delete(2) }, allButOnePart},
		"the last part is deleted": {func(f *fixture) { f.delete(3) }, allButOnePart},
		"a part is cut short":      {func(f *fixture) { f.edit(1, cut) }, allButOnePart},
		"a part is emptied":        {func(f *fixture) { f.edit(1, func(s *shard.Shard) { s.Data = nil }) }, allButOnePart},
		"a part is not JSON":       {func(f *fixture) { f.setEntries(1, `{`) }, allButOnePart},
		"a group is unknown":       {func(f *fixture) { f.setEntries(1, `{"id":"x","groups":[2]}`) }, allButOnePart},
		"a kind is unknown":        {func(f *fixture) { f.setEntries(1, `{"kind":9,"id":"x"}`) }, allButOnePart},
		"a kind is negative":       {func(f *fixture) { f.setEntries(1, `{"kind":-1,"id":"x"}`) }, allButOnePart},
		"a part is from a backup":  {func(f *fixture) { f.edit(1, func(s *shard.Shard) { s.Labels[object.VeleroRestoreLabel] = "r" }) }, all},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			running := f.stored(all)
			c.damage(f)
			if err := f.write(running); !errors.Is(err, ErrChanged) {
				t.Errorf("the running state was stored with %v", err)
			}
			s, found := f.load()
			if !found.Incomplete || count(s) != c.left {
				t.Fatalf("got %+v and %d entries", found, count(s))
			}
			s.SetHead(Head{Target: "uid", Endpoint: endpoint, Recovering: true})
			clienttest.Admitted(t, f.write(s))
			if s, found = f.load(); found.Incomplete || count(s) != c.left || !s.Head().Recovering {
				t.Errorf("after a write, got %+v and %d entries", found, count(s))
			}
		})
	}
}

func TestCrashWhileTheStateGrowsIsNoLoss(t *testing.T) {
	// The batch writes three new parts, and then the head.
	for allowed := range int32(4) {
		f := newFixture(t)
		s := f.stored(entriesPerPart)
		// The stored users are left alone, or their part would be a fourth to write, in any order.
		for n := entriesPerPart; n < 4*entriesPerPart; n++ {
			s.Ensure(user(n))
		}
		var writes atomic.Int32
		f.connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Writes() && writes.Add(1) > allowed {
				fault.Err = objecttest.ErrRefused
			}
			return fault
		})
		if f.write(s) == nil {
			t.Fatalf("%d writes were enough", allowed)
		}
		if loaded, found := f.load(); found.Incomplete || count(loaded) != int(1+allowed)*entriesPerPart {
			t.Errorf("after %d writes, got %+v and %d entries", allowed, found, count(loaded))
		}
	}
}

func TestWriteWhoseReplyIsLostCanBeRepeated(t *testing.T) {
	f, s := newFixture(t), withUsers(New(), 3)
	for range 2 {
		f.connection.Intercept(func(r objecttest.Request) objecttest.Fault { return objecttest.Fault{LoseReply: r.Writes()} })
		if f.write(s) == nil || !s.Changed() {
			t.Fatal("a write with no reply counts as stored")
		}
		f.connection.Intercept(nil)
		clienttest.Admitted(t, f.write(s))
		s.Forget(s.Get(user(count(s) - 1)))
	}
	if loaded, found := f.load(); found.Incomplete || count(loaded) != 2 {
		t.Errorf("got %+v and %d entries", found, count(loaded))
	}
}

func TestRestoreOfEtcdIsToldFromAnEdit(t *testing.T) {
	f := newFixture(t)
	s, backup := f.stored(1), f.server.Snapshot()
	clienttest.Admitted(t, f.write(withUsers(s, 2)))
	f.server.Restore(backup)
	if err := f.write(s); !errors.Is(err, ErrRolledBack) {
		t.Errorf("got %v", err)
	}
}

func TestIDsOfAnotherEndpointAreLeftOut(t *testing.T) {
	f := newFixture(t)
	f.stored(3)
	if s, found, err := f.store.Load(t.Context(), "chat"); err != nil || !found.Elsewhere || count(s) != 0 {
		t.Errorf("got %+v, %v and %d entries", found, err, count(s))
	}
}

func TestRepeatedEntryIsLeftInDoubt(t *testing.T) {
	f := newFixture(t)
	f.stored(2 * entriesPerPart)
	f.setEntries(1, `{"id":"u1","remote":"old","digest":"1","presence":3}`)
	f.setEntries(2, `{"id":"u1","remote":"new","digest":"2","presence":1,"adopted":true,"groups":[1]}`)
	s, _ := f.load()
	e := s.Get(user(1))
	isInDoubt := e.Digest == 0 && e.Presence == Unknown && e.Membership("ops") == Doubtful
	if count(s) != 1 || e.Remote() != "new" || !e.Adopted || !isInDoubt || s.ByRemote(object.User, "old") != nil {
		t.Errorf("got %d entries, and %+v", count(s), e)
	}
}
