package schemas_test

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestDraftShowsWhoGainsARole(t *testing.T) {
	operatortest.Run(t, operatortest.Config{Flags: []string{"--role-bindings"}}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		clienttest.Admitted(t, tn.Apply(
			clienttest.Manifest("ScimSchema", "duty", `{id: "urn:example:duty", extends: [User], attributes: [{name: desk}, {name: rota, default: day}]}`),
			clienttest.Manifest("ScimUser", "kit", `{userName: kit, extensions: {"urn:example:duty": {desk: a}}}`),
			clienttest.Manifest("ScimGroup", "night", `{displayName: Night, memberFilter: 'urn:example:duty:rota eq "night"'}`),
			clienttest.Manifest("ScimRoleBinding", "night", `{group: {displayName: Night}, roleRef: {kind: ClusterRole, name: admin}, namespaces: [acme]}`)))
		c.Settle()
		draft := consoletest.Open(t, c, "acme").Get("schemas/draft?name=duty")
		draft.Fill("draft", strings.Replace(draft.Value("draft"), "default: day", "default: night", 1)).Press("Preview").
			SaysIn("#impact", "Night", "1 joins kit", "admin", "1 gains it kit")
	})
}
