package target

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/target/preset"
	"github.com/kubescim/kubescim/internal/target/remote"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/internal/target/state"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	loadTimeout = time.Minute
	// reloadDelay lets a kubectl delete of several ScimTargetStates end before they are read again.
	reloadDelay = 300 * time.Millisecond
)

// Config is what all of an operator's targets share.
type Config struct {
	API    *object.Client
	View   *directory.View
	Policy outbound.Policy
	// History may be nil.
	History *journal.Writer
	Secret  func(ctx context.Context, namespace string, ref v1alpha1.SecretKeyReference) (string, error)
	// IsBeingDeleted reports whether a namespace, or the CRD of its users or groups, is known to be.
	IsBeingDeleted func(ctx context.Context, namespace string) bool
}

// Targets makes the targets of one term of leadership.
type Targets struct {
	config Config
	turns  sweepTurns
}

// NewTargets returns a maker of targets.
func NewTargets(config Config) *Targets { return &Targets{config, make(sweepTurns, 1)} }

// Target is one ScimTarget with one spec.
type Target struct {
	*Targets
	object  *v1alpha1.ScimTarget
	store   state.Store
	control chan func(*engine)
	// doubted is set when someone else may have touched the stored state.
	doubted atomic.Bool

	// These are used by the goroutine of Run. hasState says that an absent state is a lost one.
	hasState bool
	report   func(Report)
	last     Report
	reported time.Time
}

// New returns a target that does nothing until Run. Its spec must have a valid shape. report is called with its status, and must not block.
func (ts *Targets) New(o *v1alpha1.ScimTarget, report func(Report)) *Target {
	return &Target{
		Targets: ts, object: o, store: state.StoreOf(ts.config.API, o.Namespace, o.Name), control: make(chan func(*engine)),
		hasState: o.Status.HasState || o.Labels[object.VeleroRestoreLabel] != "", report: report, last: o.Status,
	}
}

func (t *Target) name() string { return t.object.Name }

func (t *Target) publish(report Report) {
	t.last = report
	t.report(report)
}

// Run keeps the other side in step until ctx ends.
func (t *Target) Run(ctx context.Context) {
	s, closeConnections := t.connect()
	defer closeConnections()
	rolledBack := false
	for failures := 0; ctx.Err() == nil; {
		err := panics.Catch(ctx, func() (err error) {
			if s.state, s.hold, err = t.load(ctx, rolledBack); err != nil {
				return err
			}
			return newEngine(s).run(ctx, t.turns, t.control)
		})
		rolledBack = errors.Is(err, state.ErrRolledBack) || rolledBack && s.state == nil
		pause := reloadDelay
		switch {
		case ctx.Err() != nil:
		case errors.Is(err, state.ErrChanged):
			log.FromContext(ctx).Info("Loading a target's state again", "cause", err.Error())
		default:
			report := t.last
			report.Conditions = []metav1.Condition{notReady(v1alpha1.ReasonStateUnavailable, "Nothing is sent, and the target is being started again: %v", err)}
			t.publish(report)
			pause, failures = min(firstRetry<<min(failures, 20), maxRetryAfterFailure), failures+1
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
	}
}

// connect returns what the target's engines share.
func (t *Target) connect() (s setup, closeConnections func()) {
	spec, namespace, policy := t.object.Spec, t.object.Namespace, t.config.Policy
	s = setup{view: t.config.View, namespace: namespace, settings: preset.Of(spec), stored: t}
	s.compile = func(catalog *scim.Catalog) *selection.Rules { return selection.Compile(catalog, spec) }
	s.pacer = remote.NewPacer(s.settings)
	_, ref := validation.TargetSecret(spec)
	secret := func(ctx context.Context) (string, error) { return t.config.Secret(ctx, namespace, ref) }

	if spec.SCIM != nil {
		client := policy.NewClient(spec.SCIM.CABundle)
		s.application = remote.NewSCIM(policy, client, s.pacer, spec, secret)
		s.receiver = s.application
		return s, client.Close
	}
	client := policy.NewClient(spec.Webhook.CABundle)
	events := remote.NewWebhook(policy, client, s.pacer, namespace, spec.Webhook.URL, secret)
	s.receiver, s.resync = events, events.Resync
	return s, client.Close
}

func digestOf(texts ...string) string {
	return fmt.Sprintf("%.12x", sha256.Sum256(fmt.Appendf(nil, "%q", texts)))
}

// load reads the state and the holds. If the other side may have more than the state says, it begins a recovery.
func (t *Target) load(ctx context.Context, rolledBack bool) (*state.State, *guard.Hold, error) {
	ctx, cancel := context.WithTimeout(ctx, loadTimeout)
	defer cancel()
	t.doubted.Store(false)
	endpoint := digestOf(validation.TargetEndpoint(t.object.Spec))
	s, found, err := t.store.Load(ctx, endpoint)
	if err != nil {
		return nil, nil, err
	}
	hold, err := guard.OpenTarget(ctx, t.config.API, t.object.Namespace, t.name())
	if err != nil {
		return nil, nil, err
	}

	head := s.Head()
	isAnothers := found.Any && head.Target != t.object.UID
	if rolledBack || found.Incomplete || found.Elsewhere || isAnothers || t.hasState && !found.Any {
		head.LostAt, head.Recovering = time.Now().UTC().Truncate(time.Second), true
		log.FromContext(ctx).Info("A target's state is lost or out of date; rebuilding it")
	}
	if protected := digestOf(t.object.Spec.Protected...); protected != head.Protected {
		head.Protected = protected
		for entry := range s.All() {
			if entry.Protected {
				entry.Protected = false
				s.Touch(entry)
			}
		}
	}
	if head.Endpoint != endpoint {
		head.KeepsExternalID, head.KeepsGroupExternalID = false, false
	}
	head.Target, head.Endpoint = t.object.UID, endpoint
	s.SetHead(head)
	t.hasState = t.hasState || found.Any
	return s, hold, nil
}

// Doubt says that one of the target's ScimTargetStates may have been deleted.
func (t *Target) Doubt() { t.doubted.Store(true) }

// Approve lets the removals go ahead that are held under some keys, and returns how many those are.
func (t *Target) Approve(ctx context.Context, keys []string) (released int, err error) {
	type outcome struct {
		released int
		err      error
	}
	answered, stopped := make(chan outcome, 1), make(chan chan struct{}, 1)
	approve := func(e *engine) {
		stopped <- e.done
		e.approve(keys, func(released int, err error) { answered <- outcome{released, err} })
	}
	errInterrupted := errors.New("the target was not running, or was interrupted; see its status, and run the command again")
	select {
	case t.control <- approve:
	case <-ctx.Done():
		return 0, errInterrupted
	}
	select {
	case o := <-answered:
		return o.released, o.err
	case <-<-stopped:
	case <-ctx.Done():
	}
	return 0, errInterrupted
}
