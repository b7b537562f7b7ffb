package snapshot

import (
	"iter"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
)

// scan examines a whole table. A large table is charged for in advance, which calls
// Query.BeforeLongWork, and is then split evenly among the workers that the query is allowed.
func (t *Tenant) scan(work *workMeter, clause Clause, as Representation) ([]match, error) {
	byAge := t.tables[clause.Type.Whole()].seenBy(as.Viewer)
	n := byAge.len()
	if n <= longQuerySteps || !work.spend(n) {
		return t.examine(work, prefetched(byAge.records()), clause, as)
	}
	results := make([][]match, work.workers)
	var workers errgroup.Group
	for i := range results {
		workers.Go(panics.Guard(work.ctx, func() (err error) {
			meter := *work // A workMeter is not safe for concurrent use.
			shard := byAge.part(i*n/len(results), (i+1)*n/len(results)).records()
			results[i], err = t.examine(&meter, prefetched(shard), clause, as)
			return err
		}))
	}
	err := workers.Wait()
	return slices.Concat(results...), err
}

// prefetched touches the memory of several records before it yields the first.
// The processor then waits for their cache lines together, and not for each in turn.
func prefetched(records iter.Seq[*Record]) iter.Seq[*Record] {
	const cacheLine, maxTouched = 64, 2048
	return func(yield func(*Record) bool) {
		batch := make([]*Record, 0, 16)
		drain := func() bool {
			// The first loop loads the records, and the second the documents that they point to.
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
			for _, r := range batch {
				if !yield(r) {
					return false
				}
			}
			batch = batch[:0]
			return true
		}
		for r := range records {
			batch = append(batch, r)
			if len(batch) == cap(batch) && !drain() {
				return
			}
		}
		drain()
	}
}
