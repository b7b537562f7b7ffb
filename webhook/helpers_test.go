package webhook_test

import (
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const (
	badgeURI   = "urn:example:badge"
	deactivate = `{"op":"replace","path":"active","value":false}`
)

func inTenant(t *testing.T, config operatortest.Config, test func(*testing.T, *operatortest.Cluster, *operatortest.Tenant)) {
	t.Helper()
	t.Parallel()
	config.NoControllers = true
	operatortest.Run(t, config, func(t *testing.T, c *operatortest.Cluster) { test(t, c, c.NewTenant("acme")) })
}

// defineBadge applies a resource type Badge with some attributes.
func defineBadge(t *testing.T, tn *operatortest.Tenant, attributes string) {
	t.Helper()
	clienttest.Admitted(t, tn.Apply(
		clienttest.Manifest("ScimSchema", "badge", `{id: "`+badgeURI+`", name: Badge, attributes: `+attributes+`}`, `kubescim.io/allow-breaking-change: "true"`),
		clienttest.Manifest("ScimResourceType", "badge", `{name: Badge, endpoint: /Badges, schema: "`+badgeURI+`"}`)))
}

func badge(values string) string { return `{"schemas":["` + badgeURI + `"],` + values + `}` }
