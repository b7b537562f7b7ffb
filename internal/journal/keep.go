package journal

import (
	"context"
	"errors"
	"time"

	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// keepTimeout is short, because a user whose copy cannot be stored is deactivated instead, and that must not wait.
const keepTimeout = 3 * time.Second

// ErrFull says that the share for copies is taken up by those that must still be kept.
var ErrFull = shard.ErrFull

type pendingCopy struct {
	line     shard.Line
	settings validation.HistorySettings
	deadline time.Time
	outcome  chan error
}

func (p *pendingCopy) finish(err error) {
	select {
	case p.outcome <- err:
	default: // It has its outcome already.
	}
}

// Keeps reports whether a delete in a tenant needs a copy.
func (w *Writer) Keeps(t *snapshot.Tenant) bool {
	return w != nil && validation.HistoryOf(t.Config()).On()
}

// Keep stores a copy, and returns nil only once that is done. The copies that wait together share one write.
func (w *Writer) Keep(t *snapshot.Tenant, e Entry) error {
	line, err := w.stamped(e).line()
	if err != nil {
		return err
	}
	p := &pendingCopy{line, validation.HistoryOf(t.Config()), time.Now().Add(keepTimeout), make(chan error, 1)}
	w.copies.Add(t.Namespace, p)
	select {
	case err = <-p.outcome:
	case <-time.After(keepTimeout):
		err = context.DeadlineExceeded
	}
	if err != nil {
		w.failures.WithLabelValues(string(Copies)).Inc()
	}
	return err
}

func (w *Writer) storeCopies(namespace string, copies []*pendingCopy) {
	latest := copies[len(copies)-1]
	ctx, cancel := context.WithDeadline(context.Background(), latest.deadline)
	defer cancel()
	log := History{API: w.api, Namespace: namespace}.log(Copies, latest.settings)
	lines := make([]shard.Line, len(copies))
	for i, p := range copies {
		lines[i] = p.line
	}
	err := log.Append(ctx, lines...)
	for _, p := range copies {
		// There may be room for the others, if one is a very large group's.
		if errors.Is(err, ErrFull) && len(copies) > 1 {
			p.finish(log.Append(ctx, p.line))
		} else {
			p.finish(err)
		}
	}
}
