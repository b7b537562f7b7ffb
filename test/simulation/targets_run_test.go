package simulation

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/request"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

const (
	// The targets. The wiki selects everything, and the crm some groups. The hooks do either, by the seed.
	wiki, crm, hooks = "wiki", "crm", "hooks"

	targetReplicas = 2
	targetRounds   = 2
	// readInterval is each application's spec.interval.
	readInterval = 40 * time.Second
	// agreementTime allows for the longest wait after a refusal, and for the reads that follow it.
	agreementTime = 8 * time.Minute
)

var targetNames = []string{wiki, crm, hooks}

// dialect is an application's quirks, and the switches that go with them.
type dialect struct {
	vendor   func() targettest.Vendor
	switches string
	// keepsGroups says that the target deletes no group, since it cannot see whether that is empty.
	keepsGroups, keepsAccounts bool
}

func noQuirks() targettest.Vendor { return targettest.Vendor{PageSize: 7} }

var dialects = []dialect{
	{vendor: noQuirks, switches: "preset: Generic"},
	{vendor: noQuirks, switches: "userUpdates: Put, maxMembersPerRequest: 2"},
	{vendor: noQuirks, switches: "deleteUsers: false, requestsPerMinute: 600", keepsAccounts: true},
	{vendor: targettest.AWS, switches: "preset: AWS", keepsGroups: true},
	{vendor: targettest.Keycloak, switches: "preset: Keycloak"},
}

// application is one SCIM application, and what the simulation knows of its past. The run's mutex guards the maps that its requests use.
type application struct {
	*targettest.App
	dialect
	name string
	// foreign has the ids of the accounts and groups that were made by hand, and guests each such account's groups.
	foreign map[string]bool
	guests  map[guest]bool
	// adopts is spec.adopt. What is then made by hand under a name from the directory is adoptable, and not foreign.
	adopts    bool
	adoptable map[string]bool
	// mayStay has the ids, or the externalIds, of the accounts and groups that the target has a reason never to delete.
	mayStay map[string]bool
	// ignoredDeletions has ids. Such an account may stay as an inactive one, since that is how some applications show a deleted one.
	ignoredDeletions map[string]bool
	// stateLost says that the target's state has been lost since the application was last tidied.
	stateLost bool
	// requestsThen counts the requests that have arrived at the time of the latest.
	latestRequest time.Time
	requestsThen  int
}

type guest struct{ group, account string }

// targetRun is one seed's run. Only the goroutine that leads it changes anything, on either side.
type targetRun struct {
	t        *testing.T
	seed     uint64
	cluster  *operatortest.Cluster
	tenant   *operatortest.Tenant
	network  *targettest.Network
	handlers map[string]http.Handler
	apps     []*application
	receiver *targettest.Receiver
	// leadersLost has the times at which a leader was stopped, or cut off from the API server.
	leadersLost []time.Time
	began       time.Time
	random      *rand.Rand
	// serial makes ids and values that have not been used.
	serial int
	// groupLost says that a group has been renamed or deleted in this round.
	groupLost bool
	// storming turns the faults of single requests on, and losing says that this storm deletes ScimTargetStates.
	storming, losing atomic.Bool

	// mu guards the rest. Nobody waits, or calls a server, with it.
	mu     sync.Mutex
	faults *rand.Rand
	// outages has, by target, the fault that every request gets for now.
	outages map[string]*remoteFault
	journal []string
	report
}

func runTargets(t *testing.T, seed uint64) report {
	t.Helper()
	r := &targetRun{
		seed: seed, random: rand.New(rand.NewPCG(seed, 0)), faults: rand.New(rand.NewPCG(seed, 1)),
		network: targettest.NewNetwork(), receiver: targettest.NewReceiver(),
		outages: make(map[string]*remoteFault), report: report{counts: make(map[string]int)},
	}
	config := operatortest.Config{
		Replicas: targetReplicas, Flags: []string{"--target-hosts=*.example.com"}, Outbound: r.network, NoLogs: true,
		Connected: func(_ int, connection *objecttest.Connection) { connection.Intercept(r.apiFault) },
	}
	operatortest.Run(t, config, func(t *testing.T, cluster *operatortest.Cluster) {
		r.t, r.cluster, r.began = t, cluster, time.Now()
		r.setUp()
		for round := uint64(0); round < targetRounds && !r.hasFailed(); round++ {
			r.storm((seed+round)%3 == 0)
			r.calm()
		}
		r.checkRestart()
	})
	return r.report
}

func hostOf(target string) string { return target + ".example.com" }

func (r *targetRun) setUp() {
	r.tenant = r.cluster.NewTenant("acme")
	targettest.SetSecret(r.t, r.tenant, "apps", "token", targettest.Token)
	targettest.SetSecret(r.t, r.tenant, hooks, "secret", targettest.SigningSecret)
	r.populate()

	r.handlers = map[string]http.Handler{hooks: r.receiver}
	r.receiver.Intercept(r.receiverFault)
	specs := map[string]string{hooks: `webhook: {url: "https://` + hostOf(hooks) + `/events", secretRef: {name: hooks, key: secret}}`}
	for _, name := range []string{wiki, crm} {
		app := &application{
			name: name, dialect: pick(r.random, dialects), adopts: r.random.IntN(3) == 0,
			foreign: make(map[string]bool), adoptable: make(map[string]bool), guests: make(map[guest]bool),
			mayStay: make(map[string]bool), ignoredDeletions: make(map[string]bool),
		}
		app.App = targettest.NewApp(targettest.Config{Vendor: app.vendor(), AllowDuplicates: true})
		app.Intercept(func(request targettest.Request) targettest.Fault { return r.applicationFault(app, request) })
		r.apps, r.handlers[name] = append(r.apps, app), app
		specs[name] = fmt.Sprintf(`scim: {url: %q, tokenSecretRef: {name: apps, key: token}, %s}, adopt: %t, interval: %s`,
			app.URL(hostOf(name)), app.switches, app.adopts, readInterval)
	}
	const someGroups = `, groups: [{displayName: staff}, {displayName: ops}, {id: g1}], userFilter: 'userType eq "Employee"'`
	specs[crm] += someGroups + `, onLeave: Delete, removalGuard: {limit: 2, window: 1m}`
	specs[hooks] += pick(r.random, []string{"", someGroups})

	r.heal()
	for _, name := range targetNames {
		r.note("%s has the spec %s", name, specs[name])
		clienttest.Admitted(r.t, r.tenant.Apply(clienttest.Manifest("ScimTarget", name, "{"+specs[name]+"}")))
	}
	// A loss of state is known by the status, so that has to be written first.
	time.Sleep(5 * time.Second)
}

// event is something that happens in a storm.
type event struct {
	name string
	// times is how often each storm tries it.
	times int
	// apply returns what it has done, or "" if it had nothing to do that to or was refused.
	apply func(*targetRun) string
}

// storm plays every kind of event, in a random order, while single requests fail.
func (r *targetRun) storm(losesState bool) {
	kinds := slices.Concat(directoryChanges, handEdits, upsets)
	if losesState {
		kinds = append(kinds, losses...)
	}
	var deck []event
	for _, e := range kinds {
		deck = append(deck, slices.Repeat([]event{e}, e.times)...)
	}
	r.random.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })

	r.note("a storm begins")
	r.losing.Store(losesState)
	r.storming.Store(true)
	defer r.storming.Store(false)
	for _, e := range deck {
		// Short pauses let a change overtake the delivery of the one before.
		time.Sleep(upTo(r.random, pick(r.random, []time.Duration{10 * time.Millisecond, 300 * time.Millisecond, 4 * time.Second})))
		if done := e.apply(r); done != "" {
			r.count(e.name, 1)
			r.note("%s: %s", e.name, done)
		}
	}
}

// calm ends the faults, and then does what people would, with a check before each step and after the last:
//
//  1. Leavers must lose their access with nobody's help.
//  2. A person approves the held removals. The two sides must agree, apart from what the status names.
//  3. The application's administrator removes what is in the way. The two sides must agree with no exception.
func (r *targetRun) calm() {
	r.note("a calm begins")
	r.heal()
	time.Sleep(latestAct)
	for _, name := range targetNames {
		r.await(stuckTarget, func() error {
			return r.tenant.Kube.Merge(r.t, "ScimTarget", name, `{"spec":{"suspend":null,"dryRun":null}}`)
		})
	}
	time.Sleep(latestCommit)
	for _, app := range r.apps {
		r.noteWhatMayStay(app)
	}
	r.await(lostDeactivation, r.compareLeavers)

	r.await(disagreement, func() error {
		r.approveHeld()
		return r.compareSides(false)
	})
	for _, app := range r.apps {
		r.tidy(app)
	}
	time.Sleep(2 * readInterval) // Only a read finds a foreign namesake of an inactive user.
	r.await(disagreement, func() error {
		for _, app := range r.apps {
			r.removeForeignNamesakes(app)
			r.acceptUnmatched(app)
		}
		return r.compareSides(true)
	})
	r.groupLost = false
}

func (r *targetRun) approveHeld() {
	ctx, cancel := context.WithTimeout(r.t.Context(), time.Minute)
	defer cancel()
	for _, name := range targetNames {
		if !r.hasCondition(name, v1alpha1.ConditionRemovalsHeld) {
			continue
		}
		hold, err := guard.OpenTarget(ctx, r.tenant.API(), r.tenant.Namespace, name)
		clienttest.Admitted(r.t, err)
		decision := &v1alpha1.RemovalDecision{Target: name}
		for _, removal := range hold.Removals() {
			decision.Keys = append(decision.Keys, removal.Key)
		}
		// If it fails, the removals stay held, and the next look approves them.
		_, err = request.Run(ctx, r.tenant.API(), r.tenant.Namespace, v1alpha1.ScimRequestSpec{ApproveRemovals: decision}, nil)
		r.note("%d removals of %s are approved, with the error %v", len(decision.Keys), name, err)
		if err == nil {
			r.count(approvals, len(decision.Keys))
		}
	}
}

// await fails the run unless compare finds no difference at some moment within agreementTime.
func (r *targetRun) await(failure string, compare func() error) {
	for deadline := time.Now().Add(agreementTime); !r.hasFailed(); time.Sleep(5 * time.Second) {
		synctest.Wait()
		err := compare()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			for _, name := range targetNames {
				r.note("%s is %s", name, clienttest.ToJSON(r.t, r.target(name)))
			}
			r.fail(failure, "after %s, %v", agreementTime, err)
		}
	}
}

func (r *targetRun) count(name string, n int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.counts[name] += n
}

// note adds a line to the journal.
func (r *targetRun) note(format string, args ...any) {
	line := fmt.Sprintf("%9.3f ", time.Since(r.began).Seconds()) + fmt.Sprintf(format, args...)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.journal = append(r.journal, line)
}

// fail records the run's first failure.
func (r *targetRun) fail(failure, format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.failure == "" {
		r.failure = failure
		r.account = fmt.Sprintf("seed %d: %s: %s\nThe run, in simulated seconds:\n%s", r.seed, failure, fmt.Sprintf(format, args...), strings.Join(r.journal, "\n"))
	}
}

func (r *targetRun) hasFailed() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.failure != ""
}
