package bench

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"k8s.io/client-go/tools/clientcmd"
	clientcmdapi "k8s.io/client-go/tools/clientcmd/api"

	"github.com/kubescim/kubescim/test/internal/harness"
)

const (
	applications = 5
	// firstDivision selects the users who leave.
	firstDivision = "groups: [{displayName: Division 0}]"
	// maxSyncs bounds the first syncs that are started to get enough deactivations inside one.
	maxSyncs = 20
)

// fleet is all that a leaver has to lose: applications, a webhook's receiver, and a role in a second cluster.
type fleet struct {
	*population
	// members is the size of the first division.
	members   int
	names     []string
	receivers []*receiver
	roles     *roleWatch
}

func (s *suite) leaver(b *testing.B) {
	f := newFleet(b, s.large)
	defer f.reactivateAll(b)
	defer f.dropClusters(b)
	defer f.deleteTargets(b)

	b.Run("Alone", func(b *testing.B) {
		f.restore(b)
		var waits samples
		for i := range *leaverCount {
			waits = append(waits, f.deactivate(b, i))
		}
		work := fmt.Sprintf("From a deactivation's answer to the last of %d applications, a webhook and a second cluster: median of %d", applications, len(waits))
		s.report.state(work, "ms", atMost(250), samples{waits.median()})
		s.report.state("The same: 99th percentile", "ms", atMost(1000), samples{waits.percentile(99)})
	})

	b.Run("DuringSync", func(b *testing.B) {
		hanging := startReceiver(b, &receiver{})
		f.addTarget(b, "hanging", hanging, firstDivision)
		f.restore(b)
		f.awaitRest(b, "hanging")
		hanging.hangs.Store(true)

		var inside, outlasting samples
		syncs := 0
		for ; len(inside) < *leaverCount; syncs++ {
			if syncs == maxSyncs {
				b.Fatalf("only %d deactivations fell inside %d first syncs; raise -users or lower -leavers", len(inside), syncs)
			}
			within, last := f.deactivateDuringSync(b, fmt.Sprint("newcomer-", syncs))
			inside, outlasting = append(inside, within...), append(outlasting, last...)
			f.restore(b)
		}
		if hanging.hung.Load() == 0 {
			b.Fatal("the hanging target got no request")
		}
		work := fmt.Sprintf("A deactivation during a first sync of %d users, with a target hanging: median of %d inside %d syncs", len(f.ids), len(inside), syncs)
		s.report.state(work, "ms", target{}, samples{inside.median()})
		s.report.state("The same: 99th percentile", "ms", target{}, samples{inside.percentile(99)})
		// One that the sync had held up until its end would otherwise go unnoticed.
		s.report.state("The same: the slowest, counting those that outlasted a sync", "ms", atMost(2000), samples{slices.Max(slices.Concat(inside, outlasting))})
	})
}

func newFleet(b *testing.B, p *population) *fleet {
	f := &fleet{population: p, members: min(len(p.ids), divisionSize)}
	other := harness.StartCluster(b, "--replicas", "1")
	f.roles = watchRoles(b.Context(), b, other.Demo(b))
	config, err := clientcmd.LoadFromFile(other.Env["KUBECONFIG"])
	check(b, err)
	check(b, clientcmdapi.FlattenConfig(config))
	kubeconfig, err := clientcmd.Write(*config)
	check(b, err)
	check(b, p.Kube.Add(b, "ScimCluster", "other", `{kubeConfigSecretRef: `+p.Credential(b, "other", string(kubeconfig))+`, bindings: [
		{name: view, group: {displayName: Division 0}, roleRef: {kind: ClusterRole, name: view}, namespaces: [demo]}]}`))

	for i := range applications + 1 {
		name, r := fmt.Sprint("receiver-", i), startReceiver(b, &receiver{takesEvents: i == applications})
		p.addTarget(b, name, r, firstDivision)
		f.names, f.receivers = append(f.names, name), append(f.receivers, r)
	}
	p.WaitReady(b, "ScimCluster", "other")
	return f
}

// restore reactivates the leavers, and waits until they have everything again. So each deactivation has something to take.
func (f *fleet) restore(b *testing.B) {
	f.reactivateAll(b)
	for i := range f.members {
		for _, r := range f.receivers {
			r.awaitUser(b, i, func(user *account) bool { return user.Active })
		}
		await(b, "the role of "+userName(i), time.Minute, 10*time.Millisecond, func() bool {
			held, _ := f.roles.holds(userName(i))
			return held
		})
	}
	f.awaitRest(b, f.names...)
}

// deactivate returns the milliseconds from the answer until user i has lost everything.
func (f *fleet) deactivate(b *testing.B, i int) float64 {
	f.set(b, i, "active", "false")
	answered := time.Now()
	ctx, cancel := context.WithTimeout(b.Context(), time.Minute)
	defer cancel()
	if !f.roles.awaitRevocation(ctx, userName(i)) {
		b.Fatalf("%s keeps the role in the second cluster", userName(i))
	}
	wait := time.Since(answered)
	for _, r := range f.receivers {
		arrived := r.awaitUser(b, i, func(user *account) bool { return !user.Active })
		wait = max(wait, arrived.Sub(answered))
	}
	return milliseconds(wait)
}

// deactivateDuringSync adds a target for the whole tenant, and deactivates one user after another while that has its first sync.
// It returns the waits that ended before the sync did, and that of the one which was under way at its end.
func (f *fleet) deactivateDuringSync(b *testing.B, name string) (inside, outlasting samples) {
	newcomer := startReceiver(b, &receiver{})
	// A leaver may never be sent, so the sync is certain to be under way only while it lacks more than the leavers' memberships.
	isSyncing := func(leavers int) bool { return newcomer.tally().memberships < 2*(len(f.ids)-leavers) }
	f.addTarget(b, name, newcomer)
	for i := 0; i < f.members && isSyncing(i); i++ {
		if wait := f.deactivate(b, i); isSyncing(i + 1) {
			inside = append(inside, wait)
		} else {
			outlasting = append(outlasting, wait)
		}
	}
	if newcomer.tally().writes == 0 {
		b.Fatal("the first sync sent nothing while the deactivations were timed")
	}
	check(b, f.Kube.Delete(b.Context(), harness.Ref("ScimTarget", name)))
	return inside, outlasting
}

// percentile returns the least sample that so many in 100 do not exceed.
func (s samples) percentile(n float64) float64 {
	return slices.Sorted(slices.Values(s))[int(math.Ceil(float64(len(s))*n/100))-1]
}
