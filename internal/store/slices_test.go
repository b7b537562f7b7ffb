package store

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// layout is a group that is edited as the store does it, beside a plain set.
type layout struct {
	tenant *snapshot.Tenant
	want   map[string]bool
}

func (l *layout) group() *snapshot.Record { return l.tenant.Record(object.Group, "g") }

// store returns the size of what it stored.
func (l *layout) store(t *testing.T, kind object.Kind, name string, spec jsonvalue.Value) int {
	t.Helper()
	data := fmt.Appendf(nil, `{"metadata":{"namespace":"n","name":%q},"spec":%s}`, name, spec.AppendJSON(nil))
	o, _, err := object.Decode(kind, data)
	if err != nil {
		t.Fatal(err)
	}
	l.tenant = l.tenant.With(o)
	return len(data)
}

func (l *layout) commit(t *testing.T, edit *memberEdit) (bytes int) {
	t.Helper()
	p := &plan{object: new(*l.group().Object)}
	added, removed := edit.difference()
	p.layOutMembers(edit, added, removed)
	for _, slice := range p.slices {
		bytes += l.store(t, object.Slice, slice.key.Name, jsonvalue.Absent.With("group", jsonvalue.String("g")).With("members", jsonvalue.Strings(slice.ids)))
	}
	return bytes + l.store(t, object.Group, "g", p.object.Spec())
}

func TestLayoutAgreesWithASet(t *testing.T) {
	for seed, pool := range []int{700, 1100, 6000} {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		l := &layout{snapshot.NewTenant("n"), make(map[string]bool)}
		l.store(t, object.Group, "g", jsonvalue.Absent.With("displayName", jsonvalue.String("g")))
		for step := range 150 {
			edit, changes := &memberEdit{stored: l.group().Members}, 0
			for range 1 + random.IntN(2) {
				request, want := edit.fork(nil), maps.Clone(l.want)
				if random.IntN(25) == 0 {
					request.Clear()
					clear(want)
					changes += pool
				}
				adds := random.Float64()
				for range []int{1, 1, 1, 40, pool}[random.IntN(5)] {
					changes++
					if id := fmt.Sprintf("%036d", random.IntN(pool)); random.Float64() < adds {
						request.Add(id)
						want[id] = true
					} else {
						request.Remove(id)
						delete(want, id)
					}
				}
				if random.IntN(8) > 0 { // or else the request was refused
					request.mergeIntoParent()
					l.want = want
				}
			}
			bytes, got := l.commit(t, edit), l.group().Members
			switch both := got.Sliced && l.group().Document.Get("members") != jsonvalue.Absent; {
			case !slices.Equal(slices.Sorted(got.All()), slices.Sorted(maps.Keys(l.want))) || len(got.Lost) > 0:
				t.Fatalf("seed %d, step %d: the %d members are not the %d wanted; lost %v", seed, step, got.Len(), len(l.want), got.Lost)
			case both || got.Sliced != (len(l.want) > maxInline):
				t.Fatalf("seed %d, step %d: %d members, sliced: %t, both forms: %t", seed, step, len(l.want), got.Sliced, both)
			case changes == 1 && bytes > 64_000:
				t.Fatalf("seed %d, step %d: one change wrote %d bytes", seed, step, bytes)
			case len(got.Slices) > 2+2*listBytes(slices.Collect(got.All()))/maxSliceBytes:
				t.Fatalf("seed %d, step %d: %d slices for %d members", seed, step, len(got.Slices), got.Len())
			}
		}
	}
}
