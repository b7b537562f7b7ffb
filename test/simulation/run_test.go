package simulation

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const (
	replicas    = 3
	clientCount = 12
	extension   = "urn:example:scim:office:1.0:User"
	// revocationTime allows for a leader that must notice its trouble, and for its successor's election.
	revocationTime = 2 * detectionTime
	// operations is the count of the clients' requests.
	operations = "operations"
)

// groupNames are each tenant's groups. The first has the role, and the second is a member of it.
var groupNames = []string{"staff", "ops"}

// plan says what to run.
type plan struct {
	seed       uint64
	operations int
	// mustSee has counts that must not stay 0. The run goes on until then, for up to ten times its operations.
	mustSee []string
	// longestStorm is four times the shortest.
	longestStorm time.Duration
	// restoreEvery is the number of rounds to one restore, the first of which is in round 0 for seed 0, and so on.
	restoreEvery int
	restore      func(*objecttest.Server, objecttest.Snapshot)
	// sabotage, if set, breaks the cluster in a way that the checks should find.
	sabotage func(*objecttest.Server)
}

// report is what came of a run.
type report struct {
	counts map[string]int
	// failure is one of the ways in which a run can fail, or empty, and account tells the whole of it.
	failure, account string
}

// unseen returns those of some counts that are 0.
func (r report) unseen(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return r.counts[name] > 0 })
}

type simulation struct {
	plan    plan
	cluster *operatortest.Cluster
	tenants []*operatortest.Tenant
	meddler *clienttest.SCIM
	// responder is the client of the person who decides on held removals, and runs undo.
	responder *object.Client
	began     time.Time
	// random is for the goroutine that leads the rounds.
	random   *rand.Rand
	clients  sync.WaitGroup
	storming atomic.Bool

	// mu guards the rest. The server calls in with its own mutex held, so nobody calls it with this one.
	mu      sync.Mutex
	network *rand.Rand
	history *history
	// open has the writes that may still take effect, by target.
	open map[key][]*write
	// checksResume is the end of the gap after the latest restore.
	checksResume time.Time
	// journalsWritableAt is when the API server stops refusing ScimJournals.
	journalsWritableAt time.Time
	// copies has the data of each stored ScimJournal that holds what SCIM clients have deleted.
	copies map[key]string
	// revoked has the suspended users whose suspension every replica knows of.
	revoked map[key]revocation
	guard   guardModel
	// departures has, for each user without access, who has said that they should have none.
	departures map[key][]departure
	undoing    undoing
	// journal has the events of this round, and earlier those of the one before.
	journal, earlier []string
	report
}

func run(t *testing.T, p plan) report {
	t.Helper()
	s := &simulation{
		plan: p, random: rand.New(rand.NewPCG(p.seed, 0)), network: rand.New(rand.NewPCG(p.seed, 1)),
		history: newHistory(), open: make(map[key][]*write), report: report{counts: make(map[string]int)},
		copies: make(map[key]string), revoked: make(map[key]revocation), guard: newGuardModel(), departures: make(map[key][]departure),
	}
	config := operatortest.Config{
		Replicas: replicas, Flags: []string{"--role-bindings", "--global-uniqueness-namespaces=*"}, NoLogs: true,
		Connected: func(_ int, connection *objecttest.Connection) { connection.Intercept(s.requestFault) },
	}
	operatortest.Run(t, config, func(t *testing.T, cluster *operatortest.Cluster) {
		s.setUp(t, cluster)
		var undos []*undo.Plan
		for round := 0; !s.over(); round++ {
			began := time.Now()
			s.storm((round+int(p.seed))%p.restoreEvery == 0, undos)
			s.calm()
			undos = s.planUndo(began)
		}
	})
	return s.report
}

func (s *simulation) setUp(t *testing.T, cluster *operatortest.Cluster) {
	s.cluster, s.began, s.meddler = cluster, time.Now(), newMeddler(cluster.Server)
	s.checksResume = s.began.Add(time.Second)
	cluster.Server.Observe(s.committed)
	cluster.Admin.Intercept(s.requestFault)
	connection := cluster.Server.Connect(responder, objecttest.Masters)
	connection.Intercept(s.requestFault)
	var err error
	s.responder, err = object.NewClient(connection.Config())
	clienttest.Admitted(t, err)
	for _, namespace := range []string{"acme", guardedTenant} {
		tenant := cluster.NewTenant(namespace, withScopedClient(namespace), withGuard(namespace))
		clienttest.Admitted(t, tenant.Apply(
			clienttest.Manifest("ScimSchema", "office", schemaSpec("server", "^d")),
			clienttest.Manifest("ScimGroup", "ops", `{displayName: ops}`, v1alpha1.AnnotationSource+": "+scopedSource),
			clienttest.Manifest("ScimGroup", "staff", `{displayName: staff, members: [{value: ops}]}`),
			clienttest.Manifest("ScimRoleBinding", "staff", `{group: {id: staff}, roleRef: {kind: ClusterRole, name: view}, namespaces: [`+namespace+`]}`),
		))
		s.tenants = append(s.tenants, tenant)
	}
	cluster.Settle()
	if s.plan.sabotage != nil {
		s.plan.sabotage(cluster.Server)
	}
}

// storm has the clients work for some seconds, under faults. It leaves their last requests in flight.
func (s *simulation) storm(withRestore bool, undos []*undo.Plan) {
	s.mu.Lock()
	s.earlier, s.journal = s.journal, nil
	s.mu.Unlock()
	s.storming.Store(true)
	defer s.storming.Store(false)

	snapshot := s.cluster.Server.Snapshot()
	end := time.Now().Add(s.plan.longestStorm/4 + upTo(s.random, s.plan.longestStorm*3/4))
	for range clientCount {
		c := client{s, rand.New(rand.NewPCG(s.random.Uint64(), 0))}
		s.clients.Go(func() { c.work(end) })
	}
	decider := client{s, rand.New(rand.NewPCG(s.random.Uint64(), 0))}
	s.clients.Go(func() { decider.keepDeciding(end) })
	for _, plan := range undos {
		s.clients.Go(func() { s.applyUndo(plan) })
	}
	for time.Now().Before(end) {
		time.Sleep(upTo(s.random, 600*time.Millisecond))
		s.disturb()
		// A restore comes late in the storm, since what follows it is in a gap.
		if withRestore && time.Until(end) < time.Second {
			withRestore = false
			s.restore(snapshot)
		}
	}
}

// calm heals the cluster, and waits for it to agree with what is stored.
func (s *simulation) calm() {
	stillBroken := s.random.IntN(2 * replicas) // half of the time, none
	for i := range replicas {
		if i != stillBroken {
			s.heal(i)
		}
	}
	s.announce("a calm", "every replica is healed but number %d, if there is one", stillBroken)
	s.clients.Wait()
	s.await(revocationTime, wrongAccess, s.compareAccess)
	time.Sleep(time.Until(s.checksResume))

	for i := range replicas {
		s.heal(i)
	}
	s.await(detectionTime, staleView, s.compareViews)
	s.noteRevocations()
	// Late commits land, and the replicas write the rest of the history.
	time.Sleep(latestCommit)
}

// await fails the run unless compare finds no difference at some moment within the patience.
func (s *simulation) await(patience time.Duration, failure string, compare func() error) {
	deadline := time.Now().Add(patience)
	for {
		synctest.Wait()
		err := compare()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.fail(failure, "after %s, %v", patience, err)
			return
		}
		time.Sleep(500 * time.Millisecond)
	}
}

func (s *simulation) over() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	needed := s.plan.operations
	if len(s.unseen(s.plan.mustSee)) > 0 {
		needed *= 10
	}
	return s.failure != "" || s.counts[operations] >= needed
}

// announce counts an event, and notes it.
func (s *simulation) announce(event, format string, args ...any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts[event]++
	s.note("%s: %s", event, fmt.Sprintf(format, args...))
}

// note adds a line to the journal. The caller holds s.mu.
func (s *simulation) note(format string, args ...any) {
	s.journal = append(s.journal, fmt.Sprintf("%9.3f ", time.Since(s.began).Seconds())+fmt.Sprintf(format, args...))
}

// fail records the run's first failure. The caller holds s.mu.
func (s *simulation) fail(failure, format string, args ...any) {
	if s.failure != "" {
		return
	}
	summary := fmt.Sprintf("seed %d: %s: %s", s.plan.seed, failure, fmt.Sprintf(format, args...))
	s.note("%s", summary)
	s.failure = failure
	s.account = summary + "\nThe last two rounds, in simulated seconds:\n" + strings.Join(slices.Concat(s.earlier, s.journal), "\n")
}
