package simulation

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
)

// maxExtraSeeds is how many more seeds may run, one by one, until every kind of event has happened.
const maxExtraSeeds = 20

func TestSimulationOfTargets(t *testing.T) {
	t.Parallel()
	seeds := uint64(2)
	if os.Getenv("KUBESCIM_SOAK") != "" {
		seeds = 1000
	}
	seeds = cmp.Or(*seedCount, seeds)

	var mu sync.Mutex
	totals := report{counts: make(map[string]int)}
	runSeed := func(t *testing.T, seed uint64) {
		result := runTargets(t, seed)
		if result.failure != "" {
			t.Error(result.account)
		}
		mu.Lock()
		defer mu.Unlock()
		for name, count := range result.counts {
			totals.counts[name] += count
		}
	}
	passed := t.Run("seeds", func(t *testing.T) {
		for seed := *firstSeed; seed < *firstSeed+seeds; seed++ {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				runSeed(t, seed)
			})
		}
	})
	isReplay := seeds == 1
	for extra := uint64(0); passed && !isReplay; extra++ {
		unseen := totals.unseen(targetEvents())
		if len(unseen) == 0 {
			break
		}
		if extra == maxExtraSeeds {
			t.Fatalf("these never happened, so the runs prove nothing about them: %s", strings.Join(unseen, "; "))
		}
		seed := *firstSeed + seeds + extra
		passed = t.Run(fmt.Sprint("extra seed ", seed), func(t *testing.T) { runSeed(t, seed) })
	}
	for _, name := range slices.Sorted(maps.Keys(totals.counts)) {
		t.Logf("%9d %s", totals.counts[name], name)
	}
}

// targetEvents returns the names of all that has to happen over the seeds.
func targetEvents() []string {
	names := []string{lostReply, lateCommit, overload, approvals, listedAccounts, reportedClashes}
	for _, e := range slices.Concat(directoryChanges, handEdits, upsets, losses) {
		names = append(names, e.name)
	}
	for _, f := range remoteFaults {
		names = append(names, "an application "+f.name)
		if !f.needsReadingBack {
			names = append(names, "the receiver "+f.name)
		}
	}
	return names
}
