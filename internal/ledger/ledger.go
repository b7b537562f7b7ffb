// Package ledger keeps unique values unique across replicas and across both
// ways in, the Kubernetes API and SCIM.
//
// A look at a cache, or even a live list, admits two writes that race. So
// before the webhook admits a write that adds a unique value, it reserves the
// value in the tenant's ScimLedger, with the ledger's resourceVersion as the
// precondition. A reservation stays until a view shows what became of its
// write. Whoever drops it raises the ledger's mark to the version seen, and no
// replica decides before its own view has reached the marks. At every moment,
// then, a value in use is in the ledger, or in the view of whoever decides.
//
// It may import directory and the layers below it.
package ledger

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	tenantLedger = "default"
	globalLedger = "global"

	// lifetime outlasts the API server's request timeout, so that an admitted
	// write has been stored or abandoned by its reservation's deadline.
	lifetime = 2 * time.Minute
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

	logRefusal rate.Sometimes

	mu sync.Mutex
	// latest is each ledger as this replica last wrote it. Deciding on it saves
	// a read, and is safe because the update that follows has a precondition.
	latest  map[types.NamespacedName]*taken
	surveys map[types.NamespacedName]*survey
}

// New returns a Ledger that decides by view.
func New(api *object.Client, view *directory.View, global Global) *Ledger {
	l := &Ledger{
		api: api, view: view, global: global, logRefusal: rate.Sometimes{Interval: logInterval},
		latest: make(map[types.NamespacedName]*taken), surveys: make(map[types.NamespacedName]*survey),
	}
	l.queue = concurrency.NewBatchQueue(l.serve, (*request).fail)
	return l
}

// request is one caller's part in a ledger update.
type request struct {
	ctx    context.Context
	writer Writer
	claims []snapshot.Claim
	dryRun bool
	// withdraw are reservations to take out, and abandon a create whose reservations all go.
	withdraw []v1alpha1.Reservation
	abandon  *object.Key
	answer   chan verdict
}

// fail answers the request with an error, unless it has an answer already.
func (r *request) fail(err error) {
	select {
	case r.answer <- verdict{err: err}:
	default:
	}
}

type verdict struct {
	duplicates []validation.Duplicate
	reserved   []v1alpha1.Reservation
	// pending is how many reservations the ledger is left with.
	pending int
	err     error
}

func (v verdict) refuses() bool { return v.err != nil || len(v.duplicates) > 0 }

// Reserve reserves the unique values that a write adds, or returns those that
// other objects hold. A dry run gives the same verdict and reserves nothing.
func (l *Ledger) Reserve(ctx context.Context, w Writer, claims []snapshot.Claim, dryRun bool) ([]validation.Duplicate, error) {
	// A holder that the view shows already needs no ledger, and the live reads
	// that confirm it would keep the other writers of a shared update waiting.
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
		mayPass := errors.Is(v.err, ErrContended) || errors.Is(v.err, ErrFull) || errors.Is(v.err, errBehind)
		if !mayPass {
			break
		}
	}
	if v.err != nil {
		l.refused(r.ctx, name, v.err)
	}
	return v
}

func (l *Ledger) submit(name types.NamespacedName, r request) verdict {
	r.answer = make(chan verdict, 1)
	l.queue.Add(name, &r)
	select {
	case v := <-r.answer:
		return v
	case <-r.ctx.Done():
		return verdict{err: fmt.Errorf("waiting for the ScimLedger: %w", r.ctx.Err())}
	}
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

// hashesOf returns the hashes under which claims are reserved. They keep the
// values themselves out of the ledger.
func hashesOf(claims []snapshot.Claim) map[string]bool {
	hashes := make(map[string]bool, len(claims))
	add := func(claim snapshot.Claim, key string) {
		sum := sha256.Sum256([]byte(strings.ToLower(claim.Type+"\x00"+claim.Attribute) + "\x00" + key))
		hashes[hex.EncodeToString(sum[:16])] = true
	}
	for _, claim := range claims {
		add(claim, claim.Key)
		if claim.Global {
			add(claim, claim.Folded) // what a tenant that ignores case would reserve
		}
	}
	return hashes
}
