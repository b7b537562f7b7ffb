package history_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// archive is a history that a test writes itself, with no operator.
type archive struct {
	api      *object.Client
	mirror   *journal.Mirror
	requests atomic.Int64
	fault    atomic.Pointer[objecttest.Fault]
	// ids are those of the users, and written counts the entries.
	ids     []string
	written int
}

var archiveStart = time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func newArchive(tb testing.TB) *archive {
	a := new(archive)
	a.fault.Store(new(objecttest.Fault))
	connection := objecttest.NewServer("acme").Connect("admin", objecttest.Masters)
	connection.Intercept(func(objecttest.Request) objecttest.Fault {
		a.requests.Add(1)
		return *a.fault.Load()
	})
	var err error
	a.api, err = object.NewClient(connection.Config())
	must(tb, err)
	a.mirror = journal.NewMirror(a.api, "acme")
	return a
}

func (a *archive) log(share journal.Share) shard.Log {
	return shard.Log{Store: shard.Store{API: a.api, Kind: shard.Journals, Namespace: "acme"}, Name: string(share), MaxBytes: 16 << 20, ArchiveBytes: 80 << 10}
}

func (a *archive) line(tb testing.TB, e journal.Entry) shard.Line {
	a.written++
	e.Time, e.Sequence = archiveStart.Add(time.Duration(a.written)*time.Second+123*time.Microsecond), uint64(a.written)
	line, err := json.Marshal(e)
	must(tb, err)
	return line
}

// grow writes the entries of some users, who each join one large group. Some of them leave, and some are refused.
func (a *archive) grow(tb testing.TB, users int) {
	lines := make(map[journal.Share][]shard.Line)
	add := func(share journal.Share, e journal.Entry) { lines[share] = append(lines[share], a.line(tb, e)) }
	okta, entra := object.Author{Client: "okta", Source: "hr"}, object.Author{Client: "entra"}
	for range users {
		n, id := len(a.ids), uuid.NewString()
		a.ids = append(a.ids, id)
		user := journal.Entry{Event: journal.Created, Actor: okta, Type: "User", ID: id, Name: fmt.Sprintf("Åsa%d@example.com", n), Modified: time.Now().UTC()}
		user.Values = []journal.Value{{Path: "userName", New: jsonvalue.String(user.Name)}, {Path: "externalId", New: jsonvalue.String(uuid.NewString())}}
		add(journal.Changes, user)
		add(journal.Changes, journal.Entry{Event: journal.Changed, Actor: okta, Type: "Group", ID: "all", Name: "Everyone", Added: []string{id}})
		add(journal.Roles, journal.Entry{Event: journal.Granted, Type: "User", ID: id, Name: user.Name, Role: &journal.Role{Kind: "ClusterRole", Name: "view", Subject: user.Name, Binding: "all"}})
		if n%3 == 0 {
			reason := fmt.Sprintf(`the attribute "userName" is taken: %q`, user.Name)
			add(journal.Refusals, journal.Entry{Event: journal.Refused, Actor: entra, Type: "User", Name: user.Name, Refusal: &journal.Refusal{Method: "POST", Endpoint: "/Users", Status: 409, Reason: reason}})
		}
		if n%4 == 0 {
			user.Event, user.Values, user.UID, user.Copy = journal.Copied, nil, types.UID(uuid.NewString()), &journal.Copy{Source: "hr"}
			add(journal.Copies, user)
			// A crash has left some copies without their deletes.
			if n%100 != 0 {
				user.Event, user.Copy = journal.Deleted, nil
				add(journal.Changes, user)
			}
		}
	}
	for share, lines := range lines {
		must(tb, a.log(share).Append(tb.Context(), lines...))
	}
}

func (a *archive) refresh(tb testing.TB) bool {
	tb.Helper()
	changed, err := a.mirror.Refresh(tb.Context())
	must(tb, err)
	return changed
}

func (a *archive) reader() *history.Reader {
	return history.Over(snapshot.NewTenant("acme"), a.mirror.Snapshot())
}

// wantSame refreshes the mirror, and compares its entries with the API server's.
func (a *archive) wantSame(t *testing.T, after string) {
	t.Helper()
	if !a.refresh(t) {
		t.Errorf("after %s, the mirror reports no change", after)
	}
	direct, mirrored := journal.History{API: a.api, Namespace: "acme"}, a.mirror.Snapshot()
	for _, q := range []journal.Query{
		{}, {Mentions: a.ids[7:8]}, {Mentions: a.ids}, {MentionsInAnyCase: []string{"åSA9@EXAMPLE.com"}}, {Mentions: []string{"åsa9@example.com"}},
		{Since: archiveStart.Add(time.Hour), Shares: []journal.Share{journal.Roles, journal.Changes}},
	} {
		want, err := direct.Read(t.Context(), q)
		must(t, err)
		requests := a.requests.Load()
		got, err := mirrored.History().Read(t.Context(), q)
		must(t, err)
		if !reflect.DeepEqual(got, want) || a.requests.Load() != requests {
			t.Errorf("after %s, the mirror gives %d entries with %d requests, and the API server %d, for %.200v", after, len(got), a.requests.Load()-requests, len(want), fmt.Sprint(q))
		}
		if q.Shares == nil {
			got = slices.Collect(mirrored.Backward(journal.Selection{Mentions: q.Mentions, MentionsInAnyCase: q.MentionsInAnyCase}))
			slices.Reverse(got)
			if !reflect.DeepEqual(got, want) {
				t.Errorf("after %s, reading backwards gives %d entries, want %d, for %.200v", after, len(got), len(want), fmt.Sprint(q))
			}
		}
	}
}

func TestAMirrorFollowsTheAPIServer(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	changes := a.log(journal.Changes)
	a.grow(t, 2500)
	if _, err := a.reader().Page(t.Context(), history.Query{}, history.Paging{Size: 1}); !errors.Is(err, journal.ErrNotLoaded) {
		t.Errorf("before the first refresh: %v", err)
	}
	a.wantSame(t, "the first writes")

	requests := a.requests.Load()
	if a.refresh(t) || a.requests.Load() != requests+1 {
		t.Errorf("with nothing new, a refresh reported a change or made %d requests", a.requests.Load()-requests)
	}
	repeated := a.line(t, journal.Entry{Event: journal.Suspended, Type: "User", ID: a.ids[7]})
	must(t, changes.Append(t.Context(), repeated))
	requests = a.requests.Load()
	if !a.refresh(t) || a.requests.Load() != requests+3 {
		t.Errorf("for one new entry, a refresh made %d requests, want two lists and one get", a.requests.Load()-requests)
	}

	must(t, changes.Append(t.Context(), repeated, a.line(t, journal.Entry{Event: journal.Created, Type: "Group", ID: "big", Added: slices.Concat(a.ids, a.ids)})))
	a.wantSame(t, "a long line and a repeated one")

	_, err := changes.Rewrite(t.Context(), func(line shard.Line) shard.Line {
		if strings.Contains(string(line), a.ids[7]) {
			return nil
		}
		return line
	})
	must(t, err)
	a.wantSame(t, "an erasure")
	if left, _ := a.mirror.Snapshot().History().Read(t.Context(), journal.Query{Shares: []journal.Share{journal.Changes}, Mentions: a.ids[7:8]}); len(left) > 0 {
		t.Errorf("the mirror still has %d entries that were erased", len(left))
	}

	must(t, changes.Modify(t.Context(), changes.Name, "changes-000002", func(s *shard.Shard) (bool, error) {
		s.Data = s.Data[:len(s.Data)/2]
		return true, nil
	}))
	first, err := changes.Get(t.Context(), changes.Name, "changes-000001")
	must(t, err)
	must(t, changes.Delete(t.Context(), first))
	a.wantSame(t, "damage and a trim")

	a.fault.Store(&objecttest.Fault{Err: apierrors.NewServiceUnavailable("away")})
	if _, err := a.mirror.Refresh(t.Context()); err == nil || a.mirror.Snapshot().Err() != nil {
		t.Errorf("an outage gave %v, and left a snapshot with %v", err, a.mirror.Snapshot().Err())
	}
	a.fault.Store(&objecttest.Fault{Err: apierrors.NewForbidden(schema.GroupResource{Resource: "scimjournals"}, "", errors.New("no"))})
	if changed, _ := a.mirror.Refresh(t.Context()); !changed || !apierrors.IsForbidden(a.mirror.Snapshot().Err()) {
		t.Error("the mirror kept a history that may no longer be read")
	}
}

func TestPagesAddUpToTheListing(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	a.grow(t, 1200)
	must(t, a.log(journal.Changes).Append(t.Context(), a.line(t, journal.Entry{Event: journal.Gap, Share: journal.Changes, Detail: "a replica started"})))
	a.refresh(t)
	direct, err := history.Open(t.Context(), a.api, "acme")
	must(t, err)
	period := history.Period{Since: archiveStart.Add(10 * time.Minute), Until: archiveStart.Add(20 * time.Minute)}
	for _, q := range []history.Query{
		{}, {Type: "groups"}, {Client: "hr"}, {Refused: true}, {Period: period},
		{Type: "user", Name: "åsa12@example.com"}, {Type: "group", Name: "everyone"}, {Type: "group", Name: "all", Period: period},
	} {
		listing, err := direct.List(t.Context(), q)
		must(t, err)
		want := slices.Collect(listing.Items())
		var got []history.Item
		for paging := (history.Paging{Size: 301}); ; {
			page, err := a.reader().Page(t.Context(), q, paging)
			must(t, err)
			got, paging.Before = append(got, page.Items...), page.Older
			if page.Older.Time.IsZero() {
				break
			}
		}
		slices.Reverse(got)
		if len(want) < 2 || !reflect.DeepEqual(got, want) {
			t.Errorf("%+v: the pages have %d items, which differ from the listing's %d", q, len(got), len(want))
		}

		wantSummary, err := direct.Refusals(t.Context(), q)
		must(t, err)
		gotSummary, err := a.reader().Refusals(t.Context(), q)
		must(t, err)
		if got, want := printed(t, gotSummary.WriteJSON), printed(t, wantSummary.WriteJSON); got != want {
			t.Errorf("%+v: the mirror's refusals are\n%s\nwant\n%s", q, got, want)
		}
	}
}

func TestTotalsCountEachEntryOnce(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	a.grow(t, 1200)
	a.refresh(t)
	totals := a.mirror.Snapshot().Totals()
	var sum journal.Hour
	for _, hour := range totals.Hours {
		sum.Changes, sum.Removals, sum.Refusals = sum.Changes+hour.Changes, sum.Removals+hour.Removals, sum.Refusals+hour.Refusals
	}
	if want := (journal.Hour{Changes: 2400, Removals: 288, Refusals: 400}); sum != want || len(totals.Hours) != 2 || !totals.Hours[0].Start.Equal(archiveStart) {
		t.Errorf("the hours are %+v, want two that add up to %+v", totals.Hours, want)
	}
	lastWrite := archiveStart.Add(time.Duration(a.written-1)*time.Second + 123*time.Microsecond)
	if len(totals.LastByClient) != 1 || !totals.LastByClient["okta"].Equal(lastWrite) || !totals.LastBySource["hr"].Equal(lastWrite) {
		t.Errorf("the last writes are %v and %v, want %v, and none by the client that is only ever refused", totals.LastByClient, totals.LastBySource, lastWrite)
	}
}

// BenchmarkMirror reads a history that fills the default limit of 16 MiB.
func BenchmarkMirror(b *testing.B) {
	a := newArchive(b)
	a.grow(b, 115_000)
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / (1 << 20)
	}
	journals, err := a.log(journal.Changes).List(b.Context(), "")
	must(b, err)
	stored := 0
	for _, j := range journals {
		stored += j.Bytes()
	}
	before, began := heap(), time.Now()
	a.refresh(b)
	fmt.Printf("%d entries in %.1f MiB: loaded in %v into %.0f MiB\n", a.written, float64(stored)/(1<<20), time.Since(began), heap()-before)

	paging := history.Paging{Size: 50}
	page := func(q history.Query) func() error {
		return func() error { _, err := a.reader().Page(b.Context(), q, paging); return err }
	}
	timeline := func(typeName, id string) func() error {
		return func() error { _, err := a.reader().Timeline(b.Context(), typeName, id, paging); return err }
	}
	for _, c := range []struct {
		name string
		run  func() error
	}{
		{"newest", page(history.Query{})},
		{"no match", page(history.Query{Client: "nobody"})},
		{"by name", page(history.Query{Type: "User", Name: "åsa12@example.com"})},
		{"person", timeline("User", a.ids[12])},
		{"large group", timeline("Group", "all")},
		{"refusals", func() error { _, err := a.reader().Refusals(b.Context(), history.Query{}); return err }},
		{"refresh and totals", func() error {
			a.grow(b, 1)
			a.refresh(b)
			a.mirror.Snapshot().Totals()
			return nil
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				must(b, c.run())
			}
		})
	}
}
