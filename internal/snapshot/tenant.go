package snapshot

import (
	"iter"
	"maps"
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
	// Turns is where long checks against the schemas wait. All snapshots of the tenant share it.
	Turns *concurrency.Gate

	definitions map[object.Key]*object.Object // of the kinds that are neither resources nor slices
	byID        index
	tables      map[*scim.ResourceType]*table
	slices      *btree.Map[string, *Part]
	memberships *btree.BTreeG[membership]
	summaries   *btree.Map[string, memberSummary]
	damaged     []string // the groups that have lost a slice; never changed in place
	nesting     *nesting
	terminating *btree.BTreeG[terminatingResource]
	bytes       int64

	trialIndexes *sync.Map // see Offers
	// forking is shared by all snapshots of the tenant, because copying a tree
	// also marks the source's nodes as shared.
	forking *sync.Mutex
}

// NewTenant returns a tenant that has only the built-in schemas.
func NewTenant(namespace string) *Tenant {
	t := &Tenant{
		trialIndexes: new(sync.Map),
		forking:      new(sync.Mutex),
		nesting:      new(nesting),
		Namespace:    namespace,
		Turns:        new(concurrency.Gate),
		Catalog:      builtinCatalog(),
		definitions:  make(map[object.Key]*object.Object),
		byID:         newIndex(),
		tables:       make(map[*scim.ResourceType]*table),
		slices:       btree.NewMap[string, *Part](treeOptions.Degree),
		memberships:  btree.NewBTreeGOptions(membership.less, treeOptions),
		terminating:  btree.NewBTreeGOptions(terminatingResource.less, treeOptions),
		summaries:    btree.NewMap[string, memberSummary](treeOptions.Degree),
	}
	for _, rt := range t.Catalog.Types {
		t.tables[rt] = newTable(rt)
	}
	return t
}

// With returns the tenant as it would be with these objects stored.
func (t *Tenant) With(objects ...*object.Object) *Tenant { return t.Changed(objects, nil) }

// Without returns the tenant as it would be with these objects deleted.
func (t *Tenant) Without(keys ...object.Key) *Tenant { return t.Changed(nil, keys) }

// Changed returns the tenant as it would be with some objects stored and others deleted.
func (t *Tenant) Changed(stored []*object.Object, deleted []object.Key) *Tenant {
	next := t.fork()
	var outdated outdated
	for _, key := range deleted {
		next.set(key, nil, &outdated)
	}
	for _, o := range stored {
		next.set(o.Key, o, &outdated)
	}
	slices.Sort(outdated.groups)
	for _, name := range slices.Compact(outdated.groups) {
		if group := next.Record(object.Group, name); group != nil {
			next.replace(group, next.NewRecord(group.Object))
		}
	}
	if outdated.catalog {
		next.adopt(NewCatalog(t.Catalog, next.Definitions(object.Schema), next.Definitions(object.ResourceType)))
	}
	return next
}

// outdated is what has to be worked out again, once, after a batch of changes.
type outdated struct {
	catalog bool
	// groups are those whose slices came or went.
	groups []string
	// ownsDefinitions says that the batch has made its own copy of the definitions.
	ownsDefinitions bool
}

func (t *Tenant) fork() *Tenant {
	t.forking.Lock()
	defer t.forking.Unlock()
	next := *t
	next.trialIndexes = new(sync.Map)
	next.byID, next.slices, next.memberships, next.summaries = t.byID.fork(), t.slices.Copy(), t.memberships.Copy(), t.summaries.Copy()
	next.terminating, next.tables = t.terminating.Copy(), maps.Clone(t.tables)
	for rt, table := range next.tables {
		next.tables[rt] = table.fork()
	}
	return &next
}

// set stores or, if o is nil, deletes an object in a tenant that is not yet shared.
func (t *Tenant) set(key object.Key, o *object.Object, outdated *outdated) {
	t.setTerminating(key, o)
	if Gone(o) {
		o = nil
	}
	old := t.Object(key.Kind, key.Name)
	t.bytes += sizeOf(o) - sizeOf(old)
	switch {
	case key.Kind.IsData():
		var record *Record
		if o != nil {
			record = t.NewRecord(o)
		}
		t.replace(t.Record(key.Kind, key.Name), record)
	case key.Kind == object.Slice:
		outdated.groups = append(outdated.groups, t.setSlice(key.Name, o)...)
	default:
		if !outdated.ownsDefinitions {
			t.definitions, outdated.ownsDefinitions = maps.Clone(t.definitions), true
		}
		t.definitions[key] = o
		if o == nil {
			delete(t.definitions, key)
		}
		outdated.catalog = outdated.catalog || key.Kind.IsDefinition() && !sameDefinition(old, o)
	}
}

func sizeOf(o *object.Object) int64 {
	if o == nil {
		return 0
	}
	return int64(o.Size)
}

// sameDefinition reports whether two versions of a schema or resource type compile alike.
// Their age matters, since the older of two that clash is in force. One that is only proposed has no uid.
func sameDefinition(old, o *object.Object) bool {
	return object.SameSpec(old, o) && o.UID != "" && old.Created.Equal(o.Created)
}

// replace swaps one record for another with the same key. Either may be nil.
func (t *Tenant) replace(old, record *Record) {
	either := record
	if either == nil {
		if either = old; old == nil {
			return
		}
	}
	before := t.contributionOf(either.Name)
	if old != nil {
		t.byID.remove(old.Name, old)
		if table := t.tables[old.Type]; table != nil {
			table.remove(old)
		}
	}
	if record != nil {
		t.byID.add(record.Name, record)
		if record.Type != nil {
			t.tables[record.Type].add(record)
		}
	}
	t.updateSummaries(either.Name, before)
	if either.Kind == object.Group {
		t.nesting = new(nesting)
		t.relink(either.Name, old.members(), record.members())
	}
}

func (r *Record) members() *Members {
	if r == nil {
		return nil
	}
	return r.Members
}

// setSlice returns the groups whose members that changes.
func (t *Tenant) setSlice(name string, o *object.Object) (groups []string) {
	old, _ := t.slices.Delete(name)
	var part *Part
	if o != nil {
		part = slicePart(o)
		t.slices.Set(name, part)
	}
	for _, p := range []*Part{old, part} {
		if p == nil {
			continue
		}
		if m := t.Record(object.Group, p.Group()).members(); m != nil && (slices.Contains(m.Slices, old) || slices.Contains(m.Lost, name)) {
			groups = append(groups, p.Group())
		}
	}
	return groups
}

// adopt reads again the records whose type a new catalog changes.
func (t *Tenant) adopt(catalog *scim.Catalog) {
	catalog.ShareTypes(t.Catalog)
	t.Catalog = catalog
	tables := make(map[*scim.ResourceType]*table)
	for _, rt := range catalog.Types {
		if tables[rt] = t.tables[rt]; tables[rt] == nil {
			tables[rt] = newTable(rt)
		}
	}
	t.tables = tables
	for _, r := range slices.Collect(t.Records()) {
		if r.Type != TypeOf(catalog, r.Object) {
			t.replace(r, t.NewRecord(r.Object))
		}
	}
	t.indexSources()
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
			t.Records()(func(r *Record) bool { return r.Kind != kind || yield(r.Object) })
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

// CountKind returns how many resources of a kind are served.
func (t *Tenant) CountKind(kind object.Kind) (n int) {
	for _, rt := range t.Catalog.Types {
		if object.KindOf(rt.Name) == kind {
			n += t.Count(rt)
		}
	}
	return n
}
