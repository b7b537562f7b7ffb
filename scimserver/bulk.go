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
	// bulkConcurrency is how many steps of one Bulk run at once. It is below the limit on
	// a tenant's writes in progress, to leave room for the tenant's other requests.
	bulkConcurrency = 16
)

// bulk answers a BulkRequest (RFC 7644 section 3.7). The outcome is that of
// running the operations one by one, each after those whose bulkId it uses.
//
//  1. Read the operations, and replace each bulkId with the id chosen for its create (bulk_operation.go).
//  2. Order them into steps. A step is one operation, or a cycle of creates that refer to each other (bulk_order.go).
//  3. Run as many leading steps at once as cannot affect each other. Repeat until
//     no step is left, or until failOnErrors operations have failed.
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
	operations, errorsLeft, err := readBulk(c.reader(), body)
	if err != nil {
		return nil, err
	}
	steps := orderSteps(operations)
	urgentLeft := s.urgentSteps(c, steps)
	for len(steps) > 0 && errorsLeft > 0 {
		// A batch has at most errorsLeft steps. So even if they all fail, no step
		// starts that failOnErrors would have stopped in a sequential run.
		n := s.countIndependent(c, steps[:min(len(steps), errorsLeft)])
		var running errgroup.Group
		running.SetLimit(bulkConcurrency)
		for _, step := range steps[:n] {
			stepCall := *c
			if urgentLeft > 0 {
				stepCall.ctx = concurrency.Urgent(c.ctx)
				urgentLeft--
			}
			running.Go(func() error {
				panicErr := panics.Catch(c.ctx, func() error {
					s.runStep(&stepCall, step)
					return nil
				})
				if panicErr != nil {
					failUnanswered(step, panicErr)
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

// failUnanswered gives an error to each operation of a step that has not succeeded.
func failUnanswered(step []*bulkOperation, err error) {
	for _, op := range step {
		if op.answer == nil {
			op.done, op.err = true, err
		}
	}
}

// readBulk parses a BulkRequest. If failOnErrors is absent or 0, it is returned as math.MaxInt.
func readBulk(reader scim.Reader, body jsonvalue.Value) (operations []*bulkOperation, failOnErrors int, err error) {
	if err := reader.CheckMessage(body, scim.BulkRequestMessage); err != nil {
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
		failOnErrors, err = strconv.Atoi(v.Text())
		if err != nil || failOnErrors < 0 {
			return nil, 0, scim.InvalidValue("failOnErrors must be an integer, and not negative")
		}
	}
	return readOperations(list), cmp.Or(failOnErrors, math.MaxInt), nil
}

// runStep runs one operation, or the creates of a cycle. Those refer to each other
// before they exist, so if one fails, the others are skipped or deleted again.
func (s *Server) runStep(c *call, step []*bulkOperation) {
	forthcoming := make(map[string]bool, len(step))
	for _, op := range step {
		forthcoming[op.newID] = true
	}
	var failed *bulkOperation
	for _, op := range step {
		op.done = true
		if failed != nil {
			continue
		}
		s.runOperation(c, op, forthcoming)
		if op.err != nil {
			failed = op
		}
	}
	if failed == nil {
		return
	}
	for _, op := range step {
		if op == failed {
			continue
		}
		if op.answer != nil {
			undo := s.subcall(c, http.MethodDelete, append(op.path, op.newID), jsonvalue.Absent)
			undo.rollsBack = true
			if _, err := s.dispatch(undo); err != nil {
				continue // the resource still exists, so the operation keeps its 201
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
			s.Observer.reportRefusal(sub, op.err)
		}
	}()
	if op.err != nil {
		return
	}
	sub.newID, sub.forthcoming = op.newID, forthcoming
	if op.version != "" {
		sub.ifMatch = []string{op.version}
	}
	op.err = s.admitOperation(sub, op)
	if op.err != nil {
		return
	}
	op.answer, op.err = s.dispatch(sub)
	if op.answer != nil {
		op.answer.body = nil // the body is not sent, and would keep a snapshot of the tenant in memory
	}
}

// admitOperation makes the checks that an operation would have to pass as a request of its own.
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
		activity: c.activity, method: method, path: path, readBody: func() (jsonvalue.Value, error) { return body, nil },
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
			status = e.Status
			result = result.With("response", errorMessage(e))
		} else {
			status = op.answer.status
			location = cmp.Or(op.answer.location, location)
			result = result.With("version", jsonvalue.OptionalString(op.answer.version))
		}
		results = append(results, result.With("status", jsonvalue.String(strconv.Itoa(status))).With("location", jsonvalue.OptionalString(location)))
	}
	return jsonReply(http.StatusOK, jsonvalue.Absent.With("schemas", jsonvalue.Strings([]string{scim.BulkResponseMessage})).With("Operations", jsonvalue.Array(results...)))
}
