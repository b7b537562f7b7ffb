package directory

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// maxReadsWithoutList is how many slices are read without first asking which exist.
	// A change to a group writes one or two, but a person can name any number.
	maxReadsWithoutList = 8
	maxParallelSlices   = 4
)

// WithSlicesOf returns t with the slices that a group lists, read live where t lacks them.
func (v *View) WithSlicesOf(ctx context.Context, t *snapshot.Tenant, group *object.Object) (*snapshot.Tenant, error) {
	found, err := v.readSlices(ctx, t.Namespace, t.MissingSlices(group))
	if err != nil || len(found) == 0 {
		return t, err
	}
	return t.With(found...), nil
}

// readSlices reads the named slices live, and returns those that exist. A group that
// names many slices which do not exist costs one list, and not a request for each name.
func (v *View) readSlices(ctx context.Context, namespace string, names []string) ([]*object.Object, error) {
	if len(names) > maxReadsWithoutList {
		live, err := v.api.Versions(ctx, object.Slice, namespace)
		if err != nil {
			return nil, err
		}
		names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return live.ByName[name] == "" })
	}
	found := make([]*object.Object, len(names))
	reads, ctx := errgroup.WithContext(ctx)
	reads.SetLimit(maxParallelSlices)
	for i, name := range names {
		reads.Go(panics.Guard(ctx, func() (err error) {
			found[i], err = v.api.Get(ctx, object.Key{Kind: object.Slice, Namespace: namespace, Name: name})
			return err
		}))
	}
	err := reads.Wait()
	return slices.DeleteFunc(found, func(slice *object.Object) bool { return slice == nil }), err
}
