package store

import (
	"context"
	"runtime"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/seal"
)

const (
	// maxWrites is how many writes a replica has at the API server at once. Each holds
	// a seat of API Priority and Fairness while the webhook runs, and the webhook's own
	// requests need seats too.
	maxWrites = 32
	// bytesPerSeat makes a large object count as several writes, as it does for the API server.
	bytesPerSeat = 128 << 10
	// heavyValues is the number of values from which a resource is heavy. The API server
	// spends tens of microseconds on each at every write, however little has changed.
	heavyValues = 1000
)

// pools are the kinds of work that tenants share. The store holds them all, the
// processors too, because a tenant that is active in any pool counts as active in each.
type pools struct {
	// writes are requests to the API server.
	writes *concurrency.Pool
	// heavyWrites are whole changes to heavy resources, after each of which a tenant must rest.
	heavyWrites *concurrency.Pool
	// hashing is apart from computing, so that a tenant's plain writes do not wait behind its passwords.
	hashing *concurrency.Pool
	// computing is reading and applying input.
	computing *concurrency.Pool
}

func newPools() pools {
	return pools{
		writes:      &concurrency.Pool{Seats: maxWrites, Lead: runtime.GOMAXPROCS(0)},
		heavyWrites: &concurrency.Pool{Seats: maxWrites, Lead: 1, Heavy: true},
		hashing:     &concurrency.Pool{Seats: seal.HashesAtOnce(), Lead: seal.HashesAtOnce()},
		computing:   concurrency.ProcessorPool(),
	}
}

// Shares returns how the replica's work is divided among tenants.
func (s *Store) Shares() *concurrency.Shares { return s.shares }

// Compute runs work within a tenant's share of the processors. It is for reading
// and applying input, whose cost the tenant chooses. work must not wait for anything.
func (s *Store) Compute(ctx context.Context, namespace string, work func() error) error {
	leave, err := s.shares.Enter(ctx, s.pools.computing, namespace, 1)
	if err != nil {
		return Busy("the tenant's other requests have used its share of this replica's processors")
	}
	defer leave()
	return work()
}

// enterWrites waits until a tenant may send the API server an object of some size.
func (s *Store) enterWrites(ctx context.Context, namespace string, size int) (leave func(), err error) {
	if leave, err = s.enterPool(ctx, s.pools.writes, namespace, 1+size/bytesPerSeat); err != nil {
		return nil, Busy("the tenant has its share of this replica's limit of %d writes in progress", maxWrites)
	}
	return leave, nil
}

// enterIfHeavy waits for a tenant's turn, if the target or its new document is heavy. An update
// does this before it joins its resource's queue, where its wait would hold up a deactivation.
func (s *Store) enterIfHeavy(ctx context.Context, target Target, document jsonvalue.Value) (leave func(), err error) {
	stored := target.Tenant.Resource(target.Type, target.ID)
	storedIsHeavy := stored != nil && isHeavy(stored.Kind, stored.Document)
	if !storedIsHeavy && !isHeavy(target.key().Kind, document) {
		return func() {}, nil
	}
	if leave, err = s.enterPool(ctx, s.pools.heavyWrites, target.Tenant.Namespace, 1); err != nil {
		return nil, Busy("the tenant has used its share of this replica's time for resources of %d values or %d KiB", heavyValues, bytesPerSeat>>10)
	}
	// The schemas may have changed during the wait. If the write found that out later, it would
	// have used its turn and would wait for another, during which they could change again.
	if s.view.Tenant(target.Tenant.Namespace).Catalog.Type(target.Type.Name) != target.Type {
		leave()
		return nil, ErrSchemaChanged
	}
	return leave, nil
}

// InHeavyTurn runs write within its tenant's share of time for heavy resources, if o is one.
// It is for writes that the store does not make itself. A nil Store never waits.
func (s *Store) InHeavyTurn(ctx context.Context, o *object.Object, write func() error) error {
	if s == nil || !isHeavy(o.Kind, o.Document) {
		return write()
	}
	leave, err := s.shares.Enter(ctx, s.pools.heavyWrites, o.Namespace, 1)
	if err != nil {
		return err
	}
	defer leave()
	return write()
}

func (s *Store) enterPool(ctx context.Context, pool *concurrency.Pool, namespace string, seats int) (leave func(), err error) {
	// A provider may not send a refused deactivation again for hours, so that waits for as long as it can.
	if !concurrency.IsUrgent(ctx) {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, queueTimeout)
		defer cancel()
	}
	return s.shares.Enter(ctx, pool, namespace, seats)
}

// isHeavy reports whether each write of a document keeps the API server busy for long. A group's
// members do not count, because slices bound their cost and changes to them share commits.
func isHeavy(kind object.Kind, document jsonvalue.Value) bool {
	if kind == object.Group {
		document = document.With("members", jsonvalue.Absent)
	}
	if len(document) >= bytesPerSeat {
		return true
	}
	// A value takes at least a byte, so a short document need not be counted.
	return len(document) >= heavyValues && countValues(document) >= heavyValues
}

func countValues(v jsonvalue.Value) int {
	count := 1
	for _, field := range v.Fields() {
		count += countValues(field)
	}
	for element := range v.Elements() {
		count += countValues(element)
	}
	return count
}
