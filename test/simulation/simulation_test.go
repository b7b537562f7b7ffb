package simulation

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	admissionv1 "k8s.io/api/admission/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

var (
	firstSeed = flag.Uint64("seed", 0, "the first seed")
	seedCount = flag.Uint64("seeds", 0, "how many seeds to run; by default 200 with KUBESCIM_SOAK set, and else 1")
	perSeed   = flag.Int("operations", 0, "operations for each seed; by default 5000 with KUBESCIM_SOAK set, and else 1500")
)

func usualPlan(seed uint64, operations int) plan {
	return plan{seed: seed, operations: operations, longestStorm: 12 * time.Second, restoreEvery: 6, restore: (*objecttest.Server).Restore}
}

func TestSimulation(t *testing.T) {
	runSeeds(t, func(*plan) {})
}

// Nearly every long storm leaves a gap in the history, across which undo restores no access. Short ones give it more to do.
func TestSimulationOfShortStorms(t *testing.T) {
	runSeeds(t, func(p *plan) {
		p.longestStorm, p.restoreEvery = 2*time.Second, 50
		p.mustSee = []string{checkedCopies, writesInSight, writesOutOfSight, writesToSuspended, checkedRevocations, limitsReached, approvals, rejections, revivals}
	})
}

func runSeeds(t *testing.T, change func(*plan)) {
	t.Helper()
	t.Parallel()
	seeds, operationsEach := uint64(1), 1500
	if os.Getenv("KUBESCIM_SOAK") != "" {
		seeds, operationsEach = 200, 5000
	}
	seeds, operationsEach = cmp.Or(*seedCount, seeds), cmp.Or(*perSeed, operationsEach)

	var mu sync.Mutex
	totals, began := make(map[string]int), time.Now()
	t.Cleanup(func() {
		took := time.Since(began)
		t.Logf("%d operations in %s, %.0f a second", totals[operations], took.Round(time.Second), float64(totals[operations])/took.Seconds())
		for _, name := range slices.Sorted(maps.Keys(totals)) {
			t.Logf("%9d %s", totals[name], name)
		}
	})
	for seed := *firstSeed; seed < *firstSeed+seeds; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			p := usualPlan(seed, operationsEach)
			change(&p)
			result := run(t, p)
			if result.failure != "" {
				t.Error(result.account)
			} else if stored := result.counts[string(acknowledged)]; stored < operationsEach/10 {
				t.Errorf("only %d writes were acknowledged, which proves little", stored)
			} else if unseen := result.unseen(p.mustSee); len(unseen) > 0 {
				t.Errorf("the run had no %s", strings.Join(unseen, ", and no "))
			}
			mu.Lock()
			defer mu.Unlock()
			for name, count := range result.counts {
				totals[name] += count
			}
		})
	}
}

// wantFailure expects one of a few seeds to fail in a certain way, and to say how.
func wantFailure(t *testing.T, failure string, change func(*plan)) {
	t.Helper()
	for seed := range uint64(10) {
		p := usualPlan(seed, 1000)
		change(&p)
		if result := run(t, p); result.failure == failure {
			summary, _, _ := strings.Cut(result.account, "\n")
			t.Logf("after %d operations, %s", result.counts[operations], summary)
			clienttest.Mentions(t, result.account, fmt.Sprint("seed ", seed), "is sent", "etcd stores")
			return
		}
	}
	t.Errorf("no run found that %s", failure)
}

func TestSimulationCatchesALedgerThatSeesNoRival(t *testing.T) {
	t.Parallel()
	wantFailure(t, twoHolders, func(p *plan) {
		p.sabotage = func(server *objecttest.Server) {
			server.AddWebhook(objecttest.Webhook{Mutating: true, Resources: []string{"scimledgers"}, Handler: http.HandlerFunc(hideRivals)})
		}
	})
}

// hideRivals overwrites the hash of each reservation as it is stored. The ledger
// goes on reserving, settling and waiting for its marks, but finds no other replica's rival.
func hideRivals(w http.ResponseWriter, r *http.Request) {
	var review admissionv1.AdmissionReview
	var ledger v1alpha1.ScimLedger
	if json.NewDecoder(r.Body).Decode(&review) != nil || json.Unmarshal(review.Request.Object.Raw, &ledger) != nil {
		http.Error(w, "not a review of a ScimLedger", http.StatusBadRequest)
		return
	}
	var edits []string
	for i := range ledger.Spec.Reservations {
		edits = append(edits, fmt.Sprintf(`{"op":"add","path":"/spec/reservations/%d/hash","value":"hidden"}`, i))
	}
	answer := admissionv1.AdmissionResponse{Allowed: true, Patch: []byte("[" + strings.Join(edits, ",") + "]")}
	_ = json.NewEncoder(w).Encode(admissionv1.AdmissionReview{Response: &answer}) // w is in memory
}

func TestSimulationCatchesARestoreThatNoReplicaNotices(t *testing.T) {
	t.Parallel()
	wantFailure(t, unnoticedRestore, func(p *plan) {
		p.operations, p.restoreEvery, p.restore = 300, 1, (*objecttest.Server).RevertSilently
	})
}
