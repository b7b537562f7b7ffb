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
package ledger

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/batch"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
)

const (
	tenantLedger = "default"
	globalLedger = "global"

	// lifetime outlasts the API server's request timeout, so that an admitted
	// write has been stored or abandoned by its reservation's deadline.
	lifetime = 2 * time.Minute
	// patience is how long a write waits for another that reserved the same value.
	patience = 3 * time.Second

	// MaxClaims is how many unique values one write may add.
	MaxClaims = 1000
	// capacity keeps a ledger well inside etcd's limit on the size of an object.
	capacity = 2 * MaxClaims
)

// ErrContended says that another write, whose outcome is not yet known, has
// reserved one of the values. Trying again later will settle it.
var ErrContended = errors.New("another write that is still in progress has reserved one of this resource's unique values")

// Writer is one attempt to store an object.
type Writer struct {
	object.Key
	UID types.UID
	// Base is the resourceVersion being updated, or empty for a create.
	Base string
}

// Duplicate is a claim on a value that another object holds.
type Duplicate struct {
	Claim  directory.Claim
	Holder *object.Object
}

// Ledger reserves unique values.
type Ledger struct {
	api    *object.Client
	view   *directory.View
	global Global
	queue  *batch.Queue[types.NamespacedName, *request]

	// latest is each ledger as this replica last wrote it. Deciding on it saves
	// a read, and is safe because the update that follows has a precondition.
	mu     sync.Mutex
	latest map[types.NamespacedName]*v1alpha1.ScimLedger
}

// New returns a Ledger that decides by view.
func New(api *object.Client, view *directory.View, global Global) *Ledger {
	l := &Ledger{api: api, view: view, global: global, latest: make(map[types.NamespacedName]*v1alpha1.ScimLedger)}
	l.queue = batch.NewQueue(l.serve, (*request).fail)
	return l
}

// request is one caller's part in a ledger update.
type request struct {
	ctx    context.Context
	writer Writer
	claims []directory.Claim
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
	duplicates []Duplicate
	reserved   []v1alpha1.Reservation
	// pending is how many reservations the ledger is left with.
	pending int
	err     error
}

// Reserve reserves the unique values that a write adds, or returns those that
// other objects hold. A dry run gives the same verdict and reserves nothing.
func (l *Ledger) Reserve(ctx context.Context, w Writer, claims []directory.Claim, dryRun bool) ([]Duplicate, error) {
	var local, shared []directory.Claim
	for _, claim := range claims {
		if claim.Global && l.global.Includes(w.Namespace) {
			shared = append(shared, claim)
		} else {
			local = append(local, claim)
		}
	}
	first := l.reserve(l.global.ledger(), request{ctx: ctx, writer: w, claims: shared, dryRun: dryRun})
	if first.err != nil {
		return nil, first.err
	}
	// If the write is already refused, the second ledger only completes the answer.
	second := l.reserve(ledgerOf(w.Namespace), request{ctx: ctx, writer: w, claims: local, dryRun: dryRun || len(first.duplicates) > 0})
	duplicates := slices.Concat(first.duplicates, second.duplicates)
	if len(first.reserved) > 0 && (len(duplicates) > 0 || second.err != nil) {
		// The caller will refuse the write. If this fails, the reservations expire.
		l.submit(l.global.ledger(), request{ctx: context.WithoutCancel(ctx), withdraw: first.reserved})
	}
	if len(duplicates) > 0 {
		return duplicates, nil
	}
	return nil, second.err
}

func (l *Ledger) reserve(name types.NamespacedName, r request) verdict {
	if len(r.claims) == 0 {
		return verdict{}
	}
	deadline := time.Now().Add(patience)
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
		v := l.submit(name, r)
		if !errors.Is(v.err, ErrContended) || time.Now().After(deadline) {
			return v
		}
		select {
		case <-time.After(pause):
		case <-r.ctx.Done():
			return v
		}
	}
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

// hashOf keeps the values themselves out of the ledger.
func hashOf(claim directory.Claim) string {
	sum := sha256.Sum256([]byte(strings.ToLower(claim.Type+"\x00"+claim.Attribute) + "\x00" + claim.Key))
	return hex.EncodeToString(sum[:16])
}
