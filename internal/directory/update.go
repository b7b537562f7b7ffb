package directory

import (
	"context"
	"maps"
	"slices"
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
	// isList says that stored is a complete list, so any object not in it is deleted.
	isList bool
	// isTick says that the update comes from the clock, and that a user may have reached a date.
	isTick bool

	// previous is where the kind's watch was just before this update. It is the tenant's
	// position for as long as this is its oldest unapplied update of the kind.
	previous position
	arrived  time.Time
}

// edits are changes to one kind in one tenant, with no object named twice.
type edits struct {
	kind    object.Kind
	stored  []*object.Object
	deleted []object.Key
	// These are for snapshot.Change.
	steps              []snapshot.Step
	relisted, replayed bool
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

// netEdits returns the net effect of a sequence of updates on a tenant. It also records
// a tombstone for each resource that they delete.
func (v *View) netEdits(t *snapshot.Tenant, kind object.Kind, updates []*update) edits {
	// latest has nil for an object that is deleted.
	latest := make(map[string]*object.Object)
	for _, u := range updates {
		if u.isList {
			latest = markAllDeleted(t, kind)
		}
		for _, o := range u.stored {
			latest[o.Name] = o
		}
		if u.deleted != "" {
			latest[u.deleted] = nil
		}
	}
	e := edits{kind: kind}
	e.steps, e.relisted = stepsOf(t, kind, updates)
	for name, o := range latest {
		old := t.Object(kind, name)
		if old != nil && isDeletedOrRecreated(old, o) {
			v.tombstones.add(old)
		}
		if o == nil {
			if old != nil || t.IsTerminating(kind, name) {
				e.deleted = append(e.deleted, object.Key{Kind: kind, Namespace: t.Namespace, Name: name})
			}
		} else if old == nil || !old.SameVersion(o) {
			e.stored = append(e.stored, o)
		}
	}
	if slices.ContainsFunc(updates, func(u *update) bool { return u.isTick }) {
		// Storing an object again derives its record again. That is no write, so it has no step.
		for user := range t.Outdated() {
			if o, isNamed := latest[user.Name]; !isNamed || o != nil && user.SameVersion(o) {
				e.stored = append(e.stored, user.Object)
			}
		}
	}
	return e
}

// stepsOf returns the single writes in a sequence of updates, and whether one of the updates is a list.
func stepsOf(t *snapshot.Tenant, kind object.Kind, updates []*update) (steps []snapshot.Step, relisted bool) {
	// latest has the objects that a step has replaced, with nil for one that is deleted.
	latest := make(map[string]*object.Object)
	step := func(name string, after *object.Object) {
		before, replaced := latest[name]
		if !replaced {
			before = t.Object(kind, name)
		}
		if before != nil && isDeletedOrRecreated(before, after) {
			steps = append(steps, snapshot.Step{Before: before})
			before, latest[name] = nil, nil
		}
		if after != nil && !snapshot.Gone(after) && (before == nil || !before.SameVersion(after)) {
			steps = append(steps, snapshot.Step{Before: before, After: after})
			latest[name] = after
		}
	}
	for _, u := range updates {
		var unlisted map[string]*object.Object
		if u.isList {
			relisted = true
			unlisted = markAllDeleted(t, kind)
			maps.Copy(unlisted, latest)
		}
		for _, o := range u.stored {
			step(o.Name, o)
			delete(unlisted, o.Name)
		}
		for name := range unlisted {
			step(name, nil)
		}
		if u.deleted != "" {
			step(u.deleted, nil)
		}
	}
	return steps, relisted
}

// isDeletedOrRecreated reports whether old is gone, given the latest object under its name, which may be nil.
func isDeletedOrRecreated(old, latest *object.Object) bool {
	return latest == nil || snapshot.Gone(latest) || latest.UID != old.UID
}

// markAllDeleted maps the name of each object of a kind in a tenant to nil. The caller
// then overwrites the entries of the objects that a list still has.
func markAllDeleted(t *snapshot.Tenant, kind object.Kind) map[string]*object.Object {
	latest := make(map[string]*object.Object)
	for old := range t.Objects(kind) {
		latest[old.Name] = nil
	}
	for name := range t.TerminatingNames(kind) {
		latest[name] = nil
	}
	return latest
}

// applyEdits returns the tenant with edits made. If indexing panics, it applies them one
// at a time. An object that still panics is removed from the tenant, because keeping
// its older version might keep giving access that the new one takes away.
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
