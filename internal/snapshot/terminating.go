package snapshot

import (
	"iter"

	"github.com/kubescim/kubescim/internal/object"
)

// Gone reports whether o is a resource that has been deleted, and that only a finalizer
// keeps in etcd. Such a resource is not served, and has no record.
func Gone(o *object.Object) bool { return o != nil && o.Terminating && o.Kind.IsData() }

// terminatingResource is a resource that is Gone. It still takes room in etcd, so its
// size counts in Tenant.Bytes.
type terminatingResource struct {
	kind  object.Kind
	name  string
	bytes int64
}

func (a terminatingResource) less(b terminatingResource) bool {
	if a.kind != b.kind {
		return a.kind < b.kind
	}
	return a.name < b.name
}

// setTerminating forgets any terminating resource under key, and records o if it is Gone.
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
