package cli

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestSuspendAndLift(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimUser", "u1", `{userName: kit}`)))
		run := func(name, reason, want string, active bool) {
			t.Helper()
			var out strings.Builder
			cmd := new(cobra.Command)
			cmd.SetContext(t.Context())
			cmd.SetOut(&out)
			clienttest.Admitted(t, runSuspend(cmd, tn.API(), tn.Namespace, name, reason))
			clienttest.Mentions(t, out.String(), want)
			c.Settle()
			if inactive := tn.SCIM.Filter("/Users", "active eq false").List("Resources"); (len(inactive) == 0) != active {
				t.Errorf("after %q, the inactive users are %s", want, inactive)
			}
		}
		run("KIT", "why", "Suspended kit (id u1).", false)
		run("u1", "", "The user is active.", true)
		run("kit", "again", "Suspended", false)
		tn.SCIM.Delete("/Users/u1").Want(t, 403)
		run("kit", "", "still deactivated", false)
	})
}
