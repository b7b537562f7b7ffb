package scimserver

import (
	"net/http"
	"slices"

	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// orderSteps returns the steps in which to run operations: as they were sent,
// except that one waits for the creates it refers to, and later operations on
// its resource wait with it. Creates that refer to each other are one step.
//
// It is a topological sort (Kahn's algorithm) of the strongly connected
// components, which always takes the earliest step that is ready.
func orderSteps(operations []*bulkOperation) (steps [][]*bulkOperation) {
	components := componentsOf(operations)
	// A step is identified by the position of its earliest operation.
	position := make(map[*bulkOperation]int, len(operations))
	for i, op := range operations {
		if _, known := position[op]; !known {
			for _, member := range components[op] {
				position[member] = i
			}
		}
	}
	unmet := make([]int, len(operations))       // by step, how many dependencies have not been ordered yet
	followers := make([][]int, len(operations)) // by step, the steps that depend on it
	addDependency := func(op, earlier *bulkOperation) {
		if own, other := position[op], position[earlier]; own != other {
			unmet[own]++
			followers[other] = append(followers[other], own)
		}
	}
	latest := make(map[string]*bulkOperation) // by resource id
	for _, op := range operations {
		for _, create := range op.references {
			addDependency(op, create)
		}
		if op.method != http.MethodPost && len(op.path) == 2 {
			if previous := latest[op.path[1]]; previous != nil {
				addDependency(op, previous)
			}
			latest[op.path[1]] = op
		}
	}
	var ready []int // ascending
	for i, op := range operations {
		if position[op] == i && unmet[i] == 0 {
			ready = append(ready, i)
		}
	}
	for len(ready) > 0 {
		next := ready[0]
		ready = ready[1:]
		steps = append(steps, components[operations[next]])
		for _, follower := range followers[next] {
			unmet[follower]--
			if unmet[follower] == 0 {
				at, _ := slices.BinarySearch(ready, follower)
				ready = slices.Insert(ready, at, follower)
			}
		}
	}
	return steps
}

// componentsOf maps each operation to its strongly connected component, by Tarjan's algorithm.
func componentsOf(operations []*bulkOperation) map[*bulkOperation][]*bulkOperation {
	components := make(map[*bulkOperation][]*bulkOperation)
	depth := make(map[*bulkOperation]int)
	var stack []*bulkOperation
	var visit func(*bulkOperation) (lowest int)
	visit = func(op *bulkOperation) int {
		if d, visited := depth[op]; visited {
			return d
		}
		own := len(stack)
		depth[op] = own
		stack = append(stack, op)
		lowest := own
		for _, other := range op.references {
			if components[other] == nil {
				lowest = min(lowest, visit(other))
			}
		}
		if lowest == own {
			component := slices.Clone(stack[own:])
			for _, member := range component {
				components[member] = component
			}
			stack = stack[:own]
		}
		return lowest
	}
	for _, op := range operations {
		visit(op)
	}
	return components
}

// countIndependent returns how many of the leading steps, at least one, cannot
// affect each other and so may run at once.
func (s *Server) countIndependent(c *call, steps [][]*bulkOperation) int {
	tenant := s.View.Tenant(c.tenant.Namespace)
	first := steps[0][0]
	touched := make(map[snapshot.Claim]bool)
	for n, step := range steps {
		op := step[0]
		runsAlone := len(step) > 1 || op.err != nil
		likeFirst := op.method == first.method && scim.SameName(op.path[0], first.path[0])
		if runsAlone || !likeFirst {
			return max(n, 1)
		}
		claims, known := footprint(c.reader(), tenant, op)
		mayConflict := !known || slices.ContainsFunc(claims, func(claim snapshot.Claim) bool { return touched[claim] })
		awaitsCreate := slices.ContainsFunc(op.references, func(needed *bulkOperation) bool { return !needed.done })
		if mayConflict || awaitsCreate {
			return max(n, 1)
		}
		for _, claim := range claims {
			touched[claim] = true
		}
	}
	return len(steps)
}

// footprint returns the id and the unique values that an operation may take or
// give up. known is false if its outcome may depend on more than those.
func footprint(reader scim.Reader, tenant *snapshot.Tenant, op *bulkOperation) (claims []snapshot.Claim, known bool) {
	rt := tenant.Catalog.TypeAt(op.path[0])
	// A resource's version covers its derived values, so a write to another resource can change it.
	if rt == nil || op.version != "" {
		return nil, false
	}
	for a := range rt.Root.Descendants() {
		// Such an attribute is valid or not depending on other resources.
		checksReference := a.CheckReference != nil && *a.CheckReference
		if a.ValuesFrom != nil || checksReference {
			return nil, false
		}
	}
	if op.method != http.MethodPost {
		claims = []snapshot.Claim{snapshot.IDClaim(op.path[1])}
		if current := tenant.Resource(rt, op.path[1]); current != nil {
			claims = current.Claims()
		}
	}
	switch op.method {
	case http.MethodDelete:
		return claims, true
	case http.MethodPatch:
		patch, err := reader.ReadPatch(rt, op.data)
		return claims, err == nil && !patch.Touches((*scim.Attribute).Unique)
	default:
		document, err := reader.ReadResource(rt, op.data)
		return append(claims, snapshot.ValueClaims(rt, document)...), err == nil
	}
}
