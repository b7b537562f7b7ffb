package scimserver

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// tool is an MCP tool, and the SCIM request that it stands for.
type tool struct {
	name, description  string
	required, optional []string

	// The request's path starts with endpoint, or if that is empty with the resource type's
	// endpoint. It ends with the id argument, if there is one.
	method, endpoint                string
	writes, destructive, idempotent bool
	// answer, if set, takes the place of the SCIM route.
	answer func(*Server, *call, *scim.ResourceType) (jsonvalue.Value, error)
}

// operation returns the kind of write that a tool makes, if it writes.
func (t *tool) operation() v1alpha1.Operation {
	switch t.method {
	case http.MethodPost:
		return v1alpha1.OperationCreate
	case http.MethodDelete:
		return v1alpha1.OperationDelete
	default:
		return v1alpha1.OperationUpdate
	}
}

// aboutResource describes the argument resource, whose own schema cannot have a description beside its anyOf.
const aboutResource = " In resource, an extension's values go under its URI, and schemas may be left out."

var tools = []*tool{
	{
		name: "list_resource_types", description: "List the types of resource in this directory, each with its schema and extensions.",
		method: http.MethodGet, endpoint: "ResourceTypes",
	},
	{
		name: "describe_resource_type", description: "Describe one resource type, with a JSON Schema of all its attributes, extensions and constraints.",
		required: []string{"resourceType"}, method: http.MethodGet, answer: describeType,
	},
	{
		name: "list_schemas", description: "List the SCIM schemas, without their attributes.",
		method: http.MethodGet, endpoint: "Schemas", answer: listSchemas,
	},
	{
		name: "describe_schema", description: "Describe the attributes of one SCIM schema. Its id is its URI.",
		required: []string{"id"}, method: http.MethodGet, endpoint: "Schemas",
	},
	{
		name: "search", description: "Find resources of one type, or of all. totalResults counts every match; page with startIndex or cursor.",
		optional: []string{"resourceType", "filter", "attributes", "excludedAttributes", "sortBy", "sortOrder", "startIndex", "count", "cursor"},
		method:   http.MethodGet,
	},
	{
		name: "get", description: "Read one resource by its id.",
		required: []string{"resourceType", "id"}, optional: []string{"attributes", "excludedAttributes"}, method: http.MethodGet,
	},
	{
		name: "validate", description: "Check a resource as create would, or with an id as replace would, and store nothing." + aboutResource,
		required: []string{"resourceType", "resource"}, optional: []string{"id"}, method: http.MethodGet, answer: validateResource,
	},
	{
		name: "create", description: "Create a resource. The server chooses its id." + aboutResource,
		required: []string{"resourceType", "resource"}, method: http.MethodPost, writes: true,
	},
	{
		name: "replace", description: "Replace a whole resource. Values that are left out are removed, a group's members too; to change only some, use patch." + aboutResource,
		required: []string{"resourceType", "id", "resource"}, optional: []string{"version"},
		method: http.MethodPut, writes: true, destructive: true, idempotent: true,
	},
	{
		name: "patch", description: "Add, replace or remove values of one resource. The operations apply in order, all or none.",
		required: []string{"resourceType", "id", "operations"}, optional: []string{"version"},
		method: http.MethodPatch, writes: true, destructive: true,
	},
	{
		name: "delete", description: "Delete a resource for good, and take it out of its groups. To keep a user but end their access, patch active to false.",
		required: []string{"resourceType", "id"}, optional: []string{"version"},
		method: http.MethodDelete, writes: true, destructive: true, idempotent: true,
	},
}

// toolRequest builds the SCIM call that a tool's arguments stand for, and returns its resource
// type if it has one. It returns the call even with an error, so that the refusal can be reported.
func (s *Server) toolRequest(c *call, t *tool, arguments jsonvalue.Value) (sub *call, rt *scim.ResourceType, err error) {
	var path []string
	name := arguments.Get("resourceType").Text()
	if t.endpoint != "" {
		path = []string{t.endpoint}
	} else if rt = c.catalog().Type(name); rt != nil {
		path = []string{rt.Endpoint[1:]}
	} else if name != "" {
		err = scim.InvalidValue("resourceType: there is no type %s%s", scim.Quote(name), scim.Suggest(name, c.catalog().TypeNames()))
	}
	if id := arguments.Get("id").Text(); id != "" {
		path = append(path, id)
	}
	sub = s.subcall(c, t.method, path, toolBody(rt, arguments))
	sub.query = make(url.Values)
	for name, v := range arguments.Fields() {
		if v.OrAbsent() == jsonvalue.Absent || !slices.Contains(t.optional, name) {
			continue
		}
		if v.Kind() != jsonvalue.KindArray {
			v = jsonvalue.Array(v)
		}
		for element := range v.Elements() {
			sub.query.Add(scim.FoldName(name), parameterText(element))
		}
	}
	sub.ifMatch = sub.query["version"]
	if argumentErr := checkArguments(t, arguments); argumentErr != nil {
		err = argumentErr
	}
	switch {
	case err != nil:
		return sub, rt, err
	case rt == nil:
		return sub, rt, checkSelection(sub, c.catalog().Types...)
	default:
		return sub, rt, checkSelection(sub, rt)
	}
}

// toolBody returns the body of a tool's SCIM call. It fills in the schemas list, which
// follows from the call, so that an agent need not send it.
func toolBody(rt *scim.ResourceType, arguments jsonvalue.Value) jsonvalue.Value {
	if operations := arguments.Get("operations"); operations != jsonvalue.Absent {
		return jsonvalue.Absent.With("schemas", jsonvalue.Strings([]string{scim.PatchOpMessage})).With("Operations", operations)
	}
	resource := arguments.Get("resource")
	if rt == nil || resource.Kind() != jsonvalue.KindObject || resource.Find("schemas") != jsonvalue.Absent {
		return resource
	}
	return resource.With("schemas", jsonvalue.Strings([]string{rt.Schema}))
}

func describeType(_ *Server, _ *call, rt *scim.ResourceType) (jsonvalue.Value, error) {
	return rt.Describe().With("jsonSchema", rt.JSONSchema(refInTools)), nil
}

func listSchemas(_ *Server, c *call, _ *scim.ResourceType) (jsonvalue.Value, error) {
	var schemas []jsonvalue.Value
	for _, schema := range c.catalog().Schemas {
		schemas = append(schemas, schema.Describe().With("attributes", jsonvalue.Absent).With("schemas", jsonvalue.Absent))
	}
	return jsonvalue.Absent.With("Resources", jsonvalue.Array(schemas...)), nil
}

func validateResource(s *Server, c *call, rt *scim.ResourceType) (jsonvalue.Value, error) {
	id := c.query.Get("id")
	// Validating a replace needs write access, because the verdict can reveal stored values that a reader may not see.
	if err := c.client.mayDo(v1alpha1.OperationUpdate); err != nil && id != "" {
		return jsonvalue.Absent, err
	}
	body, _ := c.readBody() // a subcall's never fails
	target := c.target(rt, id)
	document, err := s.readResource(c.ctx, c, &target, body)
	if err == nil {
		err = s.Store.Validate(c.ctx, target, document)
	}
	return jsonvalue.Absent.With("valid", jsonvalue.True), err
}
