package ledger

import (
	"context"
	"fmt"
	"maps"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
)

// markPatience is how long a view is given to reach a mark before the mark is doubted.
const markPatience = time.Second

// resetIfNew empties a ledger that has just been created, or has been restored from a
// backup and so holds another cluster's versions, and gives it marks. A ledger that
// is not stored needs none: its round has only dry runs, for which the view is enough.
func (r *round) resetIfNew() error {
	if r.spec.Marks == nil {
		r.spec.Marks = make(map[string]string)
	}
	if !r.ledger.isStored() || r.spec.UID == r.ledger.UID {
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

// retakeMarks sets marks that cover all that was stored when the ledger was taken.
func (r *round) retakeMarks() error {
	s := r.surveys.of(r.api, r.ledger.ScimLedger)
	select {
	case <-s.done:
	case <-r.ctx.Done():
		return errSurveying
	}
	r.surveys.forget(r.name)
	if s.err == nil {
		r.spec.Marks, r.changed = maps.Clone(s.marks), true
	}
	return s.err
}
