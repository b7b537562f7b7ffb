package bench

import (
	"context"
	"flag"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"
)

var (
	window      = flag.Duration("window", 10*time.Second, "how long the quiet tenant is measured beside each hostile one")
	caseTimeout = flag.Duration("case-timeout", 2*time.Minute, "when a case is given up, not counting its cluster's start")
)

const (
	// aloneWindow is how long the quiet tenant is measured before the hostile one exists.
	aloneWindow = 4 * time.Second

	maxSlowdown   = 3
	maxRevocation = time.Second
)

// isolationCase is one way in which a tenant can try to hurt the others.
type isolationCase struct {
	name, description string
	// quietValues is what the quiet tenant's new users have, so that they need what the hostile tenant is after.
	quietValues extraValues
	// prepare stores the hostile tenant's data, and plans what it sends while the quiet tenant is measured.
	prepare func(*hostileTenant)
}

// BenchmarkIsolation measures a quiet tenant beside each hostile one. Run it with `make bench-isolation`.
func BenchmarkIsolation(b *testing.B) {
	limit := chartMemoryLimit(b)
	limitOnlyReplicas(b, limit)
	var rows []string
	for _, c := range isolationCases {
		b.Run(c.name, func(b *testing.B) {
			var result isolationResult
			// A case that ends early still gets its row.
			defer func() {
				rows = append(rows, result.row(c, limit))
				progress("%s", rows[len(rows)-1])
			}()
			c.run(b, &result)
		})
	}
	fmt.Printf("\n%s beside each hostile tenant, %d cores, %s. A figure in bold misses its target.\n\n", *window, runtime.NumCPU(), runtime.Version())
	fmt.Println("| Case | The hostile tenant | Errors | Median create, ms | Median PATCH, ms | Slowest revocation, ms | Peak memory, MiB | Targets |")
	fmt.Println("|---|---|---|---|---|---|---|---|")
	fmt.Println(strings.Join(rows, "\n"))
}

// run uses a new cluster, since a case may leave lasting damage and a process has only one peak.
func (c isolationCase) run(b *testing.B, result *isolationResult) {
	cluster := startIsolationCluster(b)
	ctx, giveUp := context.WithCancelCause(b.Context())
	defer giveUp(nil)
	defer time.AfterFunc(*caseTimeout, func() { giveUp(fmt.Errorf("not done in %s", *caseTimeout)) }).Stop()
	stopWatching := watchReplica(cluster.ReplicaPID(b, 0), giveUp)
	defer func() {
		result.peakMemory = stopWatching()
		result.cutShort = context.Cause(ctx)
	}()

	quiet := newQuietTenant(ctx, b, cluster, c.quietValues, aloneWindow+*window)
	result.alone = quiet.measure(ctx, aloneWindow)
	if len(result.alone.errors) > 0 {
		b.Fatalf("the quiet tenant fails on its own: %v", result.alone.errors[0])
	}

	hostile := newHostileTenant(ctx, b, cluster)
	c.prepare(hostile)
	reportLoad := watchProcessorTime(b, cluster)
	stop := hostile.start()
	result.beside = quiet.measure(ctx, *window)
	reportLoad()
	stop()
	for _, err := range result.beside.errors[:min(len(result.beside.errors), 3)] {
		progress("  The quiet tenant got: %v", err)
	}
}

type isolationResult struct {
	alone, beside *measurement
	// peakMemory is in MiB.
	peakMemory float64
	// cutShort says why the case did not run to its end.
	cutShort error
}

// row returns a line of the table.
func (r isolationResult) row(c isolationCase, memoryLimit float64) string {
	cells, verdict := []string{c.name, c.description}, "met"
	add := func(met bool, text string) {
		if !met {
			text, verdict = "**"+text+"**", "**missed**"
		}
		cells = append(cells, text)
	}
	addMedian := func(alone, beside samples) {
		if len(beside) == 0 {
			add(false, "none")
			return
		}
		ratio := beside.median() / alone.median()
		add(ratio <= maxSlowdown, fmt.Sprintf("%s ÷ %s = %.1f", figure(beside.median()), figure(alone.median()), ratio))
	}
	if m := r.beside; m == nil {
		cells, verdict = append(cells, "", "", "", ""), "**not measured**"
	} else {
		add(len(m.errors) == 0, fmt.Sprintf("%d of %d", len(m.errors), m.requests))
		addMedian(r.alone.creates, m.creates)
		addMedian(r.alone.patches, m.patches)
		if m.rolesKept > 0 {
			add(false, fmt.Sprintf("%d not seen", m.rolesKept))
		} else {
			add(m.slowestRevocation < maxRevocation, figure(milliseconds(m.slowestRevocation)))
		}
	}
	add(r.peakMemory <= memoryLimit, fmt.Sprintf("%.0f", r.peakMemory))
	if r.cutShort != nil {
		verdict = fmt.Sprintf("**missed: %v**", r.cutShort)
	}
	return "| " + strings.Join(append(cells, verdict), " | ") + " |"
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// sleep reports whether the whole time passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
