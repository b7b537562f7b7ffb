package snapshot

import (
	"iter"

	"github.com/kubescim/kubescim/internal/object"
)

// A resource that is deleted but for someone's finalizer is not served, and has no
// record. It still takes room in etcd, so its tenant remembers its size.

// Gone reports whether a resource is deleted but for someone's finalizer.
func Gone(o *object.Object) bool { return o != nil && o.Terminating && o.Kind.IsData() }

type terminatingResource struct {
	kind  object.Kind
	name  string
	bytes int64
}

func (a terminatingResource) less(b terminatingResource) bool {
	return a.kind < b.kind || a.kind == b.kind && a.name < b.name
}

// setTerminating counts o if it is gone, in place of what was counted under its key.
func (t *Tenant) setTerminating(key object.Key, o *object.Object) {
	old, _ := t.terminating.Delete(terminatingResource{kind: key.Kind, name: key.Name})
	t.bytes -= old.bytes
	if Gone(o) {
		t.terminating.Set(terminatingResource{key.Kind, key.Name, sizeOf(o)})
		t.bytes += sizeOf(o)
	}
}

// IsTerminating reports whether a resource is stored, and is Gone.
func (t *Tenant) IsTerminating(kind object.Kind, name string) bool {
	_, found := t.terminating.Get(terminatingResource{kind: kind, name: name})
	return found
}

// TerminatingNames yields the resources of a kind that are stored, and are Gone.
func (t *Tenant) TerminatingNames(kind object.Kind) iter.Seq[string] {
	return func(yield func(string) bool) {
		t.terminating.Ascend(terminatingResource{kind: kind}, func(r terminatingResource) bool { return r.kind == kind && yield(r.name) })
	}
}
