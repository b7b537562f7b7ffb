package scimserver

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/idcs"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

const versionHeader = "resource_type_schema_version"

// adminCall is a call to the schema administration API, under admin/v1.
type adminCall struct {
	*call
	version   int
	selection scim.Selection
}

func (s *Server) administer(c *call, header http.Header) (*reply, error) {
	if err := c.client.require(v1alpha1.AccessAdmin); err != nil {
		return nil, err
	}
	if len(c.path) == 0 || !scim.SameName(c.path[0], "Schemas") {
		return nil, scim.Errorf(http.StatusNotFound, "no such route; admin/v1 has /Schemas and /Schemas/<id>")
	}
	a := adminCall{call: c, version: idcs.Latest}
	var err error
	if text := header.Get(versionHeader); text != "" {
		a.version, err = strconv.Atoi(text)
		if err != nil || a.version < 1 {
			return nil, scim.InvalidValue("the header %s must be a whole number from 1, not %s", versionHeader, scim.Quote(text))
		}
	}
	if a.selection, err = selectionOf(queryParameters(c.query)); err != nil {
		return nil, err
	}
	switch id := strings.Join(c.path[1:], "/"); {
	case id == "" && c.method == http.MethodGet:
		return a.listSchemas()
	case id == "":
		return nil, c.wrongMethod(http.MethodGet)
	case c.method == http.MethodGet:
		return a.getSchema(id)
	case c.method == http.MethodPut:
		answer, err := a.putSchema(s.Store, id)
		// A PUT that changes nothing does not reach admission.
		if err == nil && len(answer.warnings) == 0 {
			answer.warnings = schemaWarnings(s.View.Tenant(c.tenant.Namespace), id)
		}
		return answer, err
	default:
		return nil, c.wrongMethod(http.MethodGet, http.MethodPut)
	}
}

func (a adminCall) listSchemas() (*reply, error) {
	if a.query.Has("filter") {
		return nil, scim.Errorf(http.StatusForbidden, "/Schemas cannot be filtered; ask for it whole")
	}
	schemas := store.Schemas(a.tenant)
	response := listResponse{total: len(schemas), startIndex: 1}
	for _, schema := range schemas {
		response.items = append(response.items, listItem{wholeDocument{}, scim.Document(a.document(&schema))})
	}
	return response.reply(), nil
}

func (a adminCall) getSchema(id string) (*reply, error) {
	schema := store.FindSchema(a.tenant, id)
	if schema == nil {
		return nil, scim.Errorf(http.StatusNotFound, "no schema has the id %s", scim.Quote(id))
	}
	answer := a.schemaReply(schema)
	if listsVersion(a.ifNoneMatch, answer.version) {
		answer.status, answer.body = http.StatusNotModified, nil
	}
	return answer, nil
}

func (a adminCall) putSchema(s *store.Store, id string) (*reply, error) {
	author := store.SchemaAuthor{Name: a.client.name, Prefixes: a.client.schemaPrefixes}
	if err := author.CheckID(id); err != nil {
		return nil, err
	}
	body, err := a.readBody()
	if err != nil {
		return nil, err
	}
	if body, err = a.withoutSchemas(body); err != nil {
		return nil, err
	}
	if sent := body.Find("id").OrAbsent(); sent != jsonvalue.Absent && !scim.SameName(sent.Text(), id) {
		return nil, scim.InvalidValue("the body's id is %s, and the URL's is %s; they must be the same", scim.Quote(sent.Text()), scim.Quote(id))
	}
	schema, err := s.PutSchema(a.ctx, a.tenant.Namespace, id, author, func(current *store.Schema) (v1alpha1.ScimSchemaSpec, error) {
		var spec v1alpha1.ScimSchemaSpec
		preconditionMet := a.ifMatch == nil // If-Match fails for a schema that does not exist
		if current != nil {
			spec = current.Spec
			accepts := a.precondition()
			preconditionMet = accepts == nil || accepts(schemaVersion(current))
		}
		if !preconditionMet {
			return spec, scim.Errorf(http.StatusPreconditionFailed, "the schema is not at a version that the request's precondition accepts; read it again")
		}
		next, err := idcs.Read(body, spec, a.version)
		// A sequence writes to the resources of every other client, and fails their creates once it runs out.
		if err == nil && author.Prefixes != nil {
			next, err = idcs.WithoutNewSequences(next, spec)
		}
		// An existing schema keeps the letter case of its id, because stored resources use that spelling.
		next.ID = cmp.Or(spec.ID, next.ID, id)
		return next, err
	})
	if err != nil {
		return nil, err
	}
	return a.schemaReply(schema), nil
}

// withoutSchemas checks a body's schemas list in the tenant's dialect, and takes it out.
// Both dialects allow a body to have none, as RFC 7643's own schemas have none.
func (a adminCall) withoutSchemas(body jsonvalue.Value) (jsonvalue.Value, error) {
	for key := range body.Fields() {
		if scim.SameName(key, "schemas") {
			return body.With(key, jsonvalue.Absent), a.reader().CheckMessage(body, scim.SchemaSchema)
		}
	}
	return body, nil
}

// schemaWarnings returns what kubectl would be told of a schema as it stands.
func schemaWarnings(t *snapshot.Tenant, id string) (warnings []string) {
	if schema := store.FindSchema(t, id); schema != nil && schema.Object != nil {
		for _, notice := range validation.Notices(t.Catalog, schema.Object) {
			warnings = append(warnings, notice.String())
		}
	}
	return warnings
}

func (a adminCall) schemaReply(schema *store.Schema) *reply {
	answer := jsonReply(http.StatusOK, a.document(schema))
	answer.location, answer.version, answer.warnings = a.location(schema), schemaVersion(schema), schema.Warnings
	return answer
}

func (a adminCall) location(schema *store.Schema) string {
	return strings.TrimSuffix(a.baseURL, "/v2") + "/admin/v1/Schemas/" + url.PathEscape(schema.Spec.ID)
}

func schemaVersion(schema *store.Schema) string {
	content := string(idcs.Describe(schema.Spec, idcs.Latest))
	if schema.Object != nil {
		content += scim.FormatTime(schema.Object.LastModified)
	}
	return fmt.Sprintf(`W/"%016x"`, xxhash.Sum64String(content))
}

func (a adminCall) document(schema *store.Schema) jsonvalue.Value {
	document := idcs.Describe(schema.Spec, a.version)
	meta := jsonvalue.Absent.With("resourceType", jsonvalue.String("Schema")).
		With("location", jsonvalue.String(a.location(schema))).With("version", jsonvalue.String(schemaVersion(schema)))
	if o := schema.Object; o != nil {
		meta = meta.With("created", jsonvalue.String(scim.FormatTime(o.Created))).With("lastModified", jsonvalue.String(scim.FormatTime(o.LastModified)))
		annotations := o.Typed.(*v1alpha1.ScimSchema).Annotations
		document = document.With("idcsCreatedBy", describeAuthor(annotations[v1alpha1.AnnotationCreatedBy])).
			With("idcsLastModifiedBy", describeAuthor(annotations[v1alpha1.AnnotationLastModifiedBy]))
	}
	return idcs.Project(document.With("meta", meta), a.selection)
}

func describeAuthor(annotation string) jsonvalue.Value {
	for prefix, kind := range map[string]string{v1alpha1.AuthorClient: "App", v1alpha1.AuthorUser: "User"} {
		if name, ok := strings.CutPrefix(annotation, prefix); ok {
			return jsonvalue.Absent.With("type", jsonvalue.String(kind)).With("value", jsonvalue.String(name)).With("display", jsonvalue.String(name))
		}
	}
	return jsonvalue.Absent
}

// adminErrorMessage returns the body of an error with Oracle's extension.
func adminErrorMessage(e *scim.Error, r *http.Request) jsonvalue.Value {
	const extension = "urn:ietf:params:scim:api:oracle:idcs:extension:messages:Error"
	reason := strings.ReplaceAll(http.StatusText(e.Status), " ", "")
	reason = cmp.Or(e.Type, strings.ToLower(reason[:1])+reason[1:])
	data := jsonvalue.Absent.With("method", jsonvalue.String(r.Method)).With("path", jsonvalue.String(r.URL.EscapedPath()))
	return errorMessage(e).With("schemas", jsonvalue.Strings([]string{scim.ErrorMessage, extension})).
		With(extension, jsonvalue.Absent.With("messageId", jsonvalue.String("error.kubescim."+reason)).With("additionalData", data))
}
