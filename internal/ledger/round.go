package ledger

import (
	"context"
	"slices"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
)

// round is one pass through the steps, on one version of a ledger.
type round struct {
	ctx     context.Context
	api     *object.Client
	view    *directory.View
	global  Global
	surveys *surveys

	name   types.NamespacedName
	ledger *ledgerCopy
	// spec is the ledger's, and changed says that the round has edited it.
	spec    *v1alpha1.ScimLedgerSpec
	changed bool
	// state is a state of the view that has reached the marks.
	state *directory.State
	// live is new in each round, so that its reads all come after the ledger was taken.
	live liveReads
}

// runRound follows the steps in the package's comment. Its verdicts hold only if it returns no error.
func (l *Ledger) runRound(ctx context.Context, name types.NamespacedName, requests []*request) ([]verdict, error) {
	// 1. Take the ledger, and wait until the view has reached its marks.
	ledger, err := l.take(ctx, name, slices.ContainsFunc(requests, (*request).reserves))
	if err != nil {
		return nil, err
	}
	r := &round{
		ctx: ctx, api: l.api, view: l.view, global: l.global, surveys: &l.surveys,
		name: name, ledger: ledger, spec: &ledger.Spec, live: newLiveReads(ctx, l.api),
	}
	if err := r.resetIfNew(); err != nil {
		return nil, err
	}
	if err := r.awaitMarks(); err != nil {
		return nil, err
	}

	// 2. Drop the settled reservations, and wait for the marks that this has raised.
	if err := r.dropSettled(); err != nil {
		return nil, err
	}
	if err := r.awaitMarks(); err != nil {
		return nil, err
	}

	// 3. Decide each write. Each sees the reservations of those before it.
	verdicts := make([]verdict, len(requests))
	for i, req := range requests {
		r.release(req)
		verdicts[i] = r.decide(req)
		verdicts[i].pending = len(r.spec.Reservations)
	}

	// 4. Update the ledger, with its resourceVersion as the precondition.
	onlyDryRuns := !slices.ContainsFunc(requests, func(req *request) bool { return !req.dryRun })
	worthStoring := r.changed && !onlyDryRuns && ledger.isStored()
	// Only the precondition can show that a copy from memory was still current.
	if worthStoring || ledger.fromMemory {
		err = l.update(ctx, ledger)
	}
	return verdicts, err
}

// keyOf returns the object whose write made a reservation. It reports false for a kind that this release does not know.
func (r *round) keyOf(reservation v1alpha1.Reservation) (object.Key, bool) {
	kind, known := object.KindNamed(reservation.Kind)
	key := object.Key{Kind: kind, Namespace: r.name.Namespace, Name: reservation.Name}
	if r.name.Name == globalLedger {
		key.Namespace = reservation.Namespace
	}
	return key, known && kind.IsData()
}
