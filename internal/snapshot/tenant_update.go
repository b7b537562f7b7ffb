package snapshot

import (
	"maps"
	"slices"
	"sync"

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
