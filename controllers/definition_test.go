package controllers_test

import (
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/scim"
)

func TestAServingDefinitionShowsItsNotices(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		message := func(name string) string {
			c.Settle()
			return waitReady(t, tn, "ScimSchema", name).Is(t, "reason", v1alpha1.ReasonServing).Text("message")
		}
		apply(t, tn, clienttest.Manifest("ScimSchema", "van", `{id: "urn:x:Van", attributes: [{name: plate}]}`))
		clienttest.Mentions(t, message("van"), "no resource type uses this schema", "extends")
		apply(t, tn, clienttest.Manifest("ScimResourceType", "van", `{name: Van, endpoint: /Vans, schema: "urn:x:Van"}`))
		if got := message("van"); got != "The definition is in force." {
			t.Errorf("once its type has arrived, the schema says %q", got)
		}

		apply(t, tn, clienttest.Manifest("ScimSchema", "group", `{id: "`+scim.GroupSchema+`", attributes: [{name: displayName}]}`))
		clienttest.Mentions(t, message("group"), "replaces the built-in schema Group", "displayName is no longer unique", "members")
	})
}
