package snapshot

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// With returns the tenant as it would be with these objects stored.
func (t *Tenant) With(objects ...*object.Object) *Tenant { return t.Changed(objects, nil) }

// Without returns the tenant as it would be with these objects deleted.
func (t *Tenant) Without(keys ...object.Key) *Tenant { return t.Changed(nil, keys) }

// Changed returns the tenant as it would be with some objects stored and others deleted.
func (t *Tenant) Changed(stored []*object.Object, deleted []object.Key) *Tenant {
	next := t.fork()
	var batch changeBatch
	for _, key := range deleted {
		next.set(key, nil, &batch)
	}
	for _, o := range stored {
		next.set(o.Key, o, &batch)
	}
	slices.Sort(batch.staleGroups)
	for _, name := range slices.Compact(batch.staleGroups) {
		if group := next.Record(object.Group, name); group != nil {
			next.replace(group, next.NewRecord(group.Object))
		}
	}
	if batch.staleCatalog {
		next.applyCatalog(NewCatalog(t.Catalog, next.Definitions(object.Schema), next.Definitions(object.ResourceType)))
	}
	if config := next.Object(object.Tenant, v1alpha1.TenantName); config != t.Object(object.Tenant, v1alpha1.TenantName) {
		if l := lifecycleOf(config); !l.equal(t.lifecycle) {
			next.applyLifecycle(l)
		}
	}
	if batch.staleRules || batch.staleCatalog {
		next.applyRules()
	}
	return next
}

// ReadsAllUsersFor reports whether storing an object may make Changed go through all of the tenant's users.
func (t *Tenant) ReadsAllUsersFor(o *object.Object) bool {
	switch o.Kind {
	case object.Tenant:
		return o.Name == v1alpha1.TenantName && !lifecycleOf(o).equal(t.lifecycle)
	case object.Group:
		old := t.Object(o.Kind, o.Name)
		if old == nil {
			return o.MemberFilter() != ""
		}
		return old.MemberFilter() != o.MemberFilter() || old.MemberSources() != o.MemberSources()
	default:
		return o.Kind.IsDefinition()
	}
}

// changeBatch tracks one call of Changed, so that costly work is done once for all of its changes.
type changeBatch struct {
	// staleCatalog says that a schema or resource type has changed.
	staleCatalog bool
	// staleRules says that a group's rule has changed, or its age, which decides whether it is within the limits.
	staleRules bool
	// staleGroups names the groups whose slices came or went, and whose records must be rebuilt.
	staleGroups []string
	// definitionsCloned says that the new tenant no longer shares its definitions with the old.
	definitionsCloned bool
}

// fork returns a copy of the tenant that the caller may change until it shares it.
// The trees are copied on write, so this is cheap.
func (t *Tenant) fork() *Tenant {
	t.forkMu.Lock()
	defer t.forkMu.Unlock()
	next := *t
	next.proposedIndexes = new(sync.Map)
	next.byID = t.byID.fork()
	next.slices = t.slices.Copy()
	next.memberships = t.memberships.Copy()
	next.summaries = t.summaries.Copy()
	next.matched = t.matched.fork()
	next.terminating = t.terminating.Copy()
	next.tables = maps.Clone(t.tables)
	for rt, table := range next.tables {
		next.tables[rt] = table.fork()
	}
	return &next
}

// set stores or, if o is nil, deletes an object in a tenant that is not yet shared.
func (t *Tenant) set(key object.Key, o *object.Object, batch *changeBatch) {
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
		replaced := t.Record(key.Kind, key.Name)
		if !record.Rule().Same(replaced.Rule()) || record.Rule() != nil && !record.Created.Equal(replaced.Created) {
			batch.staleRules = true
		}
		t.replace(replaced, record)
	case key.Kind == object.Slice:
		batch.staleGroups = append(batch.staleGroups, t.setSlice(key.Name, o)...)
	default:
		if !batch.definitionsCloned {
			t.definitions = maps.Clone(t.definitions)
			batch.definitionsCloned = true
		}
		t.definitions[key] = o
		if o == nil {
			delete(t.definitions, key)
		}
		if key.Kind.IsDefinition() && !sameDefinition(old, o) {
			batch.staleCatalog = true
		}
	}
}

func sizeOf(o *object.Object) int64 {
	if o == nil {
		return 0
	}
	return int64(o.Size)
}

// sameDefinition reports whether two versions of a schema or resource type give the same
// catalog. The creation time matters, because the older of two that clash is in force.
// An object without a uid is only proposed and not stored, and always counts as changed.
func sameDefinition(old, o *object.Object) bool {
	return object.SameSpec(old, o) && o.UID != "" && old.Created.Equal(o.Created)
}

// replace swaps one record for another with the same key. Either may be nil.
func (t *Tenant) replace(old, record *Record) {
	either := cmp.Or(record, old)
	if either == nil {
		return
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
	t.rematch(either.Name, before)
	if either.Kind == object.Group {
		t.nesting = new(nesting)
		t.updateMemberships(either.Name, old.members(), record.members())
	}
}

func (r *Record) members() *Members {
	if r == nil {
		return nil
	}
	return r.Members
}

// setSlice stores a slice or, if o is nil, deletes it. It returns the groups whose
// members may change as a result.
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
		members := t.Record(object.Group, p.Group()).members()
		if members == nil {
			continue
		}
		if slices.Contains(members.Slices, old) || slices.Contains(members.Lost, name) {
			groups = append(groups, p.Group())
		}
	}
	return groups
}

// applyCatalog puts a new catalog in force, and reindexes the records whose type it changes.
// An unchanged type keeps its table.
func (t *Tenant) applyCatalog(catalog *scim.Catalog) {
	catalog.ShareTypes(t.Catalog)
	redefinesUser := catalog.Type(scim.UserType) != t.Catalog.Type(scim.UserType)
	if redefinesUser {
		t.matched = newRuleMembers() // The rules in force read the old type's attributes.
	}
	t.Catalog = catalog
	tables := make(map[*scim.ResourceType]*table)
	for _, rt := range catalog.Types {
		tables[rt] = t.tables[rt]
		if tables[rt] == nil {
			tables[rt] = newTable(rt)
		}
	}
	t.tables = tables
	for _, r := range slices.Collect(t.Records()) {
		if r.Type != TypeOf(catalog, r.Object) || redefinesUser && r.Rule() != nil {
			t.replace(r, t.NewRecord(r.Object))
		}
	}
	t.indexSources()
}
