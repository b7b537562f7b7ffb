package targettest

import (
	"slices"
	"strings"
)

// table has the users or the groups. A stored Resource is never changed, only replaced.
type table struct {
	// nameAttribute is userName or displayName.
	nameAttribute string
	byID          map[string]Resource
	// order has the ids, oldest first.
	order []string
	// index has the ids for each name and externalId, so that a look-up stays quick among many accounts.
	index map[indexKey][]string
}

type indexKey struct{ path, value string }

func newTable(nameAttribute string) *table {
	return &table{nameAttribute: nameAttribute, byID: make(map[string]Resource), index: make(map[indexKey][]string)}
}

// keyOf folds the letter case of all but identifiers.
func keyOf(path, value string) indexKey {
	path = strings.ToLower(path)
	if path == "id" || path == "externalid" || path == "members.value" {
		return indexKey{path, value}
	}
	return indexKey{path, strings.ToLower(value)}
}

func (t *table) indexed() []string { return []string{t.nameAttribute, "externalId"} }

func (t *table) put(r Resource) {
	id := r.ID()
	if t.byID[id] == nil {
		t.order = append(t.order, id)
	}
	t.unindex(id)
	t.byID[id] = r
	for _, path := range t.indexed() {
		if value := r.Text(path); value != "" {
			t.index[keyOf(path, value)] = append(t.index[keyOf(path, value)], id)
		}
	}
}

func (t *table) remove(id string) {
	t.unindex(id)
	delete(t.byID, id)
	t.order = without(t.order, id)
}

func (t *table) unindex(id string) {
	for _, path := range t.indexed() {
		if value := t.byID[id].Text(path); value != "" {
			t.index[keyOf(path, value)] = without(t.index[keyOf(path, value)], id)
		}
	}
}

func without(ids []string, unwanted ...string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return slices.Contains(unwanted, id) })
}

// find returns the ids of the resources that have a value at a path.
func (t *table) find(path, value string) (ids []string) {
	key := keyOf(path, value)
	if containsFold(t.indexed(), path) {
		return t.index[key]
	}
	for _, id := range t.order {
		if slices.ContainsFunc(t.byID[id].Texts(path), func(text string) bool { return keyOf(path, text) == key }) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (t *table) copies(ids []string) (found []Resource) {
	for _, id := range ids {
		found = append(found, t.byID[id].clone())
	}
	return found
}

func containsFold(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
}
