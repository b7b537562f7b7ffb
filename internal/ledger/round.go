package ledger

import (
	"context"
	"fmt"
	"slices"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
)

const (
	// roundTimeout ends a batch well before the API server gives up on the webhook.
	roundTimeout = 8 * time.Second
	// greatestClockSkew is how far another replica's clock may be ahead of this one's.
	greatestClockSkew = 10 * time.Minute
	// expiryReadTime is how long a round reads the objects of expired reservations. The rest wait for the next.
	expiryReadTime = 250 * time.Millisecond
)

// serve answers the requests that arrived together with one ledger update.
func (l *Ledger) serve(name types.NamespacedName, requests []*request) {
	ctx, cancel := context.WithTimeout(context.Background(), roundTimeout)
	defer cancel()
	defer gather(len(requests), time.Now())
	for {
		requests = slices.DeleteFunc(requests, func(r *request) bool { return r.ctx.Err() != nil })
		if len(requests) == 0 {
			return
		}
		verdicts, err := l.attempt(ctx, name, requests)
		if apierrors.IsConflict(err) || apierrors.IsAlreadyExists(err) || apierrors.IsNotFound(err) && verdicts != nil {
			continue
		}
		for i, r := range requests {
			if err != nil {
				r.answer <- verdict{err: fmt.Errorf("updating the ScimLedger %s: %w", name, err)}
			} else {
				r.answer <- verdicts[i]
			}
		}
		return
	}
}

// gather pauses after a crowded update, so that the next serves more. An update
// costs the API server as much as two of the writes that wait for it.
func gather(served int, began time.Time) {
	const crowd, longestPause = 4, 30 * time.Millisecond
	if served >= crowd {
		time.Sleep(min(time.Since(began), longestPause))
	}
}

// round is one attempt to decide on one version of a ledger.
type round struct {
	*Ledger
	ctx     context.Context
	name    types.NamespacedName
	ledger  *taken
	spec    *v1alpha1.ScimLedgerSpec
	changed bool
	state   *directory.State
	// live reads are made once a round, and so after the ledger was taken.
	live liveReads
}

// attempt returns verdicts, which hold only if there is no error.
func (l *Ledger) attempt(ctx context.Context, name types.NamespacedName, requests []*request) ([]verdict, error) {
	reserves := func(r *request) bool { return len(r.claims) > 0 && !r.dryRun }
	ledger, err := l.take(ctx, name, slices.ContainsFunc(requests, reserves))
	if err != nil {
		return nil, err
	}
	r := &round{Ledger: l, ctx: ctx, name: name, ledger: ledger, spec: &ledger.Spec, live: newLiveReads(ctx, l.api)}
	if err := r.start(); err != nil {
		return nil, err
	}
	if err := r.settle(); err != nil {
		return nil, err
	}
	verdicts := make([]verdict, len(requests))
	for i, req := range requests {
		r.release(req)
		verdicts[i] = r.decide(req)
		verdicts[i].pending = len(r.spec.Reservations)
	}
	onlyDryRuns := !slices.ContainsFunc(requests, func(r *request) bool { return !r.dryRun })
	worthStoring := r.changed && !onlyDryRuns && ledger.UID != ""
	// Without a read, only the update's precondition shows that the ledger was current.
	if worthStoring || !ledger.read {
		err = l.update(ctx, ledger)
	}
	return verdicts, err
}

// start empties a ledger that is new, or restored from a backup and so full of
// another cluster's versions, and gives it marks. Where none is stored, the round
// has only dry runs to answer, and the view alone serves for those.
func (r *round) start() error {
	if r.spec.Marks == nil {
		r.spec.Marks = make(map[string]string)
	}
	if r.ledger.UID == "" || r.spec.UID == r.ledger.UID {
		return nil
	}
	*r.spec = v1alpha1.ScimLedgerSpec{UID: r.ledger.UID}
	if err := r.retakeMarks(); err != nil {
		return err
	}
	if r.ledger.undecodable != nil {
		r.repaired(r.ledger.undecodable.Error())
	}
	return nil
}

// settle waits for the marks and drops the reservations whose outcome is known.
func (r *round) settle() error {
	if err := r.awaitMarks(); err != nil {
		return err
	}
	var open []v1alpha1.Reservation
	readUntil := time.Now().Add(expiryReadTime)
	for _, reservation := range r.spec.Reservations {
		if time.Until(reservation.Deadline.Time) > lifetime+greatestClockSkew {
			r.repaired(fmt.Sprintf("a reservation lasts until %s", reservation.Deadline.Format(time.RFC3339)))
			reservation.Deadline = newDeadline()
		}
		settled, version, err := r.outcome(reservation, readUntil)
		switch {
		case err != nil:
			return err
		case !settled:
			open = append(open, reservation)
		case version != "":
			r.spec.Marks[reservation.Kind] = object.Later(r.spec.Marks[reservation.Kind], version)
		}
	}
	r.changed = r.changed || len(open) < len(r.spec.Reservations)
	r.spec.Reservations = open
	return r.awaitMarks()
}

func newDeadline() metav1.Time { return metav1.NewTime(time.Now().Add(lifetime).Truncate(time.Second)) }

// outcome reports whether a reservation's write is over, and the version of the
// object that shows it, if there is one. It begins no live read after readUntil.
func (r *round) outcome(reservation v1alpha1.Reservation, readUntil time.Time) (settled bool, version string, err error) {
	key, known := r.keyOf(reservation)
	base, expired := reservation.BaseResourceVersion, !time.Now().Before(reservation.Deadline.Time)
	switch {
	case !known:
		return expired, "", nil
	case base == "":
		if version := r.view.Seen(key, reservation.UID); version != "" {
			return true, version, nil
		}
	case r.state.Reached(key.Namespace, key.Kind, base):
		if o := r.state.Object(key); o == nil || o.ResourceVersion != base {
			return true, versionOf(o), nil
		}
	}
	if !expired || time.Now().After(readUntil) {
		return false, "", nil
	}
	o, err := r.live.read(key)
	return true, versionOf(o), err
}

func versionOf(o *object.Object) string {
	if o == nil {
		return ""
	}
	return o.ResourceVersion
}

func (r *round) keyOf(reservation v1alpha1.Reservation) (object.Key, bool) {
	kind, known := object.KindNamed(reservation.Kind)
	key := object.Key{Kind: kind, Namespace: r.name.Namespace, Name: reservation.Name}
	if r.name.Name == globalLedger {
		key.Namespace = reservation.Namespace
	}
	return key, known && kind.IsData()
}

func (r *round) release(req *request) {
	before := len(r.spec.Reservations)
	// One each: a second attempt by the same writer may have made others just like them.
	for _, mine := range req.withdraw {
		if i := slices.IndexFunc(r.spec.Reservations, func(e v1alpha1.Reservation) bool {
			return e.Hash == mine.Hash && e.UID == mine.UID && e.BaseResourceVersion == mine.BaseResourceVersion && e.Deadline.Equal(&mine.Deadline)
		}); i >= 0 {
			r.spec.Reservations = slices.Delete(r.spec.Reservations, i, i+1)
		}
	}
	if req.abandon != nil {
		r.spec.Reservations = slices.DeleteFunc(r.spec.Reservations, func(e v1alpha1.Reservation) bool {
			key, _ := r.keyOf(e)
			return key == *req.abandon && e.BaseResourceVersion == ""
		})
	}
	r.changed = r.changed || len(r.spec.Reservations) < before
}

func (r *round) decide(req *request) (v verdict) {
	if len(req.claims) == 0 {
		return v
	}
	if !r.sharersAreCurrent(req) {
		return verdict{err: errBehind}
	}
	v.duplicates, v.err = r.global.duplicates(r.state, r.live, req.writer.Key, req.claims)
	if v.refuses() {
		return v
	}
	hashes := hashesOf(req.claims)
	rival := func(e v1alpha1.Reservation) bool {
		key, _ := r.keyOf(e)
		return hashes[e.Hash] && key != req.writer.Key
	}
	switch {
	case slices.ContainsFunc(r.spec.Reservations, rival):
		return verdict{err: ErrContended}
	case !r.hasRoom(req.writer, len(hashes)):
		return verdict{err: ErrFull}
	case req.dryRun:
		return v
	}
	w := req.writer
	reservation := v1alpha1.Reservation{
		Kind: w.Kind.String(), Name: w.Name, UID: w.UID, BaseResourceVersion: w.Base,
		Deadline: newDeadline(),
	}
	if r.name.Name == globalLedger {
		reservation.Namespace = w.Namespace
	}
	// An earlier reservation of the same writer stays: that attempt may yet be stored.
	for reservation.Hash = range hashes {
		v.reserved = append(v.reserved, reservation)
	}
	r.spec.Reservations, r.changed = append(r.spec.Reservations, v.reserved...), true
	return v
}
