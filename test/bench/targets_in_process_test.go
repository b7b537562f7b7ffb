package bench

import (
	"context"
	"crypto/rand"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
	"weak"

	"github.com/google/uuid"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/outbound"
	engine "github.com/kubescim/kubescim/internal/target"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// BenchmarkEngine measures what grows with the directory, as OneChange and Footprint of BenchmarkTargets do. It runs a
// view and one target on the fake API server, which fills quickly but answers sooner than a real one.
func BenchmarkEngine(b *testing.B) {
	var r report
	defer r.print(fmt.Sprintf("In process, %d users, %d rounds, %d cores, %s", *userCount, *rounds, runtime.NumCPU(), runtime.Version()))
	small, large := startLoneTarget(b, min(smallTenant, *userCount)), startLoneTarget(b, *userCount)
	work := fmt.Sprintf("From the start of a change to the application, with %d users", len(large.ids))
	r.compare(work, fmt.Sprintf("With %d", len(small.ids)), "ms", atMost(2), large.measurer(b), small.measurer(b))

	r.storedState(statesIn(b, large.kube), len(large.ids))
	// The receiver and the fake API server share this heap, so the target's part is what its end sets free.
	small.release(b)
	running := ownHeap()
	large.release(b)
	r.state("Heap for each user and target", "bytes", atMost(300), samples{(running - ownHeap()) / float64(len(large.ids))})
	runtime.KeepAlive(small)
	runtime.KeepAlive(large)
}

// loneTarget is a target that is in step with a tenant of its own, with no operator around it.
type loneTarget struct {
	kube     *harness.Kube
	ids      []string
	receiver *receiver
	stop     func()
	target   weak.Pointer[engine.Target]
}

func startLoneTarget(b *testing.B, users int) *loneTarget {
	config := objecttest.NewServer("demo").Connect("admin", objecttest.Masters).Config()
	l := &loneTarget{kube: clienttest.NewKube(b, config, "demo"), receiver: startReceiver(b, &receiver{})}
	l.fill(b, users)
	check(b, l.kube.Add(b, "ScimTarget", "application", fmt.Sprintf(`{scim: {url: %q, tokenSecretRef: {name: any, key: any}}}`, l.receiver.url)))
	stored := new(v1alpha1.ScimTarget)
	check(b, l.kube.Get(b.Context(), client.ObjectKey{Name: "application"}, stored))

	api, err := object.NewClient(config)
	check(b, err)
	view := directory.NewView(api)
	var viewing, running sync.WaitGroup
	viewing.Go(func() { must(0, view.Start(b.Context())) })
	b.Cleanup(viewing.Wait)
	_, err = view.Await(b.Context(), (*directory.State).Synced)
	check(b, err)

	targets := engine.NewTargets(engine.Config{
		API: api, View: view, Policy: outbound.Policy{AllowLoopback: true},
		Secret:         func(context.Context, string, v1alpha1.SecretKeyReference) (string, error) { return receiverSecret, nil },
		IsBeingDeleted: func(context.Context, string) bool { return false },
	})
	var isInStep atomic.Bool
	ctx, cancel := context.WithCancel(b.Context())
	noteStatus := func(status engine.Report) { isInStep.Store(status.Pending != nil && *status.Pending == 0) }
	target := targets.New(stored, noteStatus)
	running.Go(func() { target.Run(ctx) })
	b.Cleanup(running.Wait)
	l.stop, l.target = cancel, weak.Make(target)
	start := time.Now()
	progress("The first sync of %d users took %.1f s", users, l.receiver.awaitSync(b, users).Sub(start).Seconds())
	await(b, "the target to be in step", syncPatience, 100*time.Millisecond, isInStep.Load)
	awaitStored(b, l.kube)
	return l
}

// fill stores the same users and groups as BenchmarkTargets has.
func (l *loneTarget) fill(b *testing.B, users int) {
	create := func(kind, name, spec string) error {
		o := harness.Ref(kind, name)
		o.Object["spec"] = harness.Raw(spec)
		return l.kube.Create(b.Context(), o)
	}
	check(b, create("ScimTenant", v1alpha1.TenantName, "{}"))
	l.ids = make([]string, users)
	concurrently(b, runtime.NumCPU(), users, func(i int) error {
		core, enterprise := attributes(i)
		l.ids[i] = uuid.NewString()
		return create("ScimUser", l.ids[i], fmt.Sprintf(`{%s,"extensions":{%q:{%s}}}`, core, harness.EnterpriseSchema, enterprise))
	})
	for kind, size := range groupSizes {
		for i, members := range slices.Collect(slices.Chunk(l.ids, size)) {
			spec := fmt.Sprintf(`{"displayName":"%s %d","members":[{"value":"%s"}]}`, kind, i, strings.Join(members, `"},{"value":"`))
			check(b, create("ScimGroup", uuid.NewString(), spec))
		}
	}
}

// measurer times a change from its start, since the fake's watch may deliver it before its answer.
func (l *loneTarget) measurer(b *testing.B) func() float64 {
	return func() float64 {
		return medianChange(len(l.ids), func(i int) float64 {
			name, start := rand.Text(), time.Now()
			check(b, l.kube.Merge(b, "ScimUser", l.ids[i], fmt.Sprintf(`{spec: {displayName: %q}}`, name)))
			return milliseconds(l.receiver.awaitUser(b, i, func(user *account) bool { return user.DisplayName == name }).Sub(start))
		})
	}
}

// release stops the target, and waits until it has been collected. Its timers keep it in memory for some seconds.
func (l *loneTarget) release(b *testing.B) {
	l.stop()
	await(b, "the stopped target to be collected", 2*time.Minute, time.Second, func() bool {
		runtime.GC()
		return l.target.Value() == nil
	})
}

// ownHeap is settledHeap for this process.
func ownHeap() float64 {
	var memory runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&memory)
	return float64(memory.HeapAlloc)
}
