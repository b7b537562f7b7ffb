package bench

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

const (
	// writeClients is as many as the other cases of writes have.
	writeClients = 32
	// historyDelay is how long an entry may take to be written.
	historyDelay = 2 * time.Second
)

// resetHistory leaves the tenant with an empty history, which is then on or off.
func (p *population) resetHistory(b *testing.B, on bool) {
	p.configure(b, func(spec *v1alpha1.ScimTenantSpec) { spec.History = &v1alpha1.History{Retention: "0s"} })
	harness.Eventually(b, func(t testing.TB) {
		if left := len(p.journals(b)); left > 0 {
			t.Fatalf("the history is off, and still has %d ScimJournals", left)
		}
	})
	if on {
		p.configure(b, func(spec *v1alpha1.ScimTenantSpec) { spec.History = nil })
	}
}

func (p *population) journals(b *testing.B, options ...client.ListOption) []v1alpha1.ScimJournal {
	var list v1alpha1.ScimJournalList
	check(b, p.Kube.List(b.Context(), &list, options...))
	return list.Items
}

// capacity returns how many entries of an event a share holds by default. It goes by the room that the
// operator has taken for n of them, which must be about all that the share has.
func (p *population) capacity(b *testing.B, share, event string, n int) float64 {
	time.Sleep(historyDelay)
	var size, entries int
	for _, journal := range p.journals(b, client.MatchingLabels{v1alpha1.LabelLog: share}) {
		if len(journal.Spec.Data) == 0 {
			continue
		}
		compressed, err := gzip.NewReader(bytes.NewReader(journal.Spec.Data))
		check(b, err)
		lines, err := io.ReadAll(compressed)
		check(b, err)
		size += len(journal.Spec.Data)
		entries += bytes.Count(lines, fmt.Appendf(nil, `"event":%q`, event))
	}
	if entries < n {
		b.Fatalf("want %d entries that say %s among the %s, got %d", n, event, share, entries)
	}
	return float64(roomOf(share)) / float64(size) * float64(entries)
}

// journaling compares writes with the history on and off.
func (s *suite) journaling(b *testing.B) {
	const n = 1000
	p := s.large
	defer p.resetHistory(b, true)
	run, edition := time.Now().Unix(), 0
	for _, work := range []struct {
		name, event string
		write       func() float64
	}{
		{"Creates", "created", func() float64 { return p.createMore(b, writeClients, n) }},
		{"PATCHes", "changed", func() float64 {
			edition++
			return concurrently(b, writeClients, n, func(i int) error {
				title := fmt.Sprintf("Head of %s, %d.%d", departments[i%len(departments)], run, edition)
				r := p.SCIM.Patch("/Users/"+p.ids[len(p.ids)-1-i], fmt.Sprintf(`{"op":"replace","path":"title","value":%q}`, title))
				if r.Text("title") != title {
					return fmt.Errorf("want the title %q from %s", title, r)
				}
				return nil
			})
		}},
	} {
		measure := func(on bool) float64 {
			p.resetHistory(b, on)
			defer p.awaitReady(b)
			return work.write()
		}
		var capacity samples
		s.report.compare(fmt.Sprintf("%s with the history on, %d at once", work.name, writeClients), "Off", "/s", atLeast(0.9), func() float64 {
			rate := measure(true)
			capacity = append(capacity, p.capacity(b, "changes", work.event, n))
			return rate
		}, func() float64 { return measure(false) })
		s.report.state(work.name+" that the default history holds", "entries", target{}, capacity)
	}
}

// fullHistory measures the operator's memory, and the commands that read one user's entries.
func (s *suite) fullHistory(b *testing.B) {
	p := s.large
	defer p.resetHistory(b, true)
	archives := p.inventHistory(b)
	heap := func(archives []v1alpha1.ScimJournal) float64 {
		p.resetHistory(b, true)
		p.restoreHistory(b, archives)
		s.liveHeap(b) // What is in a sync.Pool survives one collection.
		return s.liveHeap(b) / (1 << 20)
	}
	full, empty := alternate(func() float64 { return heap(archives) }, func() float64 { return heap(nil) })
	growth := make(samples, len(full))
	for i := range full {
		growth[i] = full[i] - empty[i]
	}
	// An operator that kept the history would grow by at least all of its size.
	want := target{math.Inf(-1), defaultHistoryBytes / 8 >> 20}
	s.report.add("| Operator's heap, more with a full history | %s MiB | With an empty one: %s | | %s |", growth, figure(empty.median()), want.judge(growth))

	heap(archives)
	for _, command := range []string{"explain", "history"} {
		var seconds samples
		for range *rounds {
			output, elapsed := p.command(b, command, "user", userName(auditedUser))
			if !strings.Contains(output, auditedTitle) {
				b.Fatalf("want %q from %s, in:\n%s", auditedTitle, command, output)
			}
			seconds = append(seconds, elapsed.Seconds())
		}
		s.report.state("`"+command+" user`, with a full history", "s", atMost(3), seconds)
	}
}

// undo times whole runs of `kubescim undo`, planning included, against the creates of the same users.
func (s *suite) undo(b *testing.B) {
	// A round takes over a minute.
	const maxRounds = 2
	p, n := s.large, min(3000, *userCount*3/10)
	var undoing, creating, ratios, capacity samples
	for round := range min(*rounds, maxRounds) {
		p.resetHistory(b, true)
		creating = append(creating, float64(n)/p.createMore(b, writeClients, n))
		p.awaitReady(b)

		since, doomed := time.Now(), p.ids[len(p.ids)-n:]
		deleter := p.SCIM.WithToken(tokenOf(runaway))
		concurrently(b, writeClients, n, func(i int) error {
			if r := deleter.Delete("/Users/" + doomed[i]); r.Status != 204 {
				return fmt.Errorf("want 204 from %s", r)
			}
			return nil
		})
		capacity = append(capacity, p.capacity(b, "copies", "copied", n))
		p.SCIM.Get("/Users?count=0").Is(b, "totalResults", len(p.ids)-n)

		_, elapsed := p.command(b, "undo", "--client", runaway, "--since", since.UTC().Format(time.RFC3339), "--yes")
		p.awaitReady(b)
		for i := len(p.ids) - n; i < len(p.ids); i++ {
			p.SCIM.Get("/Users/"+p.ids[i]).Want(b, 200).Is(b, "userName", userName(i)).Is(b, "active", true)
		}
		undoing, ratios = append(undoing, elapsed.Seconds()), append(ratios, elapsed.Seconds()/creating[round])
	}
	s.report.add("| `undo` of %d deletes | %s s | Their creates, %d at once: %s | %s | %s |",
		n, figure(undoing.median()), writeClients, figure(creating.median()), ratios, atMost(2).judge(ratios))
	s.report.state("Copies that the default history holds", "users", target{}, capacity)
}
