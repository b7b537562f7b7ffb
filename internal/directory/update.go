package directory

import (
	"context"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// update is what one watch event or one list says of one kind in one tenant.
type update struct {
	stored []*object.Object
	// deleted is the name of an object that is gone, if any.
	deleted string
	// isList says that the stored objects are all that there are.
	isList bool

	// follows is the position that the tenant stays at until it has applied the update.
	follows position
	arrived time.Time
}

// edits are changes to one kind in one tenant, with no object named twice.
type edits struct {
	kind    object.Kind
	stored  []*object.Object
	deleted []object.Key
}

func (e edits) names() (names []string) {
	for _, o := range e.stored {
		names = append(names, o.Name)
	}
	for _, key := range e.deleted {
		names = append(names, key.Name)
	}
	return names
}

// editsOf returns the net effect of a run of updates on a tenant.
func (v *View) editsOf(t *snapshot.Tenant, kind object.Kind, updates []*update) edits {
	// latest has nil for an object that is deleted.
	latest := make(map[string]*object.Object)
	for _, u := range updates {
		if u.isList {
			latest = absentUnlessListed(t, kind)
		}
		for _, o := range u.stored {
			latest[o.Name] = o
		}
		if u.deleted != "" {
			latest[u.deleted] = nil
		}
	}
	e := edits{kind: kind}
	for name, o := range latest {
		old := t.Object(kind, name)
		if old != nil && (o == nil || snapshot.Gone(o) || o.UID != old.UID) {
			v.departed.add(old)
		}
		switch {
		case o == nil && (old != nil || t.IsTerminating(kind, name)):
			e.deleted = append(e.deleted, object.Key{Kind: kind, Namespace: t.Namespace, Name: name})
		case o != nil && (old == nil || !old.SameVersion(o)):
			e.stored = append(e.stored, o)
		}
	}
	return e
}

// absentUnlessListed marks as deleted all that a tenant has of a kind, for a list to put back.
func absentUnlessListed(t *snapshot.Tenant, kind object.Kind) map[string]*object.Object {
	latest := make(map[string]*object.Object)
	for old := range t.Objects(kind) {
		latest[old.Name] = nil
	}
	for name := range t.TerminatingNames(kind) {
		latest[name] = nil
	}
	return latest
}

// applyEdits returns the tenant with edits made. An object that makes the indexing
// panic is left out, since an older version of it might still give access.
func applyEdits(ctx context.Context, t *snapshot.Tenant, e edits) *snapshot.Tenant {
	try := func(stored []*object.Object, deleted ...object.Key) (done bool) {
		return panics.Catch(ctx, func() error {
			t = t.Changed(stored, deleted)
			return nil
		}) == nil
	}
	if len(e.stored)+len(e.deleted) == 0 || try(e.stored, e.deleted...) {
		return t
	}
	for _, key := range e.deleted {
		try(nil, key)
	}
	for _, o := range e.stored {
		if !try([]*object.Object{o}) {
			log.FromContext(ctx).Info("An object cannot be indexed, so it is not served", "tenant", t.Namespace, "kind", e.kind.String(), "name", o.Name)
			try(nil, o.Key)
		}
	}
	return t
}
