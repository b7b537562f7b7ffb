package snapshot

import (
	"slices"
	"sync"

	"github.com/kubescim/kubescim/internal/object"
)

// nesting is the graph of which groups list which. It is filled in as readers
// walk it, and is shared by a tenant's snapshots until a group changes. Every
// user's version covers all the groups above it, so a page of users would
// otherwise look up each edge in the trees once for each user.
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
		for name := range t.Listing(node.record.Name) {
			node.parents = append(node.parents, n.node(t, name))
		}
	})
	return node.parents
}

// GroupsOf returns the groups that an id belongs to. It also returns how many of
// them, at the start, list the id directly; the others contain it through nested groups.
func (t *Tenant) GroupsOf(id string) (groups []*Record, direct int) {
	for name := range t.Listing(id) {
		groups = append(groups, t.Record(object.Group, name))
	}
	if !slices.ContainsFunc(groups, t.isListed) {
		return groups, len(groups)
	}
	return t.withAncestors(groups), len(groups)
}

func (t *Tenant) isListed(group *Record) bool {
	for range t.Listing(group.Name) {
		return true
	}
	return false
}

// withAncestors returns the groups and then those above them, breadth first.
// That order is part of each user's version.
func (t *Tenant) withAncestors(direct []*Record) (groups []*Record) {
	var queue []*groupNode
	var seen []bool // by number
	visit := func(node *groupNode) {
		if node.number >= len(seen) {
			seen = append(seen, make([]bool, node.number+1-len(seen))...)
		}
		seen[node.number], queue, groups = true, append(queue, node), append(groups, node.record)
	}
	for _, group := range direct {
		visit(t.nesting.node(t, group.Name))
	}
	for i := 0; i < len(queue); i++ {
		for _, parent := range t.nesting.parentsOf(t, queue[i]) {
			if parent.number >= len(seen) || !seen[parent.number] {
				visit(parent)
			}
		}
	}
	return groups
}
