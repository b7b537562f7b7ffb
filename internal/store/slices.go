package store

import (
	"context"
	"crypto/rand"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// A change to one member rewrites the group and at most one slice. These sizes
// keep the two under 64 KB together.
const (
	maxInline   = 500
	sliceBytes  = 32_000
	recentBytes = 4_000
)

type newSlice struct {
	key object.Key
	ids []string
}

// layOutMembers puts a group's changed members into the plan.
func (p *plan) layOutMembers(edit *memberEdit, added []string, removed map[string]bool) {
	o, stored := p.object, edit.stored
	if stored == nil {
		stored = &snapshot.Members{Inline: &snapshot.Part{}}
	}
	lost := len(stored.Lost) > 0 && !edit.cleared
	// A long list that a person wrote keeps its form unless SCIM adds to it.
	if !lost && (stored.Len()+len(added)-len(removed) <= maxInline || !stored.Sliced && len(added) == 0) {
		o.Document, o.Rest = snapshot.WithMembers(o.Document, edit.ids()), o.Rest.With("sliced", jsonvalue.Absent)
		return
	}
	remaining := func(ids []string) []string {
		return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return removed[id] })
	}
	var kept []*snapshot.Part
	var loose []string
	for _, part := range stored.Slices {
		if touches(part, removed) {
			loose = append(loose, remaining(part.IDs)...)
		} else {
			kept = append(kept, part)
		}
	}
	recent := append(remaining(stored.Inline.IDs), added...)
	if weight(recent) > recentBytes {
		loose, recent = append(loose, recent...), nil
	}
	// Taking in the smallest slice keeps their number in step with the members'.
	if len(loose) > 0 && len(kept) > 0 {
		smallest := slices.MinFunc(kept, func(a, b *snapshot.Part) int { return len(a.IDs) - len(b.IDs) })
		if weight(loose)+weight(smallest.IDs) <= sliceBytes {
			loose, kept = append(loose, smallest.IDs...), slices.DeleteFunc(kept, func(k *snapshot.Part) bool { return k == smallest })
		}
	}
	var refs []v1alpha1.SliceReference
	if lost {
		refs = slices.DeleteFunc(o.Sliced().Slices, func(ref v1alpha1.SliceReference) bool { return !slices.Contains(stored.Lost, ref.Name) })
	}
	for _, part := range kept {
		refs = append(refs, v1alpha1.SliceReference{Name: part.Slice.Name, Digest: part.Digest})
	}
	refs = append(refs, p.cutSlices(loose)...)
	o.Document = o.Document.With("members", jsonvalue.Absent)
	o.Rest = o.Rest.With("sliced", o.Rest.Get("sliced").With("recent", jsonvalue.Strings(recent)).With("slices", sliceList(refs)).OrAbsent())
}

func touches(part *snapshot.Part, removed map[string]bool) bool {
	if len(removed) > len(part.IDs) {
		return slices.ContainsFunc(part.IDs, func(id string) bool { return removed[id] })
	}
	for id := range removed {
		if part.Has(id) {
			return true
		}
	}
	return false
}

// weight returns the size of ids as a JSON list.
func weight(ids []string) (bytes int) {
	for _, id := range ids {
		bytes += len(id) + len(`"",`)
	}
	return bytes
}

func (p *plan) cutSlices(ids []string) (refs []v1alpha1.SliceReference) {
	slices.Sort(ids)
	for len(ids) > 0 {
		n, bytes := 1, weight(ids[:1])
		for ; n < len(ids) && bytes+weight(ids[n:n+1]) <= sliceBytes; n++ {
			bytes += weight(ids[n : n+1])
		}
		key := object.Key{Kind: object.Slice, Namespace: p.object.Namespace, Name: strings.ToLower(rand.Text()[:20])}
		p.slices = append(p.slices, newSlice{key, ids[:n]})
		refs = append(refs, v1alpha1.SliceReference{Name: key.Name, Digest: v1alpha1.ScimGroupSliceSpec{Members: ids[:n]}.Digest()})
		ids = ids[n:]
	}
	return refs
}

func sliceList(refs []v1alpha1.SliceReference) jsonvalue.Value {
	elements := make([]jsonvalue.Value, len(refs))
	for i, ref := range refs {
		elements[i] = jsonvalue.Object(jsonvalue.Field{Name: "name", Value: jsonvalue.String(ref.Name)}, jsonvalue.Field{Name: "digest", Value: jsonvalue.String(ref.Digest)})
	}
	return jsonvalue.Array(elements...).OrAbsent()
}

// writeSlices stores a plan's new slices. They mean nothing until the group
// lists them, so a failure here changes nothing.
func (s *Store) writeSlices(ctx context.Context, p *plan) ([]*object.Object, error) {
	if len(p.slices) == 0 {
		return nil, nil
	}
	written := make([]*object.Object, len(p.slices))
	work, ctx := errgroup.WithContext(ctx)
	work.SetLimit(4)
	for i, slice := range p.slices {
		work.Go(panics.Guard(ctx, func() error {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			err := s.send(ctx, slice.key.Namespace, weight(slice.ids), func(ctx context.Context) (err error) {
				written[i], err = s.api.CreateSlice(ctx, slice.key, p.object.Name, slice.ids)
				return err
			}).err
			if apierrors.IsAlreadyExists(err) {
				return Busy("the Kubernetes API server did not answer")
			}
			return err
		}))
	}
	if err := work.Wait(); err != nil {
		return nil, APIError(err)
	}
	return written, nil
}
