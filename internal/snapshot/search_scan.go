package snapshot

import (
	"iter"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
)

// scan examines a whole table. The workers that a long query is allowed take a share each.
func (t *Tenant) scan(work *effort, scope Scope, baseURL string) ([]match, error) {
	byAge := t.tables[scope.Type].byAge
	n := byAge.len()
	if n <= longWork || !work.spend(n) {
		return t.examine(work, prefetched(byAge.records()), scope, baseURL)
	}
	shares := make([][]match, work.workers)
	var workers errgroup.Group
	for i := range shares {
		workers.Go(panics.Guard(work.ctx, func() (err error) {
			own, share := *work, byAge.between(i*n/len(shares), (i+1)*n/len(shares))
			shares[i], err = t.examine(&own, prefetched(share), scope, baseURL)
			return err
		}))
	}
	err := workers.Wait()
	return slices.Concat(shares...), err
}

// prefetched touches the memory of several records before it yields the first.
// The processor then waits for their cache lines together, and not for each in turn.
func prefetched(records iter.Seq[*Record]) iter.Seq[*Record] {
	const cacheLine, maxTouched = 64, 2048
	return func(yield func(*Record) bool) {
		batch := make([]*Record, 0, 16)
		drain := func() bool {
			var touched int
			for _, r := range batch {
				touched += len(r.served)
			}
			for _, r := range batch {
				for i := 0; i < min(len(r.served), maxTouched); i += cacheLine {
					touched += int(r.served[i])
				}
			}
			runtime.KeepAlive(touched) // or the compiler would drop the reads
			stopped := slices.ContainsFunc(batch, func(r *Record) bool { return !yield(r) })
			batch = batch[:0]
			return !stopped
		}
		for r := range records {
			if batch = append(batch, r); len(batch) == cap(batch) && !drain() {
				return
			}
		}
		drain()
	}
}
