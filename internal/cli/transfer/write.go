package transfer

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	// maxConcurrentWrites is low enough to leave the API server room for the identity provider's
	// writes.
	maxConcurrentWrites = 16
	writeTimeout        = time.Minute
)

// rowRetry makes its second attempt at once. Most conflicts are with the operator, which has
// written a resource's status since the import listed it, and will not write it again.
var rowRetry = concurrency.Retry{FirstAtOnce: true, Pause: 50 * time.Millisecond, Jitter: 1, MaxAttempts: 8}

type outcome int

const (
	unchanged outcome = iota
	created
	changed
)

// Load reads what an import is checked against.
func Load(ctx context.Context, api *object.Client, namespace string) (*snapshot.Tenant, error) {
	// Groups come before slices, because a slice is written before its group lists it.
	return directory.Load(ctx, api, namespace, object.Tenant, object.Schema, object.ResourceType, object.User, object.Group, object.Slice, object.Resource)
}

// Writer carries out plans.
type Writer struct {
	Config *rest.Config
	// Keys must be loaded if the plan NeedsKeys.
	Keys *seal.Keyring
	// DryRun has the API server judge each write and store none.
	DryRun   bool
	Progress func(done, total int)
}

var (
	errNotReached = errors.New("the import stopped before this row")
	errDeleted    = errors.New("was deleted during the import")
)

// Write stores the rows that the plan accepted, and its deactivations before them. It fails
// if it had to stop, and the rows that it did not reach then count as rejected.
func (w Writer) Write(ctx context.Context, p *Plan) (Summary, error) {
	config := rest.CopyConfig(w.Config)
	if w.DryRun {
		config.Wrap(func(next http.RoundTripper) http.RoundTripper { return dryRunTransport{next} })
	}
	api, err := object.NewClient(config)
	if err != nil {
		return Summary{}, err
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	r := &run{plan: p, dryRun: w.DryRun, progress: w.Progress, direct: store.NewDirect(api, w.Keys), live: directory.NewView(api), stop: stop}

	p.deactivateRejected()
	waves := p.waves()
	confirmEarly, confirmLate := p.confirmations()
	r.total = len(p.deactivations) + len(slices.Concat(waves...)) + len(confirmEarly) + len(confirmLate)
	r.writeWave(ctx, p.deactivations)
	r.confirm(ctx, api, confirmEarly)
	for _, wave := range waves {
		r.writeWave(ctx, wave)
	}
	p.rejectDependants()

	// The cluster may have refused more rows that say inactive.
	if planned := len(p.deactivations); ctx.Err() == nil {
		p.deactivateRejected()
		r.total += len(p.deactivations) - planned
		r.writeWave(ctx, p.deactivations[planned:])
	}
	r.confirm(ctx, api, confirmLate)
	for _, row := range p.file.Rows {
		switch applied := row.deactivation != nil && row.deactivation.Err == nil; {
		case applied:
			row.Err = fmt.Errorf("%w; of this row, only the deactivation applies", row.Err)
		case row.Err != nil && row.id == "" && isUser(row) && row.saysInactive():
			row.Err = fmt.Errorf("%w; it says inactive, but nobody was deactivated", row.Err)
		}
	}
	return p.summary(), context.Cause(ctx)
}

// writeWave writes steps that need nothing of each other, several at a time.
func (r *run) writeWave(ctx context.Context, wave []*step) {
	var work errgroup.Group
	work.SetLimit(maxConcurrentWrites)
	for _, s := range wave {
		work.Go(func() error {
			r.mu.Lock()
			failed := slices.IndexFunc(s.needs, func(needed *step) bool { return needed.Err != nil })
			err := s.Err
			r.mu.Unlock()
			switch {
			case err != nil:
			case ctx.Err() != nil:
				err = errNotReached
			case failed >= 0:
				err = s.dependencyErr(s.needs[failed])
			case r.dryRun && s.takesOverUniqueValue: // The cluster would still see the value's old holder.
				s.outcome = outcomeOf(s.edit)
			default:
				err = r.write(ctx, s)
			}
			r.mu.Lock()
			defer r.mu.Unlock()
			s.Err = err
			r.done++
			r.progress(r.done, r.total)
			return nil
		})
	}
	_ = work.Wait() // Errors stay with their rows.
}

func outcomeOf(e store.Edit) outcome {
	if e.Record == nil {
		return created
	}
	return changed
}

// run is one call of Write.
type run struct {
	plan     *Plan
	dryRun   bool
	progress func(done, total int)
	direct   store.Direct
	// live is never started: it only reads single resources.
	live *directory.View
	stop context.CancelCauseFunc

	// mu guards these, and the Err of each step.
	mu          sync.Mutex
	done, total int
}

func (r *run) write(ctx context.Context, s *step) error {
	// Cancelling the import does not cancel a write in flight: one that is abandoned half-way
	// would keep its unique values reserved until they expire.
	writeCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTimeout)
	defer cancel()
	edit := s.edit
	var err error
	for range rowRetry.Attempts(ctx) {
		if isStale(err) {
			if edit, err = r.editAgain(writeCtx, s); err != nil {
				return err
			}
		}
		var wrote bool
		if wrote, err = r.direct.Write(writeCtx, edit); wrote {
			s.outcome, s.edit = outcomeOf(edit), edit
		}
		if denial, ok := validation.ParseDenial(err); ok {
			return denial.Err
		}
		switch {
		case err == nil:
			return nil
		case apierrors.IsNotFound(err) && edit.Record != nil:
			return errDeleted
		case forbidsEveryRow(err, edit):
			r.stop(err)
			return err
		case !isStale(err) && concernsOneRow(err):
			return store.APIError(err)
		}
	}
	if !isStale(err) && !apierrors.IsTooManyRequests(err) {
		r.stop(err)
	}
	return fmt.Errorf("the cluster did not confirm the write; import the row again: %w", err)
}

// isStale reports whether another writer has got to a row's resource first.
func isStale(err error) bool { return apierrors.IsConflict(err) || apierrors.IsAlreadyExists(err) }

// editAgain applies the row to the resource as it is now, so that another writer's change survives.
func (r *run) editAgain(ctx context.Context, s *step) (store.Edit, error) {
	tenant, _, err := r.live.Refresh(ctx, r.plan.tenant, s.key())
	if err != nil {
		return store.Edit{}, err
	}
	record := tenant.Resource(s.rt, s.id)
	if record == nil && s.edit.Record != nil {
		return store.Edit{}, errDeleted
	}
	return r.plan.edit(s, record)
}

// forbidsEveryRow recognises a missing permission or namespace.
func forbidsEveryRow(err error, edit store.Edit) bool {
	namespaceMissing := apierrors.IsNotFound(err) && edit.Record == nil
	return apierrors.IsUnauthorized(err) || namespaceMissing || store.Unpermitted(err)
}

func concernsOneRow(err error) bool {
	refusal, ok := errors.AsType[*scim.Error](store.APIError(err))
	return ok && refusal.Status != http.StatusTooManyRequests
}

// dryRunTransport makes every write a dry run, whichever code sends it.
type dryRunTransport struct{ next http.RoundTripper }

func (t dryRunTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	if request.Method != http.MethodGet {
		request = request.Clone(request.Context())
		query := request.URL.Query()
		query.Set("dryRun", "All")
		request.URL.RawQuery = query.Encode()
	}
	return t.next.RoundTrip(request)
}
