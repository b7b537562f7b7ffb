package snapshot

import "github.com/kubescim/kubescim/internal/scim"

// table indexes the records of one resource type.
type table struct {
	byAge index
	// bySource has the records that have a source.
	bySource index
	// suspended has the users who are suspended.
	suspended index
	// byNextDate has the users whose standing will change, by when it does.
	byNextDate index
	// withRule has the groups that have a memberFilter.
	withRule index
	// byReference has the records under each id that they name in an attribute with checkReference or onDelete.
	byReference index
	byValue     map[*scim.Attribute]index
	// byFoldedValue indexes the case-exact, globally unique attributes with letter case
	// folded. It answers the claims of other tenants whose schemas ignore case.
	byFoldedValue map[*scim.Attribute]index
	// sorts is shared by every version of the table.
	sorts *sortCache
}

// indexedPaths are the attributes that identity providers search by. Unique ones are indexed too.
var indexedPaths = []string{"userName", "externalId", "displayName", "emails.value", scim.EnterpriseUserSchema + ":manager.value"}

func newTable(rt *scim.ResourceType) *table {
	t := &table{
		byAge:         newIndex(),
		bySource:      newIndex(),
		suspended:     newIndex(),
		byNextDate:    newIndex(),
		withRule:      newIndex(),
		byReference:   newIndex(),
		byValue:       make(map[*scim.Attribute]index),
		byFoldedValue: make(map[*scim.Attribute]index),
		sorts:         new(sortCache),
	}
	for _, path := range indexedPaths {
		if a := rt.Attribute(path); a != nil && a.Type != scim.TypeComplex {
			t.byValue[a] = newIndex()
		}
	}
	for a := range rt.Root.Descendants() {
		if a.Unique() && !isMemberID(rt, a) {
			t.byValue[a] = newIndex()
			if a.Uniqueness == scim.UniqueGlobal && a.CaseExact {
				t.byFoldedValue[a] = newIndex()
			}
		}
	}
	return t
}

// isMemberID reports whether a is a group's members.value. Tables do not index it,
// because Tenant.memberships does.
func isMemberID(rt *scim.ResourceType, a *scim.Attribute) bool {
	return rt.Members != nil && a == rt.Members.Sub("value")
}

// seenBy returns the records that exist for a viewer who sees the table's type, oldest first.
func (t *table) seenBy(v *Viewer) span {
	if source := v.OnlySource(); source != "" {
		return t.bySource.spanOf(source)
	}
	return t.byAge.whole()
}

func (t *table) fork() *table {
	return &table{
		byAge: t.byAge.fork(), bySource: t.bySource.fork(), suspended: t.suspended.fork(), byNextDate: t.byNextDate.fork(), withRule: t.withRule.fork(),
		byReference: t.byReference.fork(), byValue: forkAll(t.byValue), byFoldedValue: forkAll(t.byFoldedValue), sorts: t.sorts,
	}
}

func forkAll(indexes map[*scim.Attribute]index) map[*scim.Attribute]index {
	forked := make(map[*scim.Attribute]index, len(indexes))
	for a, x := range indexes {
		forked[a] = x.fork()
	}
	return forked
}

func (t *table) add(r *Record)    { t.eachEntry(r, index.add) }
func (t *table) remove(r *Record) { t.eachEntry(r, index.remove) }

// eachEntry calls edit with every index of the table and every key that a record has there.
func (t *table) eachEntry(r *Record, edit func(x index, key string, r *Record)) {
	edit(t.byAge, "", r)
	if r.Source != "" {
		edit(t.bySource, r.Source, r)
	}
	if r.Suspended() {
		edit(t.suspended, "", r)
	}
	if next, has := r.Dates.next(); has {
		edit(t.byNextDate, scim.TimeKey(next), r)
	}
	if r.Rule() != nil {
		edit(t.withRule, "", r)
	}
	for _, id := range r.referencedIDs() {
		edit(t.byReference, id, r)
	}
	known := &scim.Lookup{Document: r.Known}
	for a, x := range t.byValue {
		for _, key := range r.indexKeys(a, known) {
			edit(x, key, r)
		}
	}
	for a, x := range t.byFoldedValue {
		for _, key := range r.indexKeys(a, known) {
			edit(x, a.FoldKey(key), r)
		}
	}
}
