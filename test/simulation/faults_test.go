package simulation

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing/synctest"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/types"
	ctrlclient "sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

// latestCommit is the longest that a write is stored after its admission.
const latestCommit = 15 * time.Second

// requestFault decides what goes wrong with one request to the API server.
func (s *simulation) requestFault(request objecttest.Request) objecttest.Fault {
	// A client holds a mutex during discovery, so a delay there would stop the clock.
	if !s.storming.Load() || request.Resource == "" {
		return objecttest.Fault{}
	}
	s.mu.Lock()
	fault, name := drawRequestFault(s.network, request)
	if request.Resource == journals && request.Writes() && time.Now().Before(s.journalsWritableAt) {
		fault, name = objecttest.Fault{Err: apierrors.NewServiceUnavailable("no ScimJournal can be written")}, journalRefusal
	}
	if name != "" {
		s.counts[name]++
		s.note("%s for %s %s %s/%s", name, request.Verb, request.Resource, request.Namespace, request.Name)
	}
	s.mu.Unlock()
	if name == conflict {
		s.touch(request)
	}
	return fault
}

// The faults of one request.
const (
	lostReply      = "a lost reply"
	lateCommit     = "a late commit"
	conflict       = "a conflict"
	overload       = "overload"
	journalRefusal = "a refused ScimJournal"
)

func drawRequestFault(random *rand.Rand, request objecttest.Request) (fault objecttest.Fault, name string) {
	fault = objecttest.Fault{Delay: upTo(random, 3*time.Millisecond), StorageDelay: upTo(random, 10*time.Millisecond)}
	switch roll := random.IntN(1000); {
	case roll < 5:
		fault.LoseReply = true
		return fault, lostReply
	case roll < 8:
		fault.Err = apierrors.NewTooManyRequests("the API server is overloaded", 0)
		return fault, overload
	case roll < 16 && request.Writes():
		fault.CommitAfter = upTo(random, pick(random, []time.Duration{100 * time.Millisecond, time.Second, latestCommit}))
		return fault, lateCommit
	case roll < 36 && request.Writes() && request.Name != "":
		return fault, conflict
	default:
		return fault, ""
	}
}

// touch annotates the object of a request, so that a write to it meets a real conflict.
func (s *simulation) touch(request objecttest.Request) {
	groupVersion := "kubescim.io/v1alpha1"
	if request.Resource == roleBindings {
		groupVersion = "rbac.authorization.k8s.io/v1"
	} else if !strings.HasPrefix(request.Resource, "scim") {
		return
	}
	path := fmt.Sprintf("/apis/%s/namespaces/%s/%s/%s", groupVersion, request.Namespace, request.Resource, request.Name)
	s.meddler.Do(http.MethodPatch, path, fmt.Sprintf(`{"metadata":{"annotations":{"touched":"%d"}}}`, time.Now().UnixNano()))
}

// newMeddler returns a client for merge patches that no webhook sees and no fault disturbs.
func newMeddler(server *objecttest.Server) *clienttest.SCIM {
	connection := server.Connect("meddler")
	connection.Intercept(func(objecttest.Request) objecttest.Fault { return objecttest.Fault{SkipWebhooks: true} })
	return clienttest.NewSCIM(connection.Config().Host, "").WithClient(&http.Client{Transport: connection}).WithHeader("Content-Type", string(types.MergePatchType))
}

// disturbance is something that happens to the cluster. One that harms a replica lasts until that is healed.
type disturbance struct {
	name   string
	weight int
	apply  func(s *simulation, replica int, watches []string)
}

var disturbances = []disturbance{
	{"healing", 12, func(s *simulation, i int, _ []string) { s.heal(i) }},
	{"lagging watches", 6, func(s *simulation, i int, watches []string) {
		s.connection(i).LagWatches(upTo(s.random, pick(s.random, []time.Duration{50 * time.Millisecond, 2 * time.Second})), watches...)
	}},
	{"held watches", 1, func(s *simulation, i int, watches []string) { s.connection(i).HoldWatches(watches...) }},
	{"stalled watches", 1, func(s *simulation, i int, watches []string) { s.connection(i).StallWatches(watches...) }},
	{"broken watches", 2, func(s *simulation, i int, watches []string) { s.connection(i).CutWatches(watches...) }},
	{"a partition", 1, func(s *simulation, i int, _ []string) { s.connection(i).Disconnect() }},
	{"a crash", 1, func(s *simulation, i int, _ []string) { s.cluster.Replica(i).Kill() }},
	{"a compaction", 1, func(s *simulation, _ int, _ []string) { s.cluster.Server.Compact() }},
	{"a restart of the API server", 1, func(s *simulation, _ int, _ []string) { s.cluster.Server.Restart() }},
	{"a schema change", 3, func(s *simulation, _ int, _ []string) { s.changeSchema() }},
	{"an unwritable history", 1, func(s *simulation, _ int, _ []string) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.journalsWritableAt = time.Now().Add(upTo(s.random, time.Second))
	}},
}

func (s *simulation) connection(replica int) *objecttest.Connection {
	return s.cluster.Replica(replica).Connection
}

func (s *simulation) disturb() {
	var urn []disturbance
	for _, d := range disturbances {
		for range d.weight {
			urn = append(urn, d)
		}
	}
	d, replica := pick(s.random, urn), s.random.IntN(replicas)
	watches := pick(s.random, [][]string{nil, {users}, {users}, {groups}, {schemas}, {roleBindings}})
	s.announce(d.name, "replica %d, watches %v", replica, watches)
	d.apply(s, replica, watches)
}

func (s *simulation) heal(replica int) {
	if !s.cluster.Replica(replica).Running() {
		s.cluster.Restart(replica)
	}
	s.connection(replica).Reconnect()
	s.connection(replica).ResumeWatches()
}

// schemaSpec returns the extension, whose first attribute is the one that changes.
func schemaSpec(deskUniqueness, deskPattern string) string {
	return fmt.Sprintf(`{"id":%q,"extends":["User"],"attributes":[{"name":"desk","uniqueness":%q,"pattern":%q},{"name":"badge","uniqueness":"global"}]}`,
		extension, deskUniqueness, deskPattern)
}

// changeSchema changes which desks are valid, and now and then whether they are unique.
func (s *simulation) changeSchema() {
	tenant := pick(s.random, s.tenants)
	uniqueness := pick(s.random, []string{"server", "server", "server", "server", "none"})
	spec := schemaSpec(uniqueness, pick(s.random, []string{"^d", "[1-9]$", "[0-8]$"}))
	s.clients.Go(func() {
		// The history learns whether it was stored.
		_ = tenant.Kube.Patch(context.Background(), clienttest.Ref("ScimSchema", "office"), ctrlclient.RawPatch(types.MergePatchType, []byte(`{"spec":`+spec+`}`)))
	})
}

// restore takes etcd back to a snapshot.
func (s *simulation) restore(snapshot objecttest.Snapshot) {
	synctest.Wait() // so that nothing is committed between the history's restore and the server's
	s.announce("a restore", "etcd goes back to revision %d", snapshot.Revision())
	s.mu.Lock()
	s.history.restore(snapshot.Revision())
	s.checksResume = time.Now().Add(gap)
	clear(s.departures)
	clear(s.guard.deciding)
	s.mu.Unlock()
	s.plan.restore(s.cluster.Server, snapshot)
	s.readJournalsAgain()
	time.AfterFunc(detectionTime, s.checkRestoreNoticed)
}
