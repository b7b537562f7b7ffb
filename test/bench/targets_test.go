package bench

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

const (
	divisionSize = 1000
	// syncPatience bounds the wait for anything that grows with the directory.
	syncPatience = 20 * time.Minute
)

// groupSizes has the two kinds of group, of each of which every user is in one.
var groupSizes = map[string]int{"Team": teamSize, "Division": divisionSize}

var leaverCount = flag.Int("leavers", 200, "deactivations that each of the Leaver cases of Targets times")

// BenchmarkTargets measures ScimTargets and ScimClusters. Each case makes its own targets, and deletes them.
func BenchmarkTargets(b *testing.B) {
	if *leaverCount < 1 || *leaverCount > min(*userCount, divisionSize) || *rounds < 1 {
		b.Fatalf("-leavers must be from 1 to %d and at most -users, and -rounds at least 1", divisionSize)
	}
	s := &suite{profiler: harness.FreeAddress(b)}
	dir := cmp.Or(*keptDir, filepath.Join(b.TempDir(), "dev"))
	s.cluster = harness.StartClusterIn(b, dir, "--replicas", "1", "--operator-arg=--pprof-bind-address="+s.profiler)
	s.small = s.populate(b, s.smallTenant(b), min(smallTenant, *userCount))
	s.large = s.populate(b, s.cluster.Demo(b), *userCount)
	for _, p := range []*population{s.small, s.large} {
		// An interrupted run may have left targets and leavers behind.
		p.deleteTargets(b)
		p.dropClusters(b)
		p.reactivateAll(b)
		p.joinTwoGroups(b)
	}
	defer s.report.print(fmt.Sprintf("%d users, %d rounds, %d cores, %s", len(s.large.ids), *rounds, runtime.NumCPU(), runtime.Version()))

	// This comes first, so that no earlier case's memory is freed while the heap is compared.
	b.Run("Footprint", s.footprint)
	b.Run("Leaver", s.leaver)
	b.Run("FirstSync", s.firstSync)
	b.Run("Restart", s.restartWithTargets)
	b.Run("OneChange", s.oneChange)
}

// joinTwoGroups puts each user in a team and a division.
func (p *population) joinTwoGroups(b *testing.B) {
	for kind, size := range groupSizes {
		for i, members := range slices.Collect(slices.Chunk(p.ids, size)) {
			group := p.group(b, fmt.Sprint(kind, " ", i), members)
			// The last group of an earlier, smaller run may lack members.
			if listed := p.SCIM.Get("/Groups/"+group).Want(b, 200).List("members"); len(listed) != len(members) {
				p.SCIM.Put("/Groups/"+group, harness.Group(fmt.Sprint(kind, " ", i), members...)).Want(b, 200)
			}
		}
	}
}

func (p *population) set(b *testing.B, i int, path, value string) {
	p.SCIM.Patch("/Users/"+p.ids[i], fmt.Sprintf(`{"op":"replace","path":%q,"value":%s}`, path, value)).Want(b, 200)
}

func (p *population) reactivateAll(b *testing.B) {
	inactive := p.SCIM.Get(filtered("/Users?attributes=id&count=1000&", "active eq false")).Want(b, 200).Texts("Resources/*/id")
	concurrently(b, 8, len(inactive), func(i int) error {
		if r := p.SCIM.Patch("/Users/"+inactive[i], `{"op":"replace","path":"active","value":true}`); r.Status != 200 {
			return fmt.Errorf("want 200 from %s", r)
		}
		return nil
	})
}

// addTarget creates a ScimTarget that sends to a receiver, and returns the time just before. fields are more of its spec.
func (p *population) addTarget(b *testing.B, name string, r *receiver, fields ...string) time.Time {
	ref := p.Credential(b, "receiver", receiverSecret)
	destination := fmt.Sprintf("scim: {url: %q, tokenSecretRef: %s, concurrency: %d}", r.url, ref, syncConcurrency)
	if r.takesEvents {
		destination = fmt.Sprintf("webhook: {url: %q, secretRef: %s}", r.url+"/events", ref)
	}
	start := time.Now()
	check(b, p.Kube.Add(b, "ScimTarget", name, "{"+strings.Join(append(fields, destination), ", ")+"}"))
	return start
}

// awaitRest returns once the targets have nothing left to send or to store.
func (p *population) awaitRest(b *testing.B, names ...string) {
	for _, name := range names {
		p.WaitCondition(b, "ScimTarget", name, v1alpha1.ConditionDelivered, "True")
	}
	awaitStored(b, p.Kube)
}

// awaitStored returns after two seconds without a write to any state. A target that has more to store writes once a second.
func awaitStored(b *testing.B, kube *harness.Kube) {
	var before []string
	await(b, "the state to be stored", syncPatience, 2*time.Second, func() bool {
		var versions []string
		for _, state := range statesIn(b, kube) {
			versions = append(versions, state.ResourceVersion)
		}
		unchanged := slices.Equal(versions, before)
		before = versions
		return unchanged
	})
}

func statesIn(b *testing.B, kube *harness.Kube) []v1alpha1.ScimTargetState {
	var states v1alpha1.ScimTargetStateList
	check(b, kube.List(b.Context(), &states))
	return states.Items
}

// deleteTargets deletes the tenant's ScimTargets, and waits until their state is gone.
func (p *population) deleteTargets(b *testing.B) {
	check(b, p.Kube.DeleteAllOf(b.Context(), &v1alpha1.ScimTarget{}))
	await(b, "the state to be deleted", syncPatience, 200*time.Millisecond, func() bool { return len(statesIn(b, p.Kube)) == 0 })
}

// dropClusters deletes the tenant's ScimClusters without revoking anything, since the other cluster does not outlive a run.
func (p *population) dropClusters(b *testing.B) {
	var clusters v1alpha1.ScimClusterList
	check(b, p.Kube.List(b.Context(), &clusters))
	for _, cluster := range clusters.Items {
		check(b, p.Kube.Delete(b.Context(), &cluster))
		check(b, client.IgnoreNotFound(p.Kube.Merge(b, "ScimCluster", cluster.Name, `{metadata: {finalizers: null}}`)))
	}
}

// await asks at intervals until something is done.
func await(b *testing.B, what string, patience, interval time.Duration, isDone func() bool) {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.Context(), patience)
	defer cancel()
	for !isDone() {
		if !sleep(ctx, interval) {
			b.Fatalf("still waiting for %s after %s", what, patience)
		}
	}
}
