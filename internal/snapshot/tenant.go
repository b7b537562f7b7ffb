package snapshot

import (
	"iter"
	"slices"
	"sync"

	"github.com/tidwall/btree"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// Tenant is one namespace at one moment. It is immutable: a change makes a new
// Tenant that shares most of its trees with the old, so readers take no lock
// and a long query never holds up a write.
type Tenant struct {
	Namespace string
	Catalog   *scim.Catalog
	// ValidationGate limits how many of the tenant's expensive validations run at once, and queues
	// the others. All snapshots of the tenant share it.
	ValidationGate *concurrency.Gate

	// definitions has the objects of the kinds that are neither resources nor slices.
	definitions map[object.Key]*object.Object
	// byID has every record, and tables has the served ones by type.
	byID   index
	tables map[*scim.ResourceType]*table

	// slices has the ScimGroupSlices by name, and summaries is keyed by a group's name.
	slices      *btree.Map[string, *Part]
	memberships *btree.BTreeG[membership]
	summaries   *btree.Map[string, memberSummary]
	// damagedGroups names the groups that have lost a slice. It is copied on write.
	damagedGroups []string
	nesting       *nesting
	// matched has the members of rule groups, which memberships and summaries lack.
	matched ruleMembers

	lifecycle *lifecycle

	terminating *btree.BTreeG[terminatingResource]
	bytes       int64

	// proposedIndexes caches the indexes that Offers builds to validate a schema
	// that is not yet in force. Each snapshot has its own.
	proposedIndexes *sync.Map
	// forkMu is shared by all snapshots of the tenant, because copying a tree
	// also writes to the source, to mark its nodes as shared.
	forkMu *sync.Mutex
}

// NewTenant returns a tenant that has only the built-in schemas.
func NewTenant(namespace string) *Tenant {
	t := &Tenant{
		proposedIndexes: new(sync.Map),
		forkMu:          new(sync.Mutex),
		nesting:         new(nesting),
		matched:         newRuleMembers(),
		Namespace:       namespace,
		ValidationGate:  new(concurrency.Gate),
		Catalog:         builtinCatalog(),
		definitions:     make(map[object.Key]*object.Object),
		byID:            newIndex(),
		tables:          make(map[*scim.ResourceType]*table),
		slices:          btree.NewMap[string, *Part](treeOptions.Degree),
		memberships:     btree.NewBTreeGOptions(membership.less, treeOptions),
		terminating:     btree.NewBTreeGOptions(terminatingResource.less, treeOptions),
		summaries:       btree.NewMap[string, memberSummary](treeOptions.Degree),
	}
	for _, rt := range t.Catalog.Types {
		t.tables[rt] = newTable(rt)
	}
	return t
}

// Empty reports whether the tenant has no object of any kind.
func (t *Tenant) Empty() bool {
	return len(t.definitions) == 0 && t.byID.len() == 0 && t.slices.Len() == 0 && t.terminating.Len() == 0
}

// Bytes returns about how much the tenant stores, in objects of every kind but its ledger.
func (t *Tenant) Bytes() int64 { return t.bytes }

// Config returns the tenant's ScimTenant, or nil. One that is deleted counts as
// gone at once, so that a finalizer does not keep its tokens working.
func (t *Tenant) Config() *v1alpha1.ScimTenant {
	if o := t.Object(object.Tenant, v1alpha1.TenantName); o != nil && !o.Terminating {
		return o.Typed.(*v1alpha1.ScimTenant)
	}
	return nil
}

// Object returns an object of any kind, or nil.
func (t *Tenant) Object(kind object.Kind, name string) *object.Object {
	if kind.IsData() {
		if r := t.Record(kind, name); r != nil {
			return r.Object
		}
	}
	if kind == object.Slice {
		if p := t.Slice(name); p != nil {
			return p.Slice
		}
	}
	return t.definitions[object.Key{Kind: kind, Namespace: t.Namespace, Name: name}]
}

// Objects yields the objects of a kind.
func (t *Tenant) Objects(kind object.Kind) iter.Seq[*object.Object] {
	return func(yield func(*object.Object) bool) {
		switch {
		case kind.IsData():
			for r := range t.Records() {
				if r.Kind == kind && !yield(r.Object) {
					return
				}
			}
		case kind == object.Slice:
			t.slices.Scan(func(_ string, p *Part) bool { return yield(p.Slice) })
		default:
			slices.Values(t.Definitions(kind))(yield)
		}
	}
}

// Slice returns a ScimGroupSlice, or nil.
func (t *Tenant) Slice(name string) *Part {
	p, _ := t.slices.Get(name)
	return p
}

// Record returns the record of a kind with an id, or nil.
func (t *Tenant) Record(kind object.Kind, id string) *Record {
	for r := range t.byID.under(id) {
		if r.Kind == kind {
			return r
		}
	}
	return nil
}

// Resource returns the record of a type with an id, or nil.
func (t *Tenant) Resource(rt *scim.ResourceType, id string) *Record {
	if r := t.Record(object.KindOf(rt.Name), id); r != nil && r.Type == rt {
		return r
	}
	return nil
}

// Records yields every record, by id.
func (t *Tenant) Records() iter.Seq[*Record] { return t.byID.records() }

// RecordsOf yields the records of one of the catalog's types, oldest first.
func (t *Tenant) RecordsOf(rt *scim.ResourceType) iter.Seq[*Record] {
	return t.tables[rt].byAge.records()
}

// Len returns the number of records.
func (t *Tenant) Len() int { return t.byID.len() }

// Count returns the number of records of one of the catalog's types.
func (t *Tenant) Count(rt *scim.ResourceType) int { return t.tables[rt].byAge.len() }

// CountWithoutSource returns how many of the served resources belong to no source.
func (t *Tenant) CountWithoutSource() (n int) {
	for _, table := range t.tables {
		n += table.byAge.len() - table.bySource.len()
	}
	return n
}

// HasUsersOf reports whether a source has a user.
func (t *Tenant) HasUsersOf(source string) bool {
	for range t.tables[t.Catalog.Type(scim.UserType)].bySource.under(source) {
		return true
	}
	return false
}

// CountKind returns how many resources of a kind are served.
func (t *Tenant) CountKind(kind object.Kind) (n int) {
	for _, rt := range t.Catalog.Types {
		if object.KindOf(rt.Name) == kind {
			n += t.Count(rt)
		}
	}
	return n
}
