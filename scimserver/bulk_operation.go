package scimserver

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/store"
)

const bulkIDPrefix = "bulkId:"

// bulkOperation is one operation of a BulkRequest, with its bulkIds resolved.
type bulkOperation struct {
	method, bulkID, version string
	path                    []string
	data                    jsonvalue.Value
	// newID is the id that a create will have. Choosing it early resolves forward references.
	newID string
	// references are the creates whose bulkIds this operation uses.
	references []*bulkOperation

	done   bool
	answer *reply
	err    error
}

func readOperations(list jsonvalue.Value) (operations []*bulkOperation) {
	creates := make(map[string]*bulkOperation)
	for v := range list.Elements() {
		op := readOperation(v)
		if op.method == http.MethodPost && op.bulkID != "" {
			op.newID = store.NewID()
			if creates[op.bulkID] != nil {
				op.err = scim.InvalidValue("an earlier operation has the bulkId %s", scim.Quote(op.bulkID))
			} else {
				creates[op.bulkID] = op
			}
		}
		operations = append(operations, op)
	}
	for _, op := range operations {
		if op.err != nil {
			continue
		}
		r := resolver{op, creates, make(map[*bulkOperation]bool)}
		if len(op.path) == 2 {
			op.path[1] = r.resolveText(op.path[1], true)
		}
		// RFC 7644's own example gives a PATCH's operations as a bare list, without the PatchOp message around them.
		if op.method == http.MethodPatch && op.data.Kind() == jsonvalue.KindArray {
			op.data = jsonvalue.Absent.With("schemas", jsonvalue.Strings([]string{scim.PatchOpMessage})).With("Operations", op.data)
		}
		if strings.Contains(string(op.data), bulkIDPrefix) {
			op.data = r.resolveValue("", op.data)
		}
	}
	return operations
}

func readOperation(v jsonvalue.Value) *bulkOperation {
	op := &bulkOperation{
		method: strings.ToUpper(v.Find("method").Text()), bulkID: v.Find("bulkId").Text(),
		version: v.Find("version").Text(), data: v.Find("data"),
	}
	op.err = op.readPath(v.Find("path").Text())
	return op
}

func (op *bulkOperation) readPath(path string) error {
	// A valid path has at most two segments, so three are enough to tell that it is too long.
	for _, segment := range strings.SplitN(strings.Trim(path, "/"), "/", 3) {
		if unescaped, err := url.PathUnescape(segment); err == nil {
			segment = unescaped
		}
		op.path = append(op.path, segment)
	}
	create := op.method == http.MethodPost
	listsNoOperations := op.method == http.MethodPatch && op.data == jsonvalue.EmptyArray
	switch {
	case !slices.Contains([]string{http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}, op.method):
		return scim.InvalidSyntax("an operation must be an object whose method is POST, PUT, PATCH or DELETE")
	case create && op.bulkID == "":
		return scim.InvalidValue("a POST needs a bulkId")
	case create && !mayBeTypeEndpoint(op.path):
		return scim.InvalidValue("the path of a POST must be the endpoint of a resource type, such as /Users")
	case !create && len(op.path) != 2:
		return scim.InvalidValue("the path of a %s must name one resource, as in /Users/<id>", op.method)
	case op.method != http.MethodDelete && op.data.Unassigned() && !listsNoOperations:
		return scim.InvalidSyntax("a %s needs data", op.method)
	default:
		return nil
	}
}

// mayBeTypeEndpoint reports whether a path has the form of a resource type's endpoint, which /.search and /Bulk do not.
func mayBeTypeEndpoint(path []string) bool {
	if len(path) != 1 || path[0] == "" {
		return false
	}
	return path[0][0] != '.' && !scim.SameName(path[0], "Bulk")
}

// resolver replaces one operation's bulkIds with ids, and records the creates that the operation refers to.
type resolver struct {
	op      *bulkOperation
	creates map[string]*bulkOperation
	seen    map[*bulkOperation]bool
}

var quotedBulkID = regexp.MustCompile(`"` + bulkIDPrefix + `[^"]*"`)

// idKey matches the JSON keys whose string value can only be an id: value, managerId, and manager or
// members with a bare id. The key may also be a path that ends in one of those.
var idKey = regexp.MustCompile(`(^|[:.])(value|managerid|manager|members)$`)

// resolveValue returns v with its bulkIds replaced. key is the case-folded name of the field that holds v.
func (r resolver) resolveValue(key string, v jsonvalue.Value) jsonvalue.Value {
	switch text := v.Text(); {
	case v.Kind() == jsonvalue.KindArray:
		return jsonvalue.CollectArray(func(yield func(jsonvalue.Value) bool) {
			v.Elements()(func(element jsonvalue.Value) bool { return yield(r.resolveValue(key, element)) })
		})
	case v.Kind() == jsonvalue.KindObject:
		var fields []jsonvalue.Field
		for name, field := range v.Fields() {
			fields = append(fields, jsonvalue.Field{Name: name, Value: r.resolveValue(scim.FoldName(name), field)})
		}
		return jsonvalue.Object(fields...)
	case v.Kind() != jsonvalue.KindString || key == "password":
		return v
	case key == "path" && r.op.method == http.MethodPatch:
		return jsonvalue.String(quotedBulkID.ReplaceAllStringFunc(text, func(quoted string) string {
			return `"` + r.resolveText(quoted[1:len(quoted)-1], true) + `"`
		}))
	case key == "$ref":
		start := strings.LastIndex(text, "/") + 1
		return jsonvalue.String(text[:start] + r.resolveText(text[start:], true))
	default:
		return jsonvalue.String(r.resolveText(text, idKey.MatchString(key)))
	}
}

// resolveText returns the id that a "bulkId:" reference stands for, and any other text
// unchanged. A reference that matches no create fails the operation if mustBeID is
// set. Otherwise it is taken for ordinary text that happens to have the prefix.
func (r resolver) resolveText(text string, mustBeID bool) string {
	bulkID, isReference := strings.CutPrefix(text, bulkIDPrefix)
	create := r.creates[bulkID]
	if !isReference || create == nil {
		if isReference && mustBeID {
			r.op.err = scim.Errorf(http.StatusConflict, "no POST in this request has the bulkId %s", scim.Quote(bulkID))
		}
		return text
	}
	if !r.seen[create] {
		r.seen[create] = true
		r.op.references = append(r.op.references, create)
	}
	return create.newID
}
