package ledger

import (
	"context"
	"iter"
	"slices"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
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
func (g Global) duplicates(s *directory.State, live liveReads, writer object.Key, claims []snapshot.Claim) ([]validation.Duplicate, error) {
	holders := func(claim snapshot.Claim) iter.Seq[*snapshot.Record] {
		return func(yield func(*snapshot.Record) bool) {
			for _, inTenant := range g.Holders(s, writer.Namespace, claim) {
				for holder := range inTenant {
					if !yield(holder) {
						return
					}
				}
			}
		}
	}
	confirm := func(claim snapshot.Claim, candidate *snapshot.Record) (*object.Object, error) {
		current, err := live.read(candidate.Key)
		if current == nil || err != nil {
			return nil, err
		}
		stillHolds := current.SameVersion(candidate.Object) ||
			slices.ContainsFunc(s.Tenant(candidate.Namespace).NewRecord(current).Claims(), claim.Clashes)
		if !stillHolds {
			return nil, nil
		}
		return current, nil
	}
	return validation.FindDuplicates(writer, claims, holders, confirm)
}
