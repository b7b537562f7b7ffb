package scimserver

import (
	"context"
	"net/http"
	"slices"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// A write that takes access away has priority over its tenant's other work. It is recognised
// from the request alone, and not by comparison with the stored resource, because this
// replica's view may be behind.

// takesAccessAway reports whether a call deletes a resource, deactivates a user or
// removes a value, or is a Bulk with an operation that does.
func (c *call) takesAccessAway() bool {
	rt := c.resourceType()
	switch {
	case !c.writes():
		return false
	case rt == nil:
		return slices.ContainsFunc(c.bulkCalls(), func(op *call) bool { return op.resourceType() != nil && op.takesAccessAway() })
	case c.method == http.MethodPost:
		return false
	case c.method == http.MethodDelete:
		return true
	}
	body, err := c.readBody()
	return err == nil && bodyTakesAccessAway(rt, body)
}

func bodyTakesAccessAway(rt *scim.ResourceType, body jsonvalue.Value) bool {
	deactivatesUser := rt.Name == scim.UserType && scim.Deactivates(rt, body)
	return deactivatesUser || scim.Removes(body)
}

// writeContext returns the context for a write. It is marked urgent if the write takes
// access away, so that the write goes to the front of its tenant's queues.
func (c *call) writeContext(rt *scim.ResourceType, body jsonvalue.Value) context.Context {
	if c.method != http.MethodPost && bodyTakesAccessAway(rt, body) {
		return concurrency.Urgent(c.ctx)
	}
	return c.ctx
}

// urgentSteps returns how many of a Bulk's leading steps are urgent. They are the last step
// that takes access away and all the steps before it, since it may have to wait for them.
func (s *Server) urgentSteps(c *call, steps [][]*bulkOperation) int {
	for i, step := range slices.Backward(steps) {
		op := step[0]
		if op.err == nil && s.subcall(c, op.method, op.path, op.data).takesAccessAway() {
			return i + 1
		}
	}
	return 0
}
