package simulation

import (
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/object/objecttest"
)

// A suspension ends in a revocation, because a calm waits until only the users who are served as active
// have the role. The checks here show that it lasts.

const (
	writesToSuspended  = "SCIM writes to suspended users"
	checkedRevocations = "checked revocations"
)

// revocation is a subject that no role binding may gain, until its user is lifted, renamed or deleted through Kubernetes.
type revocation struct {
	subject string
	// from allows for a grant that was sent before the suspension, and is committed late.
	from time.Time
}

// checkSuspensionKept catches a SCIM client that sheds a suspension, by freeing the name for another user.
func (s *simulation) checkSuspensionKept(e edit) {
	if e.before[suspended] != "" && (e.field == exists || e.field == userName) && e.onlyThroughSCIM() {
		s.fail(shedSuspension, "%s of %s became %q by one of %s", e.field, e.key, e.value, e.causes)
	}
}

// noteRevocations runs when every view is current, so that no lag can excuse a later grant.
func (s *simulation) noteRevocations() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for k, f := range s.history.current {
		if f[suspended] != "" {
			s.revoked[k] = revocation{f[userName], time.Now().Add(latestCommit)}
		}
	}
}

func (s *simulation) checkStillRevoked(namespace string, change objecttest.Change) {
	before, after := subjectsOf(change.Before), subjectsOf(change.After)
	for k, r := range s.revoked {
		if k.namespace != namespace || time.Now().Before(r.from) {
			continue
		}
		s.counts[checkedRevocations]++
		if slices.Contains(after, r.subject) && !slices.Contains(before, r.subject) {
			s.fail(shedSuspension, "%s is given the role as %s", k, r.subject)
		}
	}
}
