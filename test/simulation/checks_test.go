package simulation

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"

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
	outOfScope       = "a client reaches beyond its scope"
	shedSuspension   = "a suspension does not hold"
	missingCopy      = "a SCIM client's delete has no copy"
	pastTheLimit     = "the removal guard lets too many users through"
	revivedLeaver    = "undo revives someone else's leaver"
	failedUndo       = "undo cannot make a plan in a calm"
)

const (
	// detectionTime is how long a replica has to notice a restore or a silent watch.
	detectionTime = 30 * time.Second
	// gap is how long a promise may be broken after a restore, or after an attribute becomes
	// unique: a replica may not know yet, and what it admits meanwhile may be committed late.
	gap = detectionTime + latestCommit
)

// committed is told of everything that the API server stores.
func (s *simulation) committed(change objecttest.Change) {
	o := cmp.Or(change.After, change.Before)
	k := key{change.Resource, o.GetNamespace(), o.GetName()}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch change.Resource {
	case users, groups, schemas:
		s.checkCommit(k, change)
	case journals:
		s.noteJournal(k, change.After)
	case requests:
		s.noteDecision(k, change)
	case roleBindings:
		s.checkStillRevoked(k.namespace, change)
	}
}

// edit is the change of one field in a commit.
type edit struct {
	key
	field, value string
	// before is the whole object as it was.
	before fields
	// causes are the writes that may have made it. There is at least one.
	causes []*write
}

// onlyThroughSCIM reports whether no write through Kubernetes can have made an edit.
func (e edit) onlyThroughSCIM() bool {
	return !slices.ContainsFunc(e.causes, func(w *write) bool { return w.source == "" })
}

// checkCommit checks a commit against the writes that may still take effect, and records it.
func (s *simulation) checkCommit(k key, change objecttest.Change) {
	before, after := s.history.current[k], fieldsOf(change.Resource, change.After)
	changes := before.changesTo(after).without(servedActive)
	s.history.add(k, version{fields: after, revision: change.Revision})
	if after == nil {
		changes = fields{exists: ""}
	}
	if len(changes) == 0 {
		return
	}
	s.note("etcd stores %s %s at %d", k, changes, change.Revision)
	switch {
	case k.resource == schemas || time.Now().Before(s.checksResume):
	case isByResponder(change.After):
		s.checkUndone(k, changes)
		s.checkUnique(k, changes)
	default:
		for field, value := range changes {
			s.checkEdit(edit{key: k, field: field, value: value, before: before}, change)
		}
		s.checkUnique(k, changes)
	}
	if after[suspended] == "" || changes[userName] != "" {
		delete(s.revoked, k)
	}
	if after[active] == "true" {
		delete(s.departures, k)
	}
}

// checkEdit catches a write that puts old values back over another's, and one that
// is stored after its client was refused. It then holds the edit to each feature's promise.
func (s *simulation) checkEdit(e edit, change objecttest.Change) {
	open := s.open[e.key]
	if e.before == nil {
		// The endpoint chooses the id, so its clients' creates are under no name.
		open = slices.Concat(open, s.open[key{users, e.namespace, ""}])
	}
	e.causes = slices.DeleteFunc(slices.Clone(open), func(w *write) bool { return !w.mayStore(e.field, e.value) })
	sentBeyondScope := func(w *write) bool {
		sent, named := w.sends[e.field]
		return w.source == scopedSource && named && sent == e.value && w.mayTakeEffect()
	}
	id, isMember := strings.CutPrefix(e.field, memberPrefix)
	clearsUp := isMember && e.value == "" && s.history.wasDeleted(e.namespace, id)
	switch {
	case clearsUp && len(e.causes) == 0:
		s.checkMembershipCopied(e.key, id)
	case clearsUp:
	case len(e.causes) > 0:
		s.checkSuspensionKept(e)
		s.checkCopied(e, change.Before)
		s.checkWithinLimit(e)
		s.noteDeparture(e)
	case slices.ContainsFunc(open, sentBeyondScope):
		s.fail(outOfScope, "%s of %s became %q", e.field, e.key, e.value)
	default:
		s.fail(strayWrite, "%s of %s became %q", e.field, e.key, e.value)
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
	if len(w.wants) == 0 {
		s.checkAnswerOutOfSight(w, answer)
		return
	}
	wanted := w.wants
	metSuspension := w.source != "" && s.history.ever(w.target, w.from, func(f fields) bool { return f[suspended] != "" })
	if metSuspension {
		s.counts[writesToSuspended]++
		wanted = wanted.without(userName)
	}
	var stored bool
	w.storedAt, stored = s.history.find(w.target, w.from, wanted)
	// A member that does not exist is hidden, whether its group lists it or not.
	hidden := w.member != "" && s.history.wasDeleted(w.target.namespace, w.member)
	switch answer {
	case acknowledged:
		if !stored && !hidden {
			// The answers to one commit arrive at the same moment, in any order.
			time.AfterFunc(time.Nanosecond, func() { s.checkReversedInItsCommit(w) })
		}
		s.checkAcknowledgedDelete(w)
	case forbidden:
		if _, deactivated := s.history.find(w.target, w.from, fields{active: "false"}); w.verb != remove || !metSuspension || !deactivated {
			s.fail(wrongAnswer, "%s is forbidden, but is no delete that has deactivated a suspended user", w)
		}
	case notFound:
		if _, absent := s.history.find(w.target, w.from, fields{exists: ""}); !absent {
			s.fail(wrongAnswer, "the target existed throughout %s", w)
		}
	case rejected:
		// A taken name or a schema may stand in the way of a value, but nothing of a deactivation or a removal.
		if w.sends[userName] == "" && w.sends[badge] == "" && w.sends[desk] == "" && !hidden {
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
		for _, binding := range s.cluster.Server.Objects(roleBindings, tenant.Namespace) {
			bound = append(bound, subjectsOf(binding)...)
		}
		if err := s.compareSubjects(tenant.Namespace, bound); err != nil {
			return err
		}
	}
	return nil
}

func subjectsOf(binding *unstructured.Unstructured) (names []string) {
	if binding == nil {
		return nil
	}
	subjects, _ := binding.Object["subjects"].([]any)
	for _, subject := range subjects {
		names = append(names, subject.(map[string]any)["name"].(string))
	}
	return names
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
