package scimserver

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// discover serves /ServiceProviderConfig, /Schemas and /ResourceTypes (RFC 7644 section 4).
func discover(c *call, endpoint string) (*reply, error) {
	if c.method != http.MethodGet {
		return nil, c.wrongMethod(http.MethodGet)
	}
	// A filter is refused on the lists, since a client would take the whole list for its matches.
	if c.query.Has("filter") && endpoint != "serviceproviderconfig" {
		return nil, scim.Errorf(http.StatusForbidden, "/%s cannot be filtered; ask for it whole", c.path[0])
	}
	selection, err := selectionOf(queryParameters(c.query))
	if err != nil {
		return nil, err
	}
	var rt *scim.ResourceType
	var documents []jsonvalue.Value
	switch catalog := c.catalog(); {
	case endpoint == "schemas":
		rt = scim.DiscoveryType(scim.SchemaSchema)
		for _, schema := range catalog.Schemas {
			documents = append(documents, withMeta(catalog.DescribeSchema(schema), rt, c.baseURL+"/Schemas/"+url.PathEscape(schema.ID)))
		}
	case endpoint == "resourcetypes":
		rt = scim.DiscoveryType(scim.ResourceTypeSchema)
		for _, t := range catalog.Types {
			documents = append(documents, withMeta(t.Describe(), rt, c.baseURL+"/ResourceTypes/"+url.PathEscape(t.ID)))
		}
	case len(c.path) == 1:
		rt = scim.DiscoveryType(scim.ServiceProviderConfigSchema)
		users := catalog.Type(scim.UserType)
		keepsPasswords := c.config.Spec.Passwords != v1alpha1.PasswordsDiscard && users != nil && users.Password != nil && !users.Password.Unwritable()
		config := serviceProviderConfig(keepsPasswords)
		return documentReply(rt, withMeta(config, rt, c.baseURL+"/ServiceProviderConfig"), selection), nil
	}
	if len(c.path) == 1 {
		response := listResponse{total: len(documents), startIndex: 1}
		for _, document := range documents {
			response.items = append(response.items, listItem{discoveryProjection(rt, selection), scim.Document(document)})
		}
		return response.reply(), nil
	}
	id := strings.Join(c.path[1:], "/")
	for _, document := range documents {
		matchesID := scim.SameName(document.Get("id").Text(), id)
		matchesName := endpoint == "resourcetypes" && scim.SameName(document.Get("name").Text(), id)
		if matchesID || matchesName {
			return documentReply(rt, document, selection), nil
		}
	}
	return nil, scim.Errorf(http.StatusNotFound, "nothing under /%s has the id %s", c.path[0], scim.Quote(id))
}

// wholeDocument writes a discovery document as it is, empty lists included.
type wholeDocument struct{}

func (wholeDocument) Append(out []byte, r scim.Resource) []byte {
	return jsonvalue.Value(r.(scim.Document)).AppendJSON(out)
}

func discoveryProjection(rt *scim.ResourceType, selection scim.Selection) renderer {
	if len(selection.Attributes)+len(selection.Excluded)+len(selection.Sets) == 0 {
		return wholeDocument{}
	}
	return rt.Project(selection)
}

func documentReply(rt *scim.ResourceType, document jsonvalue.Value, selection scim.Selection) *reply {
	return &reply{status: http.StatusOK, location: document.Get("meta").Get("location").Text(), body: func(out *output) {
		out.buffer = discoveryProjection(rt, selection).Append(out.buffer, scim.Document(document))
	}}
}

func withMeta(document jsonvalue.Value, rt *scim.ResourceType, location string) jsonvalue.Value {
	return document.With("meta", jsonvalue.Absent.With("resourceType", jsonvalue.String(rt.Name)).With("location", jsonvalue.OptionalString(location)))
}

func (c *call) isServiceProviderConfig() bool {
	return c.api == apiSCIM && c.method == http.MethodGet && len(c.path) == 1 && scim.SameName(c.path[0], "ServiceProviderConfig")
}

// publicServiceProviderConfig tells a client how to authenticate (RFC 7643
// section 5). It is the same for every namespace, tenant or not.
func publicServiceProviderConfig() *reply {
	return jsonReply(http.StatusOK, withMeta(serviceProviderConfig(true), scim.DiscoveryType(scim.ServiceProviderConfigSchema), ""))
}

func serviceProviderConfig(keepsPasswords bool) jsonvalue.Value {
	supported := func(is bool) jsonvalue.Value { return jsonvalue.Absent.With("supported", jsonvalue.Bool(is)) }
	return jsonvalue.Absent.
		With("schemas", jsonvalue.Strings([]string{scim.ServiceProviderConfigSchema})).
		With("documentationUri", jsonvalue.String("https://github.com/kubescim/kubescim")).
		With("patch", supported(true)).
		With("bulk", supported(true).With("maxOperations", jsonvalue.Integer(maxBulkOperations)).With("maxPayloadSize", jsonvalue.Integer(maxLargeBody))).
		With("pagination", jsonvalue.Absent.With("cursor", jsonvalue.True).With("index", jsonvalue.True).With("defaultPaginationMethod", jsonvalue.String("index")).
			With("defaultPageSize", jsonvalue.Integer(defaultPageSize)).With("maxPageSize", jsonvalue.Integer(maxPageSize))).
		With("filter", supported(true).With("maxResults", jsonvalue.Integer(maxPageSize))).
		With("changePassword", supported(keepsPasswords)).
		With("sort", supported(true)).
		With("etag", supported(true)).
		With("authenticationSchemes", jsonvalue.Array(jsonvalue.Absent.
			With("type", jsonvalue.String("oauthbearertoken")).
			With("name", jsonvalue.String("Bearer token")).
			With("description", jsonvalue.String("The token of one of the tenant's clients, in the Authorization header.")).
			With("specUri", jsonvalue.String("https://www.rfc-editor.org/info/rfc6750")).
			With("primary", jsonvalue.True), jsonvalue.Absent.
			With("type", jsonvalue.String("httpbasic")).
			With("name", jsonvalue.String("HTTP Basic")).
			With("description", jsonvalue.String("The same token as the password, with any user name.")).
			With("specUri", jsonvalue.String("https://www.rfc-editor.org/info/rfc7617"))))
}
