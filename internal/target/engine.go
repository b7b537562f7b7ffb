package target

import (
	"context"
	"time"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target/preset"
	"github.com/kubescim/kubescim/internal/target/remote"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/internal/target/state"
)

const (
	tickInterval = 250 * time.Millisecond
	// checkInterval is how often the credentials are looked for while that works, and recheckInterval while it does not.
	checkInterval, recheckInterval = 15 * time.Second, time.Second
	// drainTimeout is how long the requests in flight get when the engine stops. A change of spec waits for it.
	drainTimeout = time.Second
)

// setup is what an engine is made from.
type setup struct {
	view      *directory.View
	namespace string
	settings  preset.Settings
	compile   func(*scim.Catalog) *selection.Rules
	receiver  remote.Receiver
	// application is the receiver if that speaks SCIM, and resync is set if it is a webhook.
	application *remote.SCIM
	resync      func(context.Context, remote.Occasion) error
	pacer       *remote.Pacer
	state       *state.State
	// stored is nil for an engine whose state is only in memory. Such a one has no guard and no status either.
	stored *Target
	hold   *guard.Hold
	// inOrder keeps a later change from overtaking the present state, unless it is a removal.
	inOrder bool
}

// engine runs one target with one spec. Only its own goroutine uses it, apart from post, the inbox and what is in setup.
type engine struct {
	setup
	// ctx is that of the requests, which outlive the call to stop by a little.
	ctx     context.Context
	planner Planner

	inbox  inbox
	events chan func()
	done   chan struct{}

	// dirty resources are evaluated at once, and swept ones a few at a time.
	dirty []dirtyKey
	swept []state.Key

	// tasks has the resources for which something is to be done, and inStep counts the selected ones without.
	tasks   map[state.Key]*task
	inStep  int
	members map[string]*groupChanges
	queues  queues
	// running has the job that is in flight for each resource, and slotsUsed their numbers, by class.slots.
	running   map[state.Key]*job
	slotsUsed [failedRemovals + 1]int
	// creating has the resource that is being created under each name, so that two with one name cannot both be.
	creating map[matchKey]state.Key

	breaker breaker
	flusher flusher
	review  review
	survey  surveyor
	// announcing is set until a webhook has been told of a loss of state.
	announcing *announcement

	started time.Time
	// checked says that the receiver's Check has run, and unusable has its error.
	checked  bool
	unusable error
	stopping bool
	// fatal makes the engine return.
	fatal error
	// active says that something has happened since the last report.
	active bool
}

func newEngine(s setup) *engine {
	return &engine{
		setup: s, inbox: inbox{arrived: make(chan struct{}, 1)}, events: make(chan func(), 64), done: make(chan struct{}),
		tasks: make(map[state.Key]*task), members: make(map[string]*groupChanges), running: make(map[state.Key]*job),
		creating: make(map[matchKey]state.Key), flusher: newFlusher(), started: time.Now(), active: true,
	}
}

// sweepTurns lets one engine at a time work on a sweep, so that all the targets together take at most one processor for those.
type sweepTurns chan struct{}

// run returns when ctx ends, or with the reason why the state has to be loaded again.
func (e *engine) run(ctx context.Context, turns sweepTurns, control <-chan func(*engine)) error {
	requests, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer close(e.done)
	e.ctx = requests
	e.start(e.view.Subscribe(requests, e.notice).Tenant(e.namespace))

	ticker := time.NewTicker(tickInterval)
	defer ticker.Stop()
	for e.fatal == nil && ctx.Err() == nil {
		var turn sweepTurns
		if len(e.swept) > 0 {
			turn = turns
		}
		select {
		case <-ctx.Done():
			continue
		case <-e.inbox.arrived:
		case handle := <-e.events:
			e.active = true
			handle()
		case handle := <-control:
			e.active = true
			handle(e)
		case turn <- struct{}{}:
			e.sweepSome(turn)
		case <-ticker.C:
			e.tick()
		}
		e.takeChanges()
		e.evaluateDirty()
		e.startReview()
		e.dispatch()
		e.startFlush()
	}
	e.drain()
	return e.fatal
}

func (e *engine) start(tenant *snapshot.Tenant) {
	e.planner = Planner{State: e.state, Held: heldIn(e.hold)}
	e.adopt(e.compile(tenant.Catalog).Select(tenant))
	e.planner.Guarded = e.planner.Spec.RemovalGuard != nil && !e.settings.DryRun
	e.review = review{leavers: make(map[state.Key]guard.Leaver), due: len(e.planner.Held) > 0}
	e.flusher.epoch = e.view.State().Epoch()
	for entry := range e.state.All() {
		// The view has each id in memory already.
		if record := tenant.Record(entry.Kind, entry.ID); record != nil {
			e.state.ShareID(entry, record.Name)
		}
	}
	if e.resync != nil && e.state.Head().Recovering {
		e.prepareAnnouncement()
	}
	e.sweep()
	if !e.settings.Suspend {
		e.check()
	}
}

// post has the engine's goroutine call handle, unless it has ended.
func (e *engine) post(handle func()) {
	select {
	case e.events <- handle:
	case <-e.done:
	}
}

// after posts handle after a delay.
func (e *engine) after(delay time.Duration, handle func()) *time.Timer {
	return time.AfterFunc(delay, func() { e.post(handle) })
}

// inBackground runs work in a goroutine of its own, and posts finish with its error.
func (e *engine) inBackground(work func() error, finish func(error)) {
	go func() {
		err := panics.Catch(e.ctx, work)
		e.post(func() { finish(err) })
	}()
}

// check looks for the credentials, now and then again, so that a missing Secret shows before a leaver needs it.
func (e *engine) check() {
	e.inBackground(func() error { return e.receiver.Check(e.ctx) }, func(err error) {
		e.checked, e.unusable = true, err
		if e.application != nil {
			e.startSurvey()
		}
		if err != nil {
			e.after(recheckInterval, e.check)
		} else {
			e.after(checkInterval, e.check)
		}
	})
}

// mayCall reports whether requests may be made.
func (e *engine) mayCall() bool { return e.checked && e.unusable == nil && !e.stopping }

// isEvaluated reports whether every task and leaver is known.
func (e *engine) isEvaluated() bool { return len(e.dirty)+len(e.swept) == 0 }

// isIdle reports whether nothing is being sent, or waits for its turn.
func (e *engine) isIdle() bool {
	return e.isEvaluated() && len(e.running)+e.queues.len()+len(e.flusher.waiters) == 0 && !e.flusher.writing
}

// isTrusted reports whether the view is current. One that is not may show changes that a restore of etcd has undone.
func (e *engine) isTrusted() bool { return e.view.Ready() == nil && e.view.State().Listed(e.namespace) }

func (e *engine) tick() {
	if len(e.tasks) == 0 {
		e.tasks = make(map[state.Key]*task) // A map never shrinks, and a first sync has a task for every resource.
	}
	if e.breaker.cause != nil && len(e.tasks) == 0 && e.survey.err == nil && e.announcing == nil {
		e.closeBreaker() // Nothing is left that could show that the target is back.
	}
	if e.application != nil {
		e.startSurvey()
		e.settleRecovery()
	}
	if e.stored != nil {
		e.verifyIfDoubted()
		e.report()
	}
}

// drain lets the requests in flight end, and stores what has been acknowledged, so that the next engine need not send it again.
func (e *engine) drain() {
	e.stopping = true
	for _, j := range e.running {
		j.yield()
	}
	deadline := time.After(drainTimeout)
	for waiting := true; waiting && (len(e.running) > 0 || e.flusher.writing); {
		select {
		case handle := <-e.events:
			handle()
		case <-deadline:
			waiting = false
		}
	}
	if e.fatal == nil {
		e.dropUnsentIntents()
		e.flushAll()
	}
}
