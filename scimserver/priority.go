package scimserver

import (
	"context"
	"net/http"
	"slices"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// A write that takes access away goes ahead of its tenant's other work. It is recognised
// by what it asks for, and not by what is stored, which this replica may not have heard of yet.

// takesAccessAway reports whether a call deletes, deactivates or removes, or is a Bulk of which one operation does.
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
	return err == nil && takesAway(rt, body)
}

func takesAway(rt *scim.ResourceType, body jsonvalue.Value) bool {
	return rt.Name == scim.UserType && scim.Deactivates(rt, body) || scim.Removes(body)
}

// writeContext marks a write that takes access away, so that it passes its tenant's queues.
func (c *call) writeContext(rt *scim.ResourceType, body jsonvalue.Value) context.Context {
	if c.method != http.MethodPost && takesAway(rt, body) {
		return concurrency.Urgent(c.ctx)
	}
	return c.ctx
}

// urgentSteps returns how many of a Bulk's steps are urgent: the last
// that takes access away, and all before it, since it may have to wait for them.
func (s *Server) urgentSteps(c *call, steps [][]*bulkOperation) int {
	for i, step := range slices.Backward(steps) {
		if op := step[0]; op.err == nil && s.subcall(c, op.method, op.path, op.data).takesAccessAway() {
			return i + 1
		}
	}
	return 0
}
