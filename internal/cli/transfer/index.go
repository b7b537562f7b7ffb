package transfer

import (
	"strings"
	"sync"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// index finds resources by the values of any attribute, in the tenant and in the file.
// It indexes an attribute when it is first asked for one of its values.
type index struct {
	tenant *snapshot.Tenant
	// steps must be complete before the file is first searched.
	steps *[]*step

	// mu guards the maps, since writers work a row out again after a conflict.
	mu             sync.Mutex
	stored, inFile map[column]idsByKey
	// unpadded has the stored keys of a column without their leading zeros.
	unpadded map[column]map[string]bool
	byAlias  idsByKey
}

type idsByKey map[string][]string

// add must be given all of one id's keys before those of the next.
func (ids idsByKey) add(key, id string) {
	if listed := ids[key]; len(listed) == 0 || listed[len(listed)-1] != id {
		ids[key] = append(listed, id)
	}
}

func newIndex(tenant *snapshot.Tenant, steps *[]*step) *index {
	return &index{tenant: tenant, steps: steps, stored: make(map[column]idsByKey), inFile: make(map[column]idsByKey), unpadded: make(map[column]map[string]bool)}
}

// storedWith returns the ids of the tenant's resources that have a value in a column.
func (x *index) storedWith(rt *scim.ResourceType, c *column, v jsonvalue.Value) []string {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.stored[*c] == nil {
		ids := make(idsByKey)
		for record := range x.tenant.RecordsOf(rt) {
			for _, held := range c.values(c.holder().In(record.Known)) {
				ids.add(c.attribute.Key(held), record.Name)
			}
		}
		x.stored[*c] = ids
	}
	return x.stored[*c][c.attribute.Key(v)]
}

// hasWithOtherZeros reports whether a value that no stored resource has would be one's, but for leading zeros.
func (x *index) hasWithOtherZeros(rt *scim.ResourceType, c *column, v jsonvalue.Value) bool {
	if !c.attribute.IsText() || len(x.storedWith(rt, c, v)) > 0 {
		return false
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.unpadded[*c] == nil {
		x.unpadded[*c] = make(map[string]bool)
		for key := range x.stored[*c] {
			x.unpadded[*c][strings.TrimLeft(key, "0")] = true
		}
	}
	return x.unpadded[*c][strings.TrimLeft(c.attribute.Key(v), "0")]
}

// inFileWith returns the ids of the resources whose rows have a value in a column.
func (x *index) inFileWith(rt *scim.ResourceType, c *column, v jsonvalue.Value) []string {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.inFile[*c] == nil {
		ids := make(idsByKey)
		for _, s := range *x.steps {
			if s.rt != rt {
				continue
			}
			for _, given := range s.values(c) {
				ids.add(c.attribute.Key(given), s.id)
			}
		}
		x.inFile[*c] = ids
	}
	return x.inFile[*c][c.attribute.Key(v)]
}

// knownAs returns the ids of the resources whose rows have an alias, such as a DN.
func (x *index) knownAs(alias string) []string {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.byAlias == nil {
		x.byAlias = make(idsByKey)
		for _, s := range *x.steps {
			for _, given := range s.aliases() {
				x.byAlias.add(strings.ToLower(given), s.id)
			}
		}
	}
	return x.byAlias[strings.ToLower(alias)]
}

// values returns what a row has in a column, which may be nil.
func (r *Row) values(c *column) []jsonvalue.Value {
	if c == nil {
		return nil
	}
	return c.values(r.peek(c.holder()))
}
