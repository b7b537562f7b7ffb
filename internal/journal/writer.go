package journal

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	// flushDelay is how long entries are collected before they are written together.
	flushDelay = time.Second
	// maxFlushDelay is the longest pause between attempts while writes fail.
	maxFlushDelay = 8 * time.Second
	flushTimeout  = 30 * time.Second
	// lastFlushTimeout bounds the last writes of a replica that is stopping.
	lastFlushTimeout = 2 * time.Second

	// maxBufferBytes bounds what waits to be written in one share of one tenant.
	maxBufferBytes = 8 << 20
)

// Writer writes every tenant's history for one replica. A nil Writer keeps nothing.
type Writer struct {
	api  *object.Client
	view *directory.View
	keys *seal.Keyring

	sequence atomic.Uint64
	copies   *concurrency.BatchQueue[string, *pendingCopy]

	mu sync.Mutex
	// buffers has an entry, and a goroutine that writes it, for as long as anything waits.
	buffers  map[bufferKey]*buffer
	flushing sync.WaitGroup
	stopping chan struct{}

	dropped, failures *prometheus.CounterVec
}

type bufferKey struct {
	namespace string
	share     Share
}

type buffer struct {
	lines []shard.Line
	bytes int
	// lost counts the entries that there was no room for, the first of them at lostSince.
	lost      int
	lostSince time.Time
}

// NewWriter returns a Writer whose metrics are registered.
func NewWriter(api *object.Client, view *directory.View, keys *seal.Keyring, registry prometheus.Registerer) *Writer {
	w := &Writer{api: api, view: view, keys: keys, buffers: make(map[bufferKey]*buffer), stopping: make(chan struct{})}
	// Replicas start far apart, and stay below 2^53, so that every reader of JSON gets the numbers right.
	w.sequence.Store(rand.Uint64N(1<<20) << 32)
	w.copies = concurrency.NewBatchQueue(w.storeCopies, (*pendingCopy).finish)
	w.dropped = promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
		Name: "kubescim_history_dropped_entries_total", Help: "Entries that never reached the history, because too many were waiting or one was too large.",
	}, []string{"share"})
	w.failures = promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
		Name: "kubescim_history_write_failures_total", Help: "Failed writes to the history. In the share copies, each is a SCIM delete that was not carried out.",
	}, []string{"share"})
	// A series that starts at 0 lets an alert see its first rise.
	for _, share := range Shares {
		w.dropped.WithLabelValues(string(share))
		w.failures.WithLabelValues(string(share))
	}
	return w
}

// On reports whether a tenant's entries are kept. During a restore they are not: every
// object would count as created, and new ScimJournals would take the names of the restored ones.
func (w *Writer) On(t *snapshot.Tenant) bool {
	config := t.Config()
	return w != nil && validation.HistoryOf(config).On() && !validation.Restoring(config)
}

// Record has entries written within two seconds. It never waits, and never fails: what it has to drop becomes a gap.
func (w *Writer) Record(ctx context.Context, t *snapshot.Tenant, entries ...Entry) {
	if !w.On(t) {
		return
	}
	settings := validation.HistoryOf(t.Config())
	for _, e := range entries {
		share := e.share()
		line, err := w.stamped(e).line()
		// One entry must not push a whole share out. Text that is this long is mostly ids, which compress to about half.
		tooLarge := len(line) > max(History{}.log(share, settings).MaxBytes, 4<<10)
		w.withBuffer(ctx, bufferKey{t.Namespace, share}, func(b *buffer) {
			if err != nil || tooLarge || b.bytes+len(line) > maxBufferBytes {
				w.lose(b, share)
				return
			}
			b.lines = append(b.lines, line)
			b.bytes += len(line)
		})
	}
}

// Skip notes that an entry for a share has not been made, to save the work.
func (w *Writer) Skip(ctx context.Context, t *snapshot.Tenant, share Share) {
	if w.On(t) {
		w.withBuffer(ctx, bufferKey{t.Namespace, share}, func(b *buffer) { w.lose(b, share) })
	}
}

func (w *Writer) lose(b *buffer, share Share) {
	if b.lost == 0 {
		b.lostSince = time.Now().UTC()
	}
	b.lost++
	w.dropped.WithLabelValues(string(share)).Inc()
}

func (w *Writer) stamped(e Entry) Entry {
	e.Time, e.Sequence = timeOf(e, time.Now()).UTC().Truncate(time.Microsecond), w.sequence.Add(1)
	return e
}

// withBuffer edits a buffer under the lock, and sees to it that the buffer gets written.
func (w *Writer) withBuffer(ctx context.Context, key bufferKey, edit func(*buffer)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.buffers[key] == nil {
		if w.stopped() {
			return
		}
		w.buffers[key] = new(buffer)
		detached := log.IntoContext(context.Background(), log.FromContext(ctx))
		w.flushing.Go(func() { w.keepFlushing(detached, key) })
	}
	edit(w.buffers[key])
}

func (w *Writer) stopped() bool {
	select {
	case <-w.stopping:
		return true
	default:
		return false
	}
}

// keepFlushing writes a buffer until it stays empty. Each has its own goroutine, so that no tenant waits for another.
func (w *Writer) keepFlushing(ctx context.Context, key bufferKey) {
	for pause := flushDelay; ; {
		select {
		case <-time.After(pause):
		case <-w.stopping:
		}
		isLast, began := w.stopped(), time.Now()
		err := panics.Catch(ctx, func() error { return w.flush(ctx, key, isLast) })
		if err != nil {
			w.failures.WithLabelValues(string(key.share)).Inc()
		}
		if err != nil && pause <= flushDelay {
			log.FromContext(ctx).Error(err, "Cannot write the history; will try again", "tenant", key.namespace, "share", key.share)
		}
		if w.retire(key, isLast) {
			return
		}
		if err == nil {
			pause = flushDelay - time.Since(began)
		} else {
			pause = min(2*max(pause, flushDelay), maxFlushDelay)
		}
	}
}

// retire forgets a buffer that is empty, or has had its last chance, and reports whether it did.
func (w *Writer) retire(key bufferKey, isLast bool) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if b := w.buffers[key]; isLast || len(b.lines)+b.lost == 0 {
		delete(w.buffers, key)
		return true
	}
	return false
}

// flush writes what a buffer holds. Those lines stay in it until they are stored.
func (w *Writer) flush(ctx context.Context, key bufferKey, isLast bool) error {
	w.mu.Lock()
	b := w.buffers[key]
	// A buffer that is over its bound has failed to be written, and gets its one gap when it has room again.
	if b.lost > 0 && b.bytes <= maxBufferBytes {
		gap := Entry{Event: Gap, Share: key.share, From: b.lostSince, Detail: fmt.Sprintf("too much came at once, or could not be written; entries dropped: %d", b.lost)}
		if line, err := w.stamped(gap).line(); err == nil {
			b.lines, b.bytes, b.lost = append(b.lines, line), b.bytes+len(line), 0
		}
	}
	lines, size := b.lines[:len(b.lines):len(b.lines)], b.bytes
	w.mu.Unlock()

	timeout := flushTimeout
	if isLast {
		timeout = lastFlushTimeout
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if t := w.view.Tenant(key.namespace); w.On(t) {
		if err := (History{API: w.api, Namespace: key.namespace}).log(key.share, validation.HistoryOf(t.Config())).Append(ctx, lines...); err != nil {
			return err
		}
	}

	w.mu.Lock()
	defer w.mu.Unlock()
	b.lines, b.bytes = append([]shard.Line(nil), b.lines[len(lines):]...), b.bytes-size
	return nil
}

// Start runs until ctx ends, and then writes what still waits.
func (w *Writer) Start(ctx context.Context) error {
	// This replica may have taken the place of one that crashed.
	if _, err := w.view.Await(ctx, (*directory.State).Synced); err == nil {
		w.MarkGap(ctx, "a replica started; if one had crashed, its last two seconds are missing")
	}
	<-ctx.Done()
	w.mu.Lock()
	close(w.stopping)
	w.mu.Unlock()
	w.flushing.Wait()
	return nil
}

// MarkGap records, for each tenant that has a history, that changes may have gone unrecorded until now. It may take a while.
func (w *Writer) MarkGap(ctx context.Context, why string) {
	if w == nil {
		return
	}
	gap := Entry{Time: time.Now(), Event: Gap, Share: Changes, Detail: why}
	for range (concurrency.Retry{Pause: time.Second, MaxPause: time.Minute}).Attempts(ctx) {
		journals, err := History{API: w.api}.store().List(ctx, "")
		if err != nil {
			continue
		}
		marked := make(map[string]bool)
		for _, journal := range journals {
			// One that has nothing from before the gap was only begun after it.
			if !marked[journal.Namespace] && journal.Bytes() > 0 && journal.Oldest().Before(gap.Time) {
				marked[journal.Namespace] = true
				w.Record(ctx, w.view.Tenant(journal.Namespace), gap)
				concurrency.Sleep(ctx, 10*time.Millisecond) // A thousand tenants are not to be written at once.
			}
		}
		return
	}
}
