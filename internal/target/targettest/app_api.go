package targettest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	scimMediaType = "application/scim+json"
	listSchema    = "urn:ietf:params:scim:api:messages:2.0:ListResponse"
	patchSchema   = "urn:ietf:params:scim:api:messages:2.0:PatchOp"
	coreSchemas   = "urn:ietf:params:scim:schemas:core:2.0:"
)

// call is a request, with what the App has made of it.
type call struct {
	Request
	table *table
	// filterPath and filterValue are the two sides of a list's filter.
	filterPath, filterValue string
	// document is the body of a write, and operations are those of a PATCH.
	document   Resource
	operations []operation
	// before and after are the resource as it is stored, and as a write would leave it. Either may be nil.
	before, after Resource
}

// added returns the members that a write would add to a group.
func (c *call) added() []string {
	return without(memberIDs(c.after["members"]), memberIDs(c.before["members"])...)
}

// serve answers a request. With pretend, it stores nothing.
func (a *App) serve(r Request, pretend bool) reply {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch {
	case r.Endpoint == Tokens:
		return a.issueToken(r)
	case !a.authenticates(r):
		return refuse(http.StatusUnauthorized, "", "the token is not valid")
	case r.Endpoint == "":
		return refuse(http.StatusNotFound, "", "there is no such route")
	}
	c := &call{Request: r, table: a.users}
	if r.Endpoint == Groups {
		c.table = a.groups
	}
	c.before = c.table.byID[r.ID]
	if r.ID != "" && c.before == nil {
		return refuse(http.StatusNotFound, "", "there is no such resource")
	}
	if err := c.read(a.config.Vendor); err != nil {
		return a.violation(c, refuse(http.StatusBadRequest, "invalidSyntax", err.Error()))
	}
	if refusal, isRefused := a.enforce(c); isRefused {
		return refusal
	}
	switch {
	case r.Method == http.MethodGet && r.ID == "":
		return a.list(c)
	case r.Method == http.MethodGet:
		return reply{status: http.StatusOK, body: a.show(c, c.before)}
	case r.Method == http.MethodDelete:
		if !pretend {
			a.deleteResource(c)
		}
		return reply{status: http.StatusNoContent}
	default:
		return a.store(c, pretend)
	}
}

func (a *App) violation(c *call, refusal reply) reply {
	a.violations = append(a.violations, fmt.Sprintf("%s: %.300s", refusal.body.Text("detail"), c.Request))
	return refusal
}

// read parses the filter or the body, and works out what a write would leave.
func (c *call) read(vendor Vendor) (err error) {
	switch {
	case c.Method == http.MethodGet && c.Query.Has("filter"):
		c.filterPath, c.filterValue, err = parseComparison(c.Query.Get("filter"))
		return err
	case c.Method == http.MethodGet:
		return nil
	case (c.Method == http.MethodPost) != (c.ID == ""):
		return fmt.Errorf("%s is not allowed at this path", c.Method)
	case c.Method == http.MethodDelete:
		return nil
	}
	schema := coreSchemas + strings.TrimSuffix(c.Endpoint, "s")
	if c.Method == http.MethodPatch {
		schema = patchSchema
	}
	if json.Unmarshal([]byte(c.Body), &c.document) != nil || !slices.Contains(c.document.Texts("schemas"), schema) {
		return fmt.Errorf("the body is not a JSON object with the schema %s", schema)
	}
	if c.Method == http.MethodPatch {
		return c.patch(vendor)
	}
	c.after = c.document.clone()
	delete(c.after, "schemas")
	return nil
}

var comparison = regexp.MustCompile(`(?s)^([\w.:-]+) (?i:eq) (".*")$`)

// parseComparison reads the only kind of filter that the App has: one eq with a string.
func parseComparison(filter string) (path, value string, err error) {
	parts := comparison.FindStringSubmatch(filter)
	if parts == nil || json.Unmarshal([]byte(parts[2]), &value) != nil {
		return "", "", fmt.Errorf("the filter %s is not one eq with a string", filter)
	}
	return parts[1], value, nil
}

func (a *App) list(c *call) reply {
	vendor, ids := a.config.Vendor, c.table.order
	if vendor.UnknownMemberIs404 && c.filterPath == "members.value" && a.users.byID[c.filterValue] == nil {
		return refuse(http.StatusNotFound, "", "there is no such member")
	}
	if c.filterPath != "" {
		ids = c.table.find(c.filterPath, c.filterValue)
	}
	count, err := strconv.Atoi(c.Query.Get("count"))
	if pageSize := cmp.Or(vendor.PageSize, 100); err != nil || count > pageSize {
		count = pageSize
	}
	byCursor := c.Query.Has("cursor")
	start, _ := strconv.Atoi(strings.TrimPrefix(c.Query.Get("cursor"), "from-")) // The first page's cursor is empty.
	if index, err := strconv.Atoi(c.Query.Get("startIndex")); err == nil && !vendor.CursorOnly {
		start = index - 1
	}
	start = min(max(start, 0), len(ids))
	end := min(start+max(count, 0), len(ids))

	page := []any{}
	for _, id := range ids[start:end] {
		page = append(page, a.show(c, c.table.byID[id]))
	}
	list := Resource{"schemas": []any{listSchema}, "itemsPerPage": len(page), "Resources": page}
	switch {
	case !byCursor:
		list["totalResults"], list["startIndex"] = len(ids), start+1
	case end < len(ids):
		list["nextCursor"] = fmt.Sprint("from-", end)
	}
	return reply{status: http.StatusOK, body: list}
}

// show returns a stored resource as the API gives it.
func (a *App) show(c *call, stored Resource) Resource {
	shown := stored.clone()
	shown["meta"] = map[string]any{"resourceType": strings.TrimSuffix(c.Endpoint, "s")}
	if a.config.Vendor.show != nil {
		a.config.Vendor.show(c, shown)
	}
	if names := c.Query.Get("attributes"); names != "" {
		keepOnly(shown, append(strings.Split(names, ","), "id")...)
	}
	shown["schemas"] = []any{coreSchemas + strings.TrimSuffix(c.Endpoint, "s")}
	return shown
}

func keepOnly(r Resource, names ...string) {
	for name := range r {
		if !containsFold(names, name) {
			delete(r, name)
		}
	}
}

// store finishes a POST, a PUT or a PATCH.
func (a *App) store(c *call, pretend bool) reply {
	vendor, id, email := a.config.Vendor, c.ID, c.after.Text("emails.value")
	createsUser := c.Is(http.MethodPost, Users)
	if createsUser && vendor.CreateAdoptsByEmail {
		if same := a.users.find("emails.value", email); len(same) > 0 {
			id = same[0]
		}
	}
	name := c.after.Text(c.table.nameAttribute)
	isTaken := len(without(c.table.find(c.table.nameAttribute, name), id)) > 0
	switch {
	case name == "":
		return a.violation(c, refuse(http.StatusBadRequest, "invalidValue", c.table.nameAttribute+" is required"))
	case isTaken && !a.config.AllowDuplicates:
		return refuse(http.StatusConflict, "uniqueness", fmt.Sprintf("the %s %s is taken", c.table.nameAttribute, name))
	case slices.ContainsFunc(c.added(), func(member string) bool { return a.users.byID[member] == nil }):
		return refuse(http.StatusBadRequest, "invalidValue", "a member does not exist")
	}

	if id == "" {
		id = a.newID()
	}
	if createsUser {
		for name, value := range a.unlinked[email] {
			if c.after[name] == nil {
				c.after[name] = value
			}
		}
	}
	c.after["id"] = id
	if c.Endpoint == Groups {
		c.after.setMembers(memberIDs(c.after["members"]))
	} else if vendor.UserAttributes != nil {
		keepOnly(c.after, append([]string{"id"}, vendor.UserAttributes...)...)
	}
	if !pretend {
		c.table.put(c.after)
	}
	switch {
	case c.Method == http.MethodPost:
		return reply{status: http.StatusCreated, body: a.show(c, c.after)}
	case vendor.UpdatesAnswer204:
		return reply{status: http.StatusNoContent}
	default:
		return reply{status: http.StatusOK, body: a.show(c, c.after)}
	}
}

func (a *App) deleteResource(c *call) {
	if c.Endpoint == Users && a.config.Vendor.KeepsDeleted {
		a.unlinked[c.before.Text("emails.value")] = c.before
	}
	a.remove(c.ID)
}
