package scimserver

import (
	"math"
	"net/http"
	"strconv"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/scim/filter"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	defaultPageSize = 100
	maxPageSize     = 1000
)

// list answers a GET of an endpoint, or of the root.
func (s *Server) list(c *call, types ...*scim.ResourceType) (*reply, error) {
	return s.query(c, queryParameters(c.query), types)
}

// search answers a POST to .search.
func (s *Server) search(c *call, types ...*scim.ResourceType) (*reply, error) {
	if c.method != http.MethodPost {
		return nil, c.wrongMethod(http.MethodPost)
	}
	body, err := c.readBody()
	if err != nil {
		return nil, err
	}
	p, err := searchParameters(c.reader(), body)
	if err != nil {
		return nil, err
	}
	return s.query(c, p, types)
}

func (s *Server) query(c *call, p parameters, types []*scim.ResourceType) (*reply, error) {
	if len(types) == 0 {
		return nil, c.refuseTypeOutOfScope()
	}
	selection, err := c.selection(p)
	if err != nil {
		return nil, err
	}
	q, password, err := readQuery(c, p, types)
	if err != nil {
		return nil, err
	}
	byCursor := p("cursor") != nil
	if byCursor {
		if err := s.resume(c, p, &q); err != nil {
			return nil, err
		}
	}
	tenant, page, err := s.find(c, q, password)
	if err != nil {
		return nil, err
	}
	projections := make(map[*scim.ResourceType]*scim.Projection, len(types))
	for _, rt := range types {
		projections[rt.Whole()] = rt.Project(selection)
	}
	response := listResponse{total: page.Total}
	if !byCursor {
		response.startIndex = q.Offset + 1
	} else if page.Next != nil {
		if response.nextCursor, err = s.nextCursor(c, p, q, *page.Next); err != nil {
			return nil, err
		}
	}
	for _, record := range page.Records {
		projection := projections[record.Type]
		resource, err := s.represent(c, tenant, record, projection)
		if err != nil {
			return nil, err
		}
		response.items = append(response.items, listItem{projection, resource})
	}
	return response.reply(), nil
}

// find returns a page, and the snapshot of the tenant that it was taken from.
func (s *Server) find(c *call, q snapshot.Query, password *string) (*snapshot.Tenant, snapshot.Page, error) {
	if password != nil {
		return s.comparePassword(c, q, *password)
	}
	page, err := s.runQuery(c.ctx, c.tenant, q)
	return c.tenant, page, err
}

// readQuery builds a query from its parameters. It also returns the password that the filter compares, if any.
func readQuery(c *call, p parameters, types []*scim.ResourceType) (q snapshot.Query, password *string, err error) {
	q = snapshot.Query{Clauses: make([]snapshot.Clause, len(types)), BaseURL: c.baseURL, Viewer: c.viewer()}
	for i, rt := range types {
		q.Clauses[i].Type = rt
	}
	if password, err = readFilter(c, p, types, &q); err != nil {
		return q, nil, err
	}
	if err := readSort(c, p, types, &q); err != nil {
		return q, nil, err
	}
	startIndex, err := p.integer("startIndex", 1, 1, math.MaxInt32)
	if err != nil {
		return q, nil, err
	}
	q.Offset = startIndex - 1
	q.Count, err = p.integer("count", defaultPageSize, 0, maxPageSize)
	return q, password, err
}

func readFilter(c *call, p parameters, types []*scim.ResourceType, q *snapshot.Query) (password *string, err error) {
	if p("filter") == nil {
		return nil, nil
	}
	// An empty filter goes on to be refused. If it counted as no filter, a client's mistake would match everyone.
	text, err := p.text("filter")
	if err != nil {
		return nil, err
	}
	expr, err := filter.Parse(text)
	if err != nil {
		return nil, scim.InvalidFilter("invalid filter: %v", err)
	}
	if expr, password, err = extractPassword(c, expr, types); err != nil {
		return nil, err
	}
	filters, err := c.reader().ResolveFilter(expr, types...)
	for i, f := range filters {
		q.Clauses[i].Filter = f
	}
	return password, err
}

func readSort(c *call, p parameters, types []*scim.ResourceType, q *snapshot.Query) error {
	order, err := p.text("sortOrder")
	if err != nil {
		return err
	}
	knownOrder := scim.SameName(order, "ascending") || scim.SameName(order, "descending")
	if order != "" && !knownOrder {
		return scim.InvalidValue("sortOrder must be ascending or descending, not %s", scim.Quote(order))
	}
	path, err := p.text("sortBy")
	if path == "" {
		return err
	}
	q.Sorted = true
	q.Descending = scim.SameName(order, "descending")
	attributes, err := c.reader().ReadSortBy(path, types...)
	for i, a := range attributes {
		q.Clauses[i].SortBy = a
	}
	return err
}

// listResponse is the message of RFC 7644 section 3.4.2.
type listResponse struct {
	total, startIndex int
	nextCursor        string
	items             []listItem
}

type listItem struct {
	projection renderer
	resource   scim.Resource
}

// renderer appends a resource as JSON.
type renderer interface {
	Append(out []byte, r scim.Resource) []byte
}

func (l listResponse) reply() *reply {
	return &reply{status: http.StatusOK, body: func(out *output) {
		out.buffer = append(out.buffer, `{"schemas":["`+scim.ListResponseMessage+`"]`...)
		out.number("totalResults", l.total)
		if l.startIndex > 0 {
			out.number("startIndex", l.startIndex)
		}
		out.number("itemsPerPage", len(l.items))
		if l.nextCursor != "" {
			out.buffer = jsonvalue.AppendString(append(out.buffer, `,"nextCursor":`...), l.nextCursor)
		}
		out.buffer = append(out.buffer, `,"Resources":[`...)
		for i, item := range l.items {
			if i > 0 {
				out.buffer = append(out.buffer, ',')
			}
			out.resource(item.projection, item.resource)
			if !out.flushIfFull() {
				return
			}
		}
		out.buffer = append(out.buffer, "]}"...)
	}}
}

// number appends an integer field to the JSON object that is being written.
func (o *output) number(name string, n int) {
	o.buffer = append(o.buffer, ',')
	o.buffer = jsonvalue.AppendString(o.buffer, name)
	o.buffer = append(o.buffer, ':')
	o.buffer = strconv.AppendInt(o.buffer, int64(n), 10)
}
