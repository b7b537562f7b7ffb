package scimserver

import (
	"cmp"
	"math"
	"net/http"
	"net/url"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/store"
)

const (
	maxBulkOperations = 1000
	// bulkConcurrency leaves some of a tenant's writes to its other requests.
	bulkConcurrency = 16
)

// bulk answers a BulkRequest (RFC 7644 section 3.7). The outcome is that of
// running the operations one by one, each after those whose bulkId it uses.
func (s *Server) bulk(c *call) (*reply, error) {
	if c.method != http.MethodPost {
		return nil, c.wrongMethod(http.MethodPost)
	}
	if err := c.client.require(v1alpha1.AccessWrite); err != nil {
		return nil, err
	}
	body, err := c.readBody()
	if err != nil {
		return nil, err
	}
	operations, errorsLeft, err := readBulk(body)
	if err != nil {
		return nil, err
	}
	steps := inOrder(operations)
	urgentLeft := s.urgentSteps(c, steps)
	for len(steps) > 0 && errorsLeft > 0 {
		// With no more running than may still fail, none starts that would not have in sequence.
		n := s.independent(c, steps[:min(len(steps), errorsLeft)])
		var running errgroup.Group
		running.SetLimit(bulkConcurrency)
		for _, step := range steps[:n] {
			stepCall := *c
			if urgentLeft > 0 {
				stepCall.ctx = concurrency.Urgent(c.ctx)
				urgentLeft--
			}
			running.Go(func() error {
				err := panics.Catch(c.ctx, func() error {
					s.runStep(&stepCall, step)
					return nil
				})
				for _, op := range step {
					if err != nil && op.answer == nil {
						op.done, op.err = true, err
					}
				}
				return nil
			})
		}
		_ = running.Wait() // each operation keeps its own error
		for _, step := range steps[:n] {
			for _, op := range step {
				if op.err != nil {
					errorsLeft--
				}
			}
		}
		steps = steps[n:]
	}
	return bulkReply(c, operations), nil
}

func readBulk(body jsonvalue.Value) (operations []*bulkOperation, failOnErrors int, err error) {
	if err := scim.CheckMessage(body, scim.BulkRequestMessage); err != nil {
		return nil, 0, err
	}
	list := body.Find("Operations")
	if list.Kind() != jsonvalue.KindArray {
		return nil, 0, scim.InvalidSyntax("the body must have a list Operations")
	}
	if n := list.Len(); n > maxBulkOperations {
		return nil, 0, scim.Errorf(http.StatusRequestEntityTooLarge, "the request has %d operations, which is over the limit of %d (maxOperations)", n, maxBulkOperations)
	}
	if v := body.Find("failOnErrors").OrAbsent(); v != jsonvalue.Absent {
		if failOnErrors, err = strconv.Atoi(v.Text()); err != nil || failOnErrors < 0 {
			return nil, 0, scim.InvalidValue("failOnErrors must be an integer, and not negative")
		}
	}
	return readOperations(list), cmp.Or(failOnErrors, math.MaxInt), nil
}

// runStep runs one operation, or the creates of a circle. Those name each other
// before they exist, so if one fails the others are taken back.
func (s *Server) runStep(c *call, step []*bulkOperation) {
	forthcoming := make(map[string]bool, len(step))
	for _, op := range step {
		forthcoming[op.newID] = true
	}
	var failed *bulkOperation
	for _, op := range step {
		op.done = true
		if failed == nil {
			if s.runOperation(c, op, forthcoming); op.err != nil {
				failed = op
			}
		}
	}
	for _, op := range step {
		if failed == nil || op == failed {
			continue
		}
		if op.answer != nil {
			undo := s.subcall(c, http.MethodDelete, append(op.path, op.newID), jsonvalue.Absent)
			if _, err := s.dispatch(undo); err != nil {
				continue // it exists, so its 201 stands
			}
		}
		op.answer, op.err = nil, failedReference(failed)
	}
}

func failedReference(to *bulkOperation) error {
	return scim.Errorf(http.StatusConflict, "this operation depends on the one with bulkId %s, which failed", scim.Quote(to.bulkID))
}

func (s *Server) runOperation(c *call, op *bulkOperation, forthcoming map[string]bool) {
	for _, needed := range op.references {
		if op.err == nil && needed.err != nil {
			op.err = failedReference(needed)
		}
	}
	sub := s.subcall(c, op.method, op.path, op.data)
	defer func() {
		if op.err != nil {
			s.Observer.refused(sub, op.err)
		}
	}()
	if op.err != nil {
		return
	}
	sub.newID, sub.forthcoming = op.newID, forthcoming
	if op.version != "" {
		sub.ifMatch = []string{op.version}
	}
	if op.err = s.admitOperation(sub, op); op.err != nil {
		return
	}
	if op.answer, op.err = s.dispatch(sub); op.answer != nil {
		op.answer.body = nil // it would keep a snapshot of the tenant alive
	}
}

// admitOperation puts an operation to the tests that it would meet as a request of its own.
func (s *Server) admitOperation(sub *call, op *bulkOperation) error {
	if sub.ctx.Err() != nil {
		return store.Busy("the request was stopped before this operation")
	}
	current, err := s.authenticate(sub, sub.tenant)
	if err != nil {
		return err
	}
	sub.client = current
	if err := refuseIfPaused(sub.tenant); err != nil {
		return err
	}
	if limit := sub.bodyLimit(); int64(len(op.data)) > limit {
		return bodyTooLarge(limit)
	}
	return nil
}

// subcall returns a call that c makes on its client's behalf.
func (s *Server) subcall(c *call, method string, path []string, body jsonvalue.Value) *call {
	return &call{
		ctx: c.ctx, tenant: s.View.Tenant(c.tenant.Namespace), config: c.config, client: c.client, token: c.token, baseURL: c.baseURL,
		method: method, path: path, readBody: func() (jsonvalue.Value, error) { return body, nil },
	}
}

func bulkReply(c *call, operations []*bulkOperation) *reply {
	var results []jsonvalue.Value
	for _, op := range operations {
		if !op.done {
			continue
		}
		result := jsonvalue.Absent.With("method", jsonvalue.String(op.method)).With("bulkId", jsonvalue.OptionalString(op.bulkID))
		var location string
		if op.method != http.MethodPost {
			location = c.baseURL
			for _, segment := range op.path {
				location += "/" + url.PathEscape(segment)
			}
		}
		status := 0
		if op.err != nil {
			e := asSCIMError(c.ctx, op.err)
			status, result = e.Status, result.With("response", errorMessage(e))
		} else {
			status, location = op.answer.status, cmp.Or(op.answer.location, location)
			result = result.With("version", jsonvalue.OptionalString(op.answer.version))
		}
		results = append(results, result.With("status", jsonvalue.String(strconv.Itoa(status))).With("location", jsonvalue.OptionalString(location)))
	}
	return jsonReply(http.StatusOK, jsonvalue.Absent.With("schemas", jsonvalue.Strings([]string{scim.BulkResponseMessage})).With("Operations", jsonvalue.Array(results...)))
}
