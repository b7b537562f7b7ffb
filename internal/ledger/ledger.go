package ledger

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/time/rate"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	tenantLedger = "default"
	globalLedger = "global"

	// fullRetryInterval is how often the writes that wait for room try again.
	fullRetryInterval = 500 * time.Millisecond
	// logInterval spaces the log lines about refusals.
	logInterval = 10 * time.Second
)

// obstacleRetry is how a write waits for another that reserved the same value, or for room.
var obstacleRetry = concurrency.Retry{Pause: 5 * time.Millisecond, MaxPause: 200 * time.Millisecond, Within: 3 * time.Second}

// Writer is one attempt to store an object.
type Writer struct {
	object.Key
	UID types.UID
	// Base is the resourceVersion being updated, or empty for a create.
	Base string
}

// Ledger reserves unique values.
type Ledger struct {
	api    *object.Client
	view   *directory.View
	global Global
	queue  *concurrency.BatchQueue[types.NamespacedName, *request]

	surveys    surveys
	logRefusal rate.Sometimes

	mu sync.Mutex
	// latest is each ledger as this replica last wrote it. Deciding on it saves
	// a read, and is safe because the update that follows has a precondition.
	latest map[types.NamespacedName]*ledgerCopy
}

// New returns a Ledger that decides by view.
func New(api *object.Client, view *directory.View, global Global) *Ledger {
	l := &Ledger{
		api: api, view: view, global: global, logRefusal: rate.Sometimes{Interval: logInterval},
		latest: make(map[types.NamespacedName]*ledgerCopy), surveys: surveys{latest: make(map[types.NamespacedName]*survey)},
	}
	l.queue = concurrency.NewBatchQueue(l.serve, (*request).fail)
	return l
}

// Reserve reserves the unique values that a write adds, or returns those that
// other objects hold. A dry run gives the same verdict and reserves nothing.
func (l *Ledger) Reserve(ctx context.Context, w Writer, claims []snapshot.Claim, dryRun bool) ([]validation.Duplicate, error) {
	// A duplicate that the view already shows needs no round. Confirming it within
	// one would keep the round's other writers waiting for the live reads.
	duplicates, err := l.global.duplicates(l.view.State(), newLiveReads(ctx, l.api), w.Key, claims)
	if err != nil || len(duplicates) > 0 {
		return duplicates, err
	}
	shared := l.reserve(l.global.ledger(), request{ctx: ctx, writer: w, claims: l.global.sharedAmong(w.Namespace, claims), dryRun: dryRun})
	if shared.refuses() {
		return shared.duplicates, shared.err
	}
	// The tenant's own ledger gets the global values too. A rival write may be
	// judged under a schema, or by a replica, for which they are not global.
	own := l.reserve(ledgerOf(w.Namespace), request{ctx: ctx, writer: w, claims: withinTenant(claims), dryRun: dryRun})
	if own.refuses() && len(shared.reserved) > 0 {
		// The caller will refuse the write. If this fails, the reservations expire.
		l.submit(l.global.ledger(), request{ctx: context.WithoutCancel(ctx), withdraw: shared.reserved})
	}
	return own.duplicates, own.err
}

func withinTenant(claims []snapshot.Claim) []snapshot.Claim {
	local := make([]snapshot.Claim, len(claims))
	for i, claim := range claims {
		local[i] = snapshot.Claim{Type: claim.Type, Attribute: claim.Attribute, Key: claim.Key}
	}
	return local
}

// reserve submits a request again for as long as its obstacle may soon be gone.
func (l *Ledger) reserve(name types.NamespacedName, r request) (v verdict) {
	if len(r.claims) == 0 {
		return verdict{}
	}
	for range obstacleRetry.Attempts(r.ctx) {
		// A full ledger is costly to read, so all who wait for room come back together.
		nextInterval := time.Now().Truncate(fullRetryInterval).Add(fullRetryInterval)
		if errors.Is(v.err, ErrFull) && !concurrency.Sleep(r.ctx, time.Until(nextInterval)) {
			break
		}
		v = l.submit(name, r)
		if !mayPass(v.err) {
			break
		}
	}
	callerLeftWhileWaiting := mayPass(v.err) && r.ctx.Err() != nil
	if v.err != nil && !callerLeftWhileWaiting {
		l.refused(r.ctx, name, v.err)
	}
	return v
}

func mayPass(err error) bool {
	return errors.Is(err, ErrContended) || errors.Is(err, ErrFull) || errors.Is(err, errBehind)
}

// ReleaseCreate frees the values of a create that is certain not to have been
// stored: its name was fresh, it was sent once, and it was answered 4xx.
func (l *Ledger) ReleaseCreate(ctx context.Context, key object.Key) error {
	r := request{ctx: ctx, abandon: &key}
	err := l.submit(ledgerOf(key.Namespace), r).err
	if l.global.Includes(key.Namespace) {
		err = errors.Join(err, l.submit(l.global.ledger(), r).err)
	}
	return err
}

// Sweep drops a ledger's settled reservations and returns how many remain.
func (l *Ledger) Sweep(ctx context.Context, name types.NamespacedName) (pending int, err error) {
	if name != l.global.ledger() && name != ledgerOf(name.Namespace) {
		return 0, nil
	}
	v := l.submit(name, request{ctx: ctx})
	return v.pending, v.err
}

func ledgerOf(namespace string) types.NamespacedName {
	return types.NamespacedName{Namespace: namespace, Name: tenantLedger}
}
