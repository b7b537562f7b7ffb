package scimserver_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/scim"
)

// inTenant runs a test on one replica, in a tenant that serves MCP.
func inTenant(t *testing.T, test func(*testing.T, *operatortest.Cluster, *operatortest.Tenant)) {
	t.Helper()
	t.Parallel()
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		test(t, c, c.NewTenant("acme", func(spec *v1alpha1.ScimTenantSpec) { spec.MCP = new(true) }))
	})
}

// beside returns a client for another API of the same tenant, such as "mcp".
func beside(client *clienttest.SCIM, api string) *clienttest.SCIM {
	other := *client
	other.URL = strings.TrimSuffix(client.URL, "v2") + api
	return &other
}

func callTool(client *clienttest.SCIM, name, arguments string) *clienttest.Response {
	return beside(client, "mcp").Post("", fmt.Sprintf(`{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":%q,"arguments":%s}}`, name, arguments))
}

func bulk(operations ...string) string {
	return fmt.Sprintf(`{"schemas":[%q],"Operations":[%s]}`, scim.BulkRequestMessage, strings.Join(operations, ","))
}

func createOperation(userName string) string {
	return fmt.Sprintf(`{"method":"POST","path":"/Users","bulkId":%q,"data":%s}`, userName, clienttest.User(userName))
}

func titleOperation(id, title string) string {
	return fmt.Sprintf(`{"method":"PATCH","path":"/Users/%s","data":[{"op":"replace","path":"title","value":%q}]}`, id, title)
}
