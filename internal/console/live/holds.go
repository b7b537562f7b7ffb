package live

import (
	"context"
	"maps"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/cli/removals"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object/shard"
)

// Holds returns those that wait for a decision. All pages share them, so they must not be changed or refreshed.
func (t *Tenant) Holds() ([]*guard.Hold, error) { return t.holds.get() }

func (t *Tenant) holdsReader() reader[[]*guard.Hold] {
	store := shard.Store{API: t.API, Kind: shard.Holds, Namespace: t.Namespace}
	var known map[types.UID]string
	return func(ctx context.Context, previous []*guard.Hold) ([]*guard.Hold, bool, error) {
		shards, err := store.List(ctx, "")
		versions := make(map[types.UID]string)
		for _, s := range shards {
			versions[s.UID] = s.ResourceVersion
		}
		if err == nil && maps.Equal(versions, known) {
			return previous, false, nil
		}
		var holds []*guard.Hold
		if err == nil {
			holds, err = removals.Waiting(ctx, t.API, t.Namespace, removals.Owner{})
		}
		if err != nil {
			known = nil
			return nil, false, err
		}
		known = versions
		return holds, true, nil
	}
}
