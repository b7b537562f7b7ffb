package ledger

import (
	"context"
	"fmt"
	"maps"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
)

const (
	// markPatience is how long a view is given to reach a mark before the mark is doubted.
	markPatience = time.Second
	// surveyTimeout is far above what listing a large cluster takes.
	surveyTimeout = 5 * time.Minute
)

// awaitMarks waits until the view has reached the ledger's marks. If no view ever
// could, it takes them afresh.
func (r *round) awaitMarks() error {
	if r.reachMarks(markPatience) == nil {
		return nil
	}
	damage, err := r.impossibleMark()
	if err != nil {
		return err
	}
	if damage != "" {
		if err := r.retakeMarks(); err != nil {
			return err
		}
		r.repaired(damage)
	}
	if err := r.reachMarks(roundTimeout); err != nil {
		return fmt.Errorf("%w: %w", errBehind, err)
	}
	return nil
}

// reachMarks waits for a tenant's own ledger until that tenant has applied the
// marked changes. For the global ledger it waits only until they have arrived,
// since one slow tenant must not hold up the rest; see sharersAreCurrent.
func (r *round) reachMarks(timeout time.Duration) (err error) {
	reached := func(s *directory.State) bool {
		for _, kind := range object.DataKinds {
			if !s.Reached(scopeOf(r.name), kind, r.spec.Marks[kind.String()]) {
				return false
			}
		}
		return true
	}
	r.state = r.view.State()
	if reached(r.state) {
		return nil
	}
	ctx, cancel := context.WithTimeout(r.ctx, timeout)
	defer cancel()
	r.state, err = r.view.Await(ctx, reached)
	return err
}

// sharersAreCurrent reports whether the marks have been reached in every tenant that could hold a request's values.
func (r *round) sharersAreCurrent(req *request) bool {
	for _, claim := range req.claims {
		kind := req.writer.Kind
		for tenant := range r.global.Holders(r.state, req.writer.Namespace, claim) {
			if !r.state.Reached(tenant.Namespace, kind, r.spec.Marks[kind.String()]) {
				return false
			}
		}
	}
	return true
}

// scopeOf returns the namespace whose objects a ledger is about.
func scopeOf(name types.NamespacedName) string {
	if name.Name == globalLedger {
		return metav1.NamespaceAll
	}
	return name.Namespace
}

// impossibleMark describes a mark that is malformed, or ahead of etcd itself, or
// returns "". A person may have edited it, or a replica written it that had not
// yet noticed a restore of etcd.
func (r *round) impossibleMark() (string, error) {
	for _, kind := range object.DataKinds {
		mark := r.spec.Marks[kind.String()]
		if r.state.Reached(scopeOf(r.name), kind, mark) {
			continue
		}
		revision, err := r.api.Revision(r.ctx, kind)
		if err != nil {
			return "", err
		}
		if !object.AtLeast(revision, mark) {
			return fmt.Sprintf("its mark for %s is %.40q, and etcd is at revision %s", kind, mark, revision), nil
		}
	}
	return "", nil
}

// survey is a search for the highest object versions in a ledger's scope. In a
// large cluster that outlasts a round, so it runs on its own, and each round on
// the same version of the ledger waits for the same survey.
type survey struct {
	uid     types.UID
	version string

	done  chan struct{}
	marks map[string]string
	err   error
}

// retakeMarks sets marks that cover all that was stored when the ledger was taken.
func (r *round) retakeMarks() error {
	s := r.surveyFor(r.ledger.ScimLedger)
	select {
	case <-s.done:
	case <-r.ctx.Done():
		return errSurveying
	}
	r.mu.Lock()
	delete(r.surveys, r.name)
	r.mu.Unlock()
	if s.err == nil {
		r.spec.Marks, r.changed = maps.Clone(s.marks), true
	}
	return s.err
}

func (l *Ledger) surveyFor(ledger *v1alpha1.ScimLedger) *survey {
	name := types.NamespacedName{Namespace: ledger.Namespace, Name: ledger.Name}
	l.mu.Lock()
	defer l.mu.Unlock()
	if s := l.surveys[name]; s != nil && s.uid == ledger.UID && s.version == ledger.ResourceVersion {
		return s
	}
	s := &survey{uid: ledger.UID, version: ledger.ResourceVersion, done: make(chan struct{}), marks: make(map[string]string)}
	l.surveys[name] = s
	go func() {
		defer close(s.done)
		ctx, cancel := context.WithTimeout(context.Background(), surveyTimeout)
		defer cancel()
		s.err = panics.Catch(ctx, func() error { return s.run(ctx, l.api, scopeOf(name)) })
	}()
	return s
}

func (s *survey) run(ctx context.Context, api *object.Client, namespace string) error {
	for _, kind := range object.DataKinds {
		versions, err := api.Versions(ctx, kind, namespace)
		if err != nil {
			return err
		}
		if versions.Highest != "" {
			s.marks[kind.String()] = versions.Highest
		}
	}
	return nil
}
