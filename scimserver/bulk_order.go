package scimserver

import (
	"net/http"
	"slices"

	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// inOrder returns the steps in which to run operations: as they were sent,
// except that one waits for the creates it refers to, and later operations on
// its resource wait with it. Creates that refer to each other are one step.
func inOrder(operations []*bulkOperation) (steps [][]*bulkOperation) {
	circles := circlesOf(operations)
	// A step is known by the position of its earliest operation.
	position := make(map[*bulkOperation]int, len(operations))
	for i, op := range operations {
		if _, known := position[op]; !known {
			for _, member := range circles[op] {
				position[member] = i
			}
		}
	}
	unmet, followers := make([]int, len(operations)), make([][]int, len(operations))
	need := func(op, earlier *bulkOperation) {
		if own, other := position[op], position[earlier]; own != other {
			unmet[own]++
			followers[other] = append(followers[other], own)
		}
	}
	latest := make(map[string]*bulkOperation)
	for _, op := range operations {
		for _, create := range op.references {
			need(op, create)
		}
		if op.method != http.MethodPost && len(op.path) == 2 {
			if previous := latest[op.path[1]]; previous != nil {
				need(op, previous)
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
		steps, ready = append(steps, circles[operations[next]]), ready[1:]
		for _, follower := range followers[next] {
			if unmet[follower]--; unmet[follower] == 0 {
				at, _ := slices.BinarySearch(ready, follower)
				ready = slices.Insert(ready, at, follower)
			}
		}
	}
	return steps
}

// circlesOf maps each operation to its strongly connected component, by Tarjan's algorithm.
func circlesOf(operations []*bulkOperation) map[*bulkOperation][]*bulkOperation {
	circles := make(map[*bulkOperation][]*bulkOperation)
	depth := make(map[*bulkOperation]int)
	var stack []*bulkOperation
	var visit func(*bulkOperation) (lowest int)
	visit = func(op *bulkOperation) int {
		if d, visited := depth[op]; visited {
			return d
		}
		own := len(stack)
		depth[op], stack = own, append(stack, op)
		lowest := own
		for _, other := range op.references {
			if circles[other] == nil {
				lowest = min(lowest, visit(other))
			}
		}
		if lowest == own {
			circle := slices.Clone(stack[own:])
			for _, member := range circle {
				circles[member] = circle
			}
			stack = stack[:own]
		}
		return lowest
	}
	for _, op := range operations {
		visit(op)
	}
	return circles
}

// independent returns how many of the leading steps, at least one, cannot
// affect each other and so may run at once.
func (s *Server) independent(c *call, steps [][]*bulkOperation) int {
	tenant, first := s.View.Tenant(c.tenant.Namespace), steps[0][0]
	touched := make(map[snapshot.Claim]bool)
	for n, step := range steps {
		op := step[0]
		if len(step) > 1 || op.err != nil || op.method != first.method || !scim.SameName(op.path[0], first.path[0]) {
			return max(n, 1)
		}
		claims, known := footprint(c.reader(), tenant, op)
		if !known || slices.ContainsFunc(claims, func(claim snapshot.Claim) bool { return touched[claim] }) ||
			slices.ContainsFunc(op.references, func(needed *bulkOperation) bool { return !needed.done }) {
			return max(n, 1)
		}
		for _, claim := range claims {
			touched[claim] = true
		}
	}
	return len(steps)
}

// footprint returns the id and the unique values that an operation may take or
// give up. known is false if its outcome may hang on more than those.
func footprint(reader scim.Reader, tenant *snapshot.Tenant, op *bulkOperation) (claims []snapshot.Claim, known bool) {
	rt := tenant.Catalog.TypeAt(op.path[0])
	// A version covers derived values, which changes to other resources move.
	if rt == nil || op.version != "" {
		return nil, false
	}
	for a := range rt.Root.Descendants() {
		if a.ValuesFrom != nil || a.CheckReference != nil && *a.CheckReference {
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
