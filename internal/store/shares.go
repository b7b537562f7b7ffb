package store

import (
	"context"
	"runtime"

	"github.com/kubescim/kubescim/internal/gate"
	"github.com/kubescim/kubescim/internal/seal"
)

const (
	// maxWrites is how many writes a replica has at the API server at once. Each
	// holds one of its seats while the webhook runs, which needs seats too.
	maxWrites = 32
	// bytesPerSeat makes a large object count as several writes, as it does for the API server.
	bytesPerSeat = 128 << 10
)

// pools are the kinds of work that tenants share. Hashing has its own, so that a
// tenant's plain writes do not wait behind its passwords.
type pools struct{ writes, hashing, computing *gate.Pool }

func newPools() pools {
	return pools{
		writes:    &gate.Pool{Seats: maxWrites, Lead: runtime.GOMAXPROCS(0)},
		hashing:   &gate.Pool{Seats: seal.HashesAtOnce(), Lead: seal.HashesAtOnce()},
		computing: gate.ProcessorPool(),
	}
}

// Shares returns how the replica's work is divided among tenants.
func (s *Store) Shares() *gate.Shares { return s.shares }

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
	// A provider may not send a refused deactivation again for hours, so that waits for as long as it can.
	if !gate.IsUrgent(ctx) {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, queueTimeout)
		defer cancel()
	}
	if leave, err = s.shares.Enter(ctx, s.pools.writes, namespace, 1+size/bytesPerSeat); err != nil {
		return nil, Busy("the tenant has its share of this replica's limit of %d writes in progress", maxWrites)
	}
	return leave, nil
}
