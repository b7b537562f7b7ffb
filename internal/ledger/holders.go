package ledger

import (
	"context"
	"slices"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// liveReads reads each object from the API server once.
type liveReads struct {
	ctx     context.Context
	api     *object.Client
	objects map[object.Key]*object.Object
}

func newLiveReads(ctx context.Context, api *object.Client) liveReads {
	return liveReads{ctx, api, make(map[object.Key]*object.Object)}
}

func (l liveReads) read(key object.Key) (*object.Object, error) {
	if o, done := l.objects[key]; done {
		return o, nil
	}
	o, err := l.api.Get(l.ctx, key)
	if err == nil {
		l.objects[key] = o
	}
	return o, err
}

// duplicates returns the claims that another object holds in a state of the view, as a live read confirms.
func (g Global) duplicates(s *directory.State, live liveReads, writer object.Key, claims []snapshot.Claim) (found []Duplicate, err error) {
	for _, claim := range claims {
		holder, err := g.holder(s, live, writer, claim)
		if err != nil {
			return nil, err
		}
		if holder != nil {
			found = append(found, Duplicate{claim, holder})
		}
	}
	return found, nil
}

func (g Global) holder(s *directory.State, live liveReads, writer object.Key, claim snapshot.Claim) (*object.Object, error) {
	for tenant, candidates := range g.Holders(s, writer.Namespace, claim) {
		for candidate := range candidates {
			if candidate.Key == writer {
				continue
			}
			current, err := live.read(candidate.Key)
			if err != nil {
				return nil, err
			}
			if current != nil && (current.SameVersion(candidate.Object) || slices.ContainsFunc(tenant.NewRecord(current).Claims(), claim.Clashes)) {
				return current, nil
			}
		}
	}
	return nil, nil
}
