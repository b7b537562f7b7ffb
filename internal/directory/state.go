package directory

import (
	"iter"
	"time"

	"github.com/tidwall/btree"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const treeDegree = 16

// State is the whole view at one moment. It is immutable, so its contents and
// the resourceVersions that it has reached always agree.
type State struct {
	tenants *btree.Map[string, *snapshot.Tenant]
	// received is how far each kind's watch has got.
	received [object.KindCount]position
	// backlogs has, for each tenant that is behind the watches, the oldest update
	// of each kind that it has not applied yet.
	backlogs *btree.Map[string, backlog]
	// listed says for each kind that every tenant has applied its first list.
	listed [object.KindCount]bool
	// ignored has the kinds that the view does not follow. They count as listed, and as having no objects.
	ignored [object.KindCount]bool
	// superseded is closed when a newer state is published.
	superseded chan struct{}
}

// position is a place in the history of one kind.
type position struct {
	// epoch rises whenever the kind has to be listed again. Versions from
	// different epochs cannot be compared, since etcd may have been restored.
	epoch uint64
	// version is empty until the epoch's list has arrived.
	version string
}

// backlog holds a tenant's oldest unapplied update of each kind, or nil for a kind that has none.
type backlog [object.KindCount]*update

func newState() *State {
	return &State{
		tenants:    btree.NewMap[string, *snapshot.Tenant](treeDegree),
		backlogs:   btree.NewMap[string, backlog](treeDegree),
		superseded: make(chan struct{}),
	}
}

// successor returns a copy to change and then publish.
func (s *State) successor() *State {
	next := *s
	next.tenants = s.tenants.Copy()
	next.backlogs = s.backlogs.Copy()
	next.superseded = make(chan struct{})
	return &next
}

// Tenant returns a namespace's tenant, which is empty if nothing is stored there.
func (s *State) Tenant(namespace string) *snapshot.Tenant {
	if t := s.Existing(namespace); t != nil {
		return t
	}
	return snapshot.NewTenant(namespace)
}

// Existing is Tenant, but nil for a namespace in which nothing is stored.
func (s *State) Existing(namespace string) *snapshot.Tenant {
	t, _ := s.tenants.Get(namespace)
	return t
}

// Tenants yields the tenants that have any object.
func (s *State) Tenants() iter.Seq[*snapshot.Tenant] {
	return func(yield func(*snapshot.Tenant) bool) {
		s.tenants.Scan(func(_ string, t *snapshot.Tenant) bool { return yield(t) })
	}
}

// Object returns an object of any kind, or nil.
func (s *State) Object(key object.Key) *object.Object {
	if t := s.Existing(key.Namespace); t != nil {
		return t.Object(key.Kind, key.Name)
	}
	return nil
}

// Reached reports whether a tenant includes every change to a kind up to a
// resourceVersion. It is false for every version while the kind is being listed again,
// so the empty version asks only whether the tenant has applied the latest list.
func (s *State) Reached(namespace string, kind object.Kind, version string) bool {
	reached := s.Version(namespace, kind)
	return reached != "" && object.AtLeast(reached, version)
}

// Listed reports whether no kind is being listed again for a tenant.
func (s *State) Listed(namespace string) bool {
	for kind := range object.Kind(object.KindCount) {
		if !s.hasCurrentList(namespace, kind) {
			return false
		}
	}
	return true
}

// hasCurrentList reports whether a tenant has applied the latest list of a kind.
func (s *State) hasCurrentList(namespace string, kind object.Kind) bool {
	return s.ignored[kind] || s.Version(namespace, kind) != ""
}

// Version returns a resourceVersion up to which a tenant includes every change to
// a kind. It is empty while the kind is being listed again.
//
// Suppose that the watch has received versions 10, 11 and 12, and that the tenant's queue
// still holds 12. The tenant is then at 11, and a tenant with an empty queue is at 12.
func (s *State) Version(namespace string, kind object.Kind) string {
	at := s.received[kind]
	if pending, _ := s.backlogs.Get(namespace); pending[kind] != nil {
		at = pending[kind].previous
	}
	if at.epoch != s.received[kind].epoch {
		return ""
	}
	return at.version
}

// Epoch changes whenever a kind has to be listed again. What a caller remembers
// of the API server from an earlier epoch may have been undone by a restore of etcd.
func (s *State) Epoch() (epoch uint64) {
	for _, at := range s.received {
		epoch += at.epoch
	}
	return epoch
}

// Synced reports whether every kind has been listed.
func (s *State) Synced() bool {
	for kind := range object.Kind(object.KindCount) {
		if !s.hasListed(kind) {
			return false
		}
	}
	return true
}

func (s *State) hasListed(kinds ...object.Kind) bool {
	for _, kind := range kinds {
		if !s.listed[kind] && !s.ignored[kind] {
			return false
		}
	}
	return true
}

// relistedSince reports whether every kind has been listed again since the watches were
// at the earlier positions, and the tenant has applied those lists.
func (s *State) relistedSince(earlier [object.KindCount]position, namespace string) bool {
	for kind := range object.Kind(object.KindCount) {
		isSameList := !s.ignored[kind] && s.received[kind].epoch == earlier[kind].epoch
		if isSameList || !s.hasCurrentList(namespace, kind) {
			return false
		}
	}
	return true
}

// age returns how long the oldest update has waited. Schemas and resource types do not
// count, because the tenant stays current under the old ones while it is reindexed.
func (b backlog) age() (age time.Duration) {
	for kind, oldest := range b {
		if oldest != nil && !object.Kind(kind).IsDefinition() {
			age = max(age, time.Since(oldest.arrived))
		}
	}
	return age
}
