package snapshot

import (
	"slices"
	"sync"

	"github.com/kubescim/kubescim/internal/object"
)

// nesting caches the graph of which groups list which. Readers fill it in as they walk it,
// and a tenant's snapshots share it until a group changes. A user's ETag covers every
// group that contains the user at any depth, so without this cache a page of users would
// look up each edge in the trees once for each user.
type nesting struct {
	mu    sync.Mutex
	nodes map[string]*groupNode
}

type groupNode struct {
	record *Record
	// number counts from 0 in the order that nodes were made.
	number int

	findParents sync.Once
	parents     []*groupNode
}

func (n *nesting) node(t *Tenant, name string) *groupNode {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.nodes == nil {
		n.nodes = make(map[string]*groupNode)
	}
	node := n.nodes[name]
	if node == nil {
		node = &groupNode{record: t.Record(object.Group, name), number: len(n.nodes)}
		n.nodes[name] = node
	}
	return node
}

func (n *nesting) parentsOf(t *Tenant, node *groupNode) []*groupNode {
	node.findParents.Do(func() {
		for name := range t.GroupsListing(node.record.Name) {
			node.parents = append(node.parents, n.node(t, name))
		}
	})
	return node.parents
}

// GroupsOf returns the groups that an id belongs to. It also returns how many of
// them, at the start, have the id directly; the others contain it through nested groups.
func (t *Tenant) GroupsOf(id string) (groups []*Record, direct int) {
	return t.groupsAbove(nil, id, func(*Record) bool { return true })
}

// groupsSeenBy is GroupsOf as if the groups and memberships that a SCIM client does not see were not there.
func (t *Tenant) groupsSeenBy(v *Viewer, id string) (groups []*Record, direct int) {
	return t.groupsAbove(v, id, v.SeesMembersOf)
}

func (t *Tenant) groupsAbove(v *Viewer, id string, showsMembers func(group *Record) bool) (groups []*Record, direct int) {
	for name := range t.parentsOf(id) {
		if group := t.Record(object.Group, name); v.Sees(group) && showsMembers(group) {
			groups = append(groups, group)
		}
	}
	if !slices.ContainsFunc(groups, t.hasParent) {
		return groups, len(groups)
	}
	return t.withAncestors(v, groups), len(groups)
}

func (t *Tenant) hasParent(group *Record) bool {
	for range t.GroupsListing(group.Name) {
		return true
	}
	return false
}

// withAncestors returns the given groups and then the groups that contain them, breadth
// first. A user's ETag depends on that order.
func (t *Tenant) withAncestors(v *Viewer, direct []*Record) (groups []*Record) {
	var queue []*groupNode
	var seen []bool // by number
	visit := func(node *groupNode) {
		if node.number >= len(seen) {
			seen = append(seen, make([]bool, node.number+1-len(seen))...)
		}
		seen[node.number] = true
		queue = append(queue, node)
		groups = append(groups, node.record)
	}
	for _, group := range direct {
		visit(t.nesting.node(t, group.Name))
	}
	for i := 0; i < len(queue); i++ {
		for _, parent := range t.nesting.parentsOf(t, queue[i]) {
			isNew := parent.number >= len(seen) || !seen[parent.number]
			if isNew && v.Sees(parent.record) {
				visit(parent)
			}
		}
	}
	return groups
}

// PathTo returns a shortest chain of groups by which an id belongs to a group: first one that
// has the id directly, and last the group itself. It returns nil if the id does not belong to it.
func (t *Tenant) PathTo(id, group string) []*Record {
	// reachedFrom has, for each group that has been reached, the member through which it was.
	reachedFrom := map[string]string{id: ""}
	for pending := []string{id}; len(pending) > 0 && reachedFrom[group] == ""; pending = pending[1:] {
		for parent := range t.parentsOf(pending[0]) {
			if _, reached := reachedFrom[parent]; !reached {
				reachedFrom[parent] = pending[0]
				pending = append(pending, parent)
			}
		}
	}
	var path []*Record
	for at := group; reachedFrom[at] != ""; at = reachedFrom[at] {
		path = append(path, t.Record(object.Group, at))
	}
	slices.Reverse(path)
	return path
}
