package live

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"k8s.io/utils/ptr"

	"github.com/kubescim/kubescim/internal/cli/check"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// ownWriteWait is how long the page after a write waits for the watch to deliver it.
	ownWriteWait = 3 * time.Second
	// recordsPatience is how long the first page waits for the history and the other records, and so holds up a suspension.
	recordsPatience = 5 * time.Second
	// kindsInterval is how soon a kind appears or goes once the person's rights have changed.
	kindsInterval = 20 * time.Second
)

// Tenant is one namespace, as far as the person may read it. Until Loaded is closed, only Progress, Stale and Version may be called.
type Tenant struct {
	Namespace string
	// API acts with the person's rights.
	API *object.Client

	cluster  *Cluster
	lifetime context.Context
	loaded   chan struct{}
	version  atomic.Int64
	// view is nil until it is known which kinds are readable.
	view       atomic.Pointer[directory.View]
	unreadable unreadableKinds
	contact    contact
	rights     *rights

	polls   []poller
	leader  *polled[check.Finding]
	holds   *polled[[]*guard.Hold]
	mirror  *journal.Mirror
	targets *polled[recordsByTarget]

	derivations derivations
}

func newTenant(ctx context.Context, c *Cluster, namespace string) *Tenant {
	t := &Tenant{Namespace: namespace, API: c.api, cluster: c, lifetime: ctx, loaded: make(chan struct{}), rights: newRights(c.kube, namespace)}
	// A tenant that is opened again must not repeat a version that a page has seen.
	t.version.Store(time.Now().UnixMicro())
	t.mirror = journal.NewMirror(c.api, namespace)
	poll(t, "the history", t.readHistory)
	t.leader = poll(t, "the operator's Lease", t.readLeader)
	t.holds = poll(t, "the held removals", t.holdsReader())
	t.targets = poll(t, "the targets’ records", t.targetsReader())
	return t
}

// follow keeps the tenant current. It returns when ctx ends, or when the person may read other kinds than at the start.
func (t *Tenant) follow(ctx context.Context) {
	var background sync.WaitGroup
	defer background.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	background.Go(func() { t.keepContact(ctx) })
	if !t.awaitReadableKinds(ctx) {
		return
	}
	view := directory.NewScopedView(t.API, t.Namespace, t.unreadable.others()...)
	view.Subscribe(ctx, func(snapshot.Change) { t.changed() })
	t.view.Store(view)
	background.Go(func() { _ = view.Start(ctx) }) // It fails in no way but by ending.
	background.Go(func() { t.load(ctx, view) })

	for concurrency.Sleep(ctx, kindsInterval) {
		if now, err := t.probeKinds(ctx); err == nil && now != t.unreadable {
			return
		}
	}
}

func (t *Tenant) awaitReadableKinds(ctx context.Context) bool {
	for {
		var err error
		t.unreadable, err = t.probeKinds(ctx)
		t.contact.note("the directory", err)
		if err == nil {
			return true
		}
		if !concurrency.Sleep(ctx, pollInterval) {
			return false
		}
	}
}

// load closes loaded once the view is whole, and goes on polling.
func (t *Tenant) load(ctx context.Context, view *directory.View) {
	if _, err := view.Await(ctx, (*directory.State).Synced); err != nil {
		return
	}
	var polls sync.WaitGroup
	defer polls.Wait()
	patience, cancel := context.WithTimeout(ctx, recordsPatience)
	defer cancel()
	firstReads := make(chan struct{}, len(t.polls))
	for _, p := range t.polls {
		polls.Go(func() {
			p.refresh(ctx)
			firstReads <- struct{}{}
			for concurrency.Sleep(ctx, pollInterval) {
				p.refresh(ctx)
			}
		})
	}
	t.sortByName(ctx)
	for range t.polls {
		select {
		case <-firstReads:
		case <-patience.Done():
		}
	}
	close(t.loaded)
	t.changed()
	for concurrency.Sleep(ctx, time.Minute) {
		t.sortByName(ctx)
		t.derivations.forgetUnused()
	}
}

// sortByName keeps the order in which lists open in the snapshot's cache, so that no page waits for a whole sort.
func (t *Tenant) sortByName(ctx context.Context) {
	tenant := t.Snapshot()
	for _, rt := range tenant.Catalog.Types {
		if name := snapshot.NameAttribute(rt); name != nil && tenant.Count(rt) > 0 {
			_, _ = tenant.Search(ctx, snapshot.Query{Clauses: []snapshot.Clause{{Type: rt, SortBy: name}}, Sorted: true}) // Only the end of ctx fails it.
		}
	}
}

// Loaded is closed once the tenant has been read.
func (t *Tenant) Loaded() <-chan struct{} { return t.loaded }

// Snapshot returns the tenant as it is now. It has no object of a kind that is Unreadable.
func (t *Tenant) Snapshot() *snapshot.Tenant { return t.view.Load().Tenant(t.Namespace) }

// Version changes whenever a page may have something else to show.
func (t *Tenant) Version() int64 { return t.version.Load() }

func (t *Tenant) changed() { t.version.Add(1) }

// AwaitWrite waits briefly until the view shows a write, so that the next page does.
func (t *Tenant) AwaitWrite(ctx context.Context, stored *object.Object) {
	if t.Unreadable(stored.Kind) != "" {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, ownWriteWait)
	defer cancel()
	_, _ = t.view.Load().Await(ctx, directory.Shows(stored)) // If the watch is late, the page updates itself.
}

// Progress is how far the first load has got.
type Progress struct {
	// Read counts resources. Expected is what the ScimTenant's status says, or 0.
	Read, Expected int
	// Listed says that only the history and the targets' records are left.
	Listed bool
}

// Progress is for a tenant that has not been loaded yet.
func (t *Tenant) Progress() (p Progress) {
	view := t.view.Load()
	if view == nil {
		return p
	}
	p.Read, p.Listed = view.ListedResources(), view.State().Synced()
	if config := t.Snapshot().Config(); config != nil {
		status := config.Status
		p.Expected = int(ptr.Deref(status.Users, 0) + ptr.Deref(status.Groups, 0) + ptr.Deref(status.CustomResources, 0))
	}
	if p.Expected > 0 {
		p.Read = min(p.Read, p.Expected)
	}
	return p
}
