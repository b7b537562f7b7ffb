package simulation

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

// The ways in which a run can fail.
const (
	lostWrite        = "an acknowledged write is lost"
	strayWrite       = "a change is stored that nobody was promised or left in doubt of"
	wrongAnswer      = "an answer is wrong"
	twoHolders       = "a unique value has two holders"
	wrongAccess      = "the role bindings do not come to hold those who are entitled"
	staleView        = "a view does not converge"
	unnoticedRestore = "a ready replica shows what a restore has undone"
)

const (
	// detectionTime is how long a replica has to notice a restore or a silent watch.
	detectionTime = 30 * time.Second
	// gap is how long a promise may be broken after a restore, or after an attribute becomes
	// unique: a replica may not know yet, and what it admits meanwhile may be committed late.
	gap = detectionTime + latestCommit
)

// committed checks a commit against the writes that may still take effect, and records it.
func (s *simulation) committed(change objecttest.Change) {
	if change.Resource != users && change.Resource != groups && change.Resource != schemas {
		return
	}
	o := change.After
	if o == nil {
		o = change.Before
	}
	k, after := key{change.Resource, o.GetNamespace(), o.GetName()}, fieldsOf(change.Resource, change.After)
	s.mu.Lock()
	defer s.mu.Unlock()
	changes := s.history.current[k].changesTo(after)
	s.history.add(k, version{fields: after, revision: change.Revision})
	if after == nil {
		changes = fields{exists: ""}
	}
	if len(changes) == 0 {
		return
	}
	s.note("etcd stores %s %s at %d", k, changes, change.Revision)
	if k.resource != schemas && !time.Now().Before(s.checksResume) {
		s.checkAskedFor(k, changes)
		s.checkUnique(k, changes)
	}
}

// checkAskedFor catches a write that puts old values back over another's, and
// one that is stored after its client was refused.
func (s *simulation) checkAskedFor(k key, changes fields) {
	open := s.open[k]
	if changes[exists] == yes {
		// The endpoint chooses the id, so its clients' creates are under no name.
		open = slices.Concat(open, s.open[key{users, k.namespace, ""}])
	}
	for field, value := range changes {
		asksForIt := func(w *write) bool {
			wanted, named := w.wants[field]
			return named && wanted == value && w.mayTakeEffect()
		}
		id, isMember := strings.CutPrefix(field, memberPrefix)
		clearsUp := isMember && value == "" && s.history.wasDeleted(k.namespace, id)
		if !clearsUp && !slices.ContainsFunc(open, asksForIt) {
			s.fail(strayWrite, "%s of %s became %q", field, k, value)
		}
	}
}

func (s *simulation) checkUnique(k key, changes fields) {
	scopes := map[string]string{userName: k.namespace, badge: ""}
	if since, unique := s.history.deskUniqueSince[k.namespace]; unique && time.Since(since) > gap {
		scopes[desk] = k.namespace
	}
	for field, namespace := range scopes {
		if value := changes[field]; value != "" {
			s.counts["checked "+field]++
			if holders := s.history.holders(namespace, field, value); len(holders) > 1 {
				s.fail(twoHolders, "%s have the %s %q", holders, field, value)
			}
		}
	}
}

// checkAnswer holds an answer against the versions that were stored while its client waited.
func (s *simulation) checkAnswer(w *write, answer outcome) {
	var stored bool
	w.storedAt, stored = s.history.find(w.target, w.from, w.wants)
	// A member that does not exist is hidden, whether its group lists it or not.
	hidden := w.member != "" && s.history.wasDeleted(w.target.namespace, w.member)
	switch answer {
	case acknowledged:
		if !stored && !hidden {
			// The answers to one commit arrive at the same moment, in any order.
			time.AfterFunc(time.Nanosecond, func() { s.checkReversedInItsCommit(w) })
		}
	case notFound:
		if _, absent := s.history.find(w.target, w.from, fields{exists: ""}); !absent {
			s.fail(wrongAnswer, "the target existed throughout %s", w)
		}
	case rejected:
		// A taken name or a schema may stand in the way of a value, but nothing of a deactivation or a removal.
		if w.wants[userName] == "" && w.wants[badge] == "" && w.wants[desk] == "" && !hidden {
			s.fail(wrongAnswer, "there was no reason to reject %s", w)
		}
	case unexpected:
		s.fail(wrongAnswer, "no fault explains the answer to %s", w)
	}
	if stored && w.wants[title] != "" && answer != acknowledged && answer != unknown {
		s.fail(strayWrite, "%s was refused, and stored", w)
	}
}

// checkReversedInItsCommit allows the one way in which an acknowledged write leaves no version.
// Changes to a group's members share commits, in which a later change may reverse an earlier one.
func (s *simulation) checkReversedInItsCommit(w *write) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.ContainsFunc(w.reversals, func(later *write) bool { return later.acknowledgedAt.Equal(w.acknowledgedAt) }) {
		s.fail(lostWrite, "no version has what was asked for by %s", w)
	}
	s.counts["reversed within a commit"]++
}

// checkRead holds a replica to showing a write that it has answered, or something later.
func (s *simulation) checkRead(w *write, shown fields) {
	if _, found := s.history.find(w.target, w.storedAt, shown); !found {
		s.fail(lostWrite, "the replica shows %s after it answered %s", shown, w)
	}
}

// checkRestoreNoticed runs when the time to notice a restore is up.
func (s *simulation) checkRestoreNoticed() {
	for i, replica := range s.cluster.Replicas() {
		state := replica.View.State()
		if replica.Ready() != nil {
			continue
		}
		s.mu.Lock()
		for tenant := range state.Tenants() {
			for o := range tenant.Objects(object.User) {
				k := key{users, o.Namespace, o.Name}
				isShown := func(v version) bool {
					return !v.lost && strconv.FormatInt(v.revision, 10) == o.ResourceVersion && v.fields[title] == o.Document.Get(title).Text()
				}
				if !slices.ContainsFunc(s.history.versions[k], isShown) {
					s.fail(unnoticedRestore, "replica %d has %s at %s", i, k, o.ResourceVersion)
				}
			}
		}
		s.mu.Unlock()
	}
}

// compareAccess returns an error unless the role bindings hold just those who are entitled.
func (s *simulation) compareAccess() error {
	for _, tenant := range s.tenants {
		var bound []string
		for _, binding := range s.cluster.Server.Objects("rolebindings", tenant.Namespace) {
			subjects, _ := binding.Object["subjects"].([]any)
			for _, subject := range subjects {
				bound = append(bound, subject.(map[string]any)["name"].(string))
			}
		}
		if err := s.compareSubjects(tenant.Namespace, bound); err != nil {
			return err
		}
	}
	return nil
}

func (s *simulation) compareSubjects(namespace string, bound []string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	entitled := s.history.entitled(namespace)
	for _, name := range bound {
		if !slices.Contains(entitled, name) {
			return fmt.Errorf("%s in %s still has the role", name, namespace)
		}
	}
	for _, name := range entitled {
		// A name that got a second holder in a gap is owed nothing.
		if !slices.Contains(bound, name) && len(s.history.holders(namespace, userName, name)) == 1 {
			return fmt.Errorf("%s in %s lacks the role", name, namespace)
		}
	}
	s.counts["subjects"] += len(bound)
	return nil
}

// compareViews returns an error unless every replica is ready, and has and serves what is stored.
func (s *simulation) compareViews() error {
	for i, replica := range s.cluster.Replicas() {
		if err := replica.Ready(); err != nil {
			return fmt.Errorf("replica %d is not ready: %w", i, err)
		}
	}
	for _, tenant := range s.tenants {
		for kind := range object.Kind(object.KindCount) {
			stored := make(map[string]string)
			for _, o := range s.cluster.Server.Objects(kind.Plural(), tenant.Namespace) {
				stored[o.GetName()] = o.GetResourceVersion()
			}
			for i, replica := range s.cluster.Replicas() {
				viewed := make(map[string]string)
				for o := range replica.View.Tenant(tenant.Namespace).Objects(kind) {
					viewed[o.Name] = o.ResourceVersion
				}
				if !maps.Equal(stored, viewed) {
					return fmt.Errorf("replica %d lacks these versions of %s in %s: %s", i, kind.Plural(), tenant.Namespace, fields(viewed).changesTo(stored))
				}
			}
		}
		if err := s.compareServed(tenant); err != nil {
			return err
		}
	}
	return nil
}

// compareServed goes by content, since a restore gives a resourceVersion out a second time.
func (s *simulation) compareServed(tenant *operatortest.Tenant) error {
	for i, scim := range tenant.Replicas {
		list := scim.Get("/Users?count=1000")
		if list.Status != http.StatusOK {
			return fmt.Errorf("replica %d does not serve: %s", i, list)
		}
		for _, user := range list.List("Resources") {
			k := key{users, tenant.Namespace, user.Text("id")}
			s.mu.Lock()
			stored := s.history.current[k]
			s.mu.Unlock()
			if served := servedFields(user); !stored.has(served) {
				return fmt.Errorf("replica %d serves %s as %s, and not as %s", i, k, served, stored)
			}
		}
	}
	return nil
}
