package overview_test

import (
	"net/http"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const deactivate = `{"op": "replace", "path": "active", "value": false}`

func TestEmptyTenant(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		c.NewNamespace("bare")
		consoletest.Open(t, c, "bare").Get("").SaysIn("#setup", "has no ScimTenant", "kubescim tenant create bare")

		tn := c.NewTenant("acme")
		c.Settle()
		b := consoletest.Open(t, c, "acme")
		b.Get("").SaysIn("#setup", "Connect a provider", "kubescim token create my-provider --access Write -n acme", "/scim/acme/v2", "only the path")
		tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		b.Get("").Lacks("Connect a provider").SaysIn("#stats", "Active people 1").SaysIn("#attention", "Nothing needs attention")
	})
}

func TestAttention(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme", func(spec *v1alpha1.ScimTenantSpec) {
			spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: new(int32(1))}
			spec.Clients[0].ExpiresAt = &metav1.Time{Time: time.Now().Add(72 * time.Hour)}
		})
		tn.SCIM.Patch("/Users/"+tn.SCIM.Create(t, "/Users", clienttest.User("kit")), deactivate).Want(t, http.StatusOK)
		tn.SCIM.Patch("/Users/"+tn.SCIM.Create(t, "/Users", clienttest.User("noor")), deactivate).Want(t, http.StatusTooManyRequests)
		tn.SCIM.Post("/Users", clienttest.User("kit")).Want(t, http.StatusConflict)
		tn.Plant(clienttest.Manifest("ScimUser", "broken", `{userName: broken, extensions: {"urn:example:absent": {a: b}}}`),
			clienttest.Manifest("ScimTarget", "wiki", `{scim: {url: "https://wiki.example/scim", tokenSecretRef: {name: wiki, key: token}}}`))
		time.Sleep(5 * time.Second)

		b := consoletest.Open(t, c, "acme")
		p := b.Get("").SaysIn("#attention li:first-child", "Urgent", `1 removal is held from the source "writer"`).
			SaysIn("#attention", "ScimTarget wiki is not Ready", `The client "reader" expires at 4 Jan 2000`, "1 resource is invalid", "2 requests were refused").
			SaysIn("#clients", "Expires in 3 days").SaysIn("#navigation", "Held removals 1").Lacks("silent")
		p.Click("See which").SaysIn("tbody", "broken", "urn:example:absent")
		p.Click("See the causes").Want(http.StatusOK).Says(`is already used by the ScimUser "kit"`)
		p.Click("Decide").Want(http.StatusOK).Says("noor")
		p.Click("Open the target").Want(http.StatusOK).SaysIn("h1", "wiki")

		// What cannot be read is never reported as healthy.
		consoletest.OpenWithout(t, c, "acme", "* scimholds", "* scimtargets", "* scimjournals", "* scimtenants", "* scimusers").Get("").
			SaysIn("#attention", "were not checked", "held removals", "refused requests", "ScimTargets").Lacks("Nothing needs attention", "Active people", "Connect a provider")
	})
}

func TestOperatorThatIsDown(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		c.NewTenant("acme").SCIM.Create(t, "/Users", clienttest.User("kit"))
		c.Settle()
		b := consoletest.Open(t, c, "acme")
		b.Get("").Says("Nothing needs attention")
		c.Leader().Kill()
		time.Sleep(2 * time.Minute)
		b.Get("").SaysIn("#attention", "No operator is known to lead", "last renewed")
	})
}

func TestChart(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		kit := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		tn.SCIM.Post("/Users", clienttest.User("kit")).Want(t, http.StatusConflict)
		time.Sleep(time.Hour)
		tn.SCIM.Patch("/Users/"+kit, deactivate).Want(t, http.StatusOK)
		c.Settle()

		b := consoletest.Open(t, c, "acme")
		// The simulated clock starts at midnight in UTC, so that these are on either side of the viewer's.
		b.Client.Jar.SetCookies(b.Tenant, []*http.Cookie{{Name: "kubescim-zone", Value: "Atlantic/Azores"}})
		hours := b.Get("").SaysIn(".legend", "1 removal of access", "1 refusal").SaysIn("#chart-numbers", "31 Dec, 23:00", "1 Jan, 00:00 0 1 0")
		days := hours.Click("7 days").SaysIn("#chart-numbers", "Fri 31 Dec", "Sat 1 Jan 0 1 0")
		if h, d := hours.Find(".plot .slot").Length(), days.Find(".plot .slot").Length(); h != 24 || d != 7 {
			t.Errorf("the charts have %d and %d bars", h, d)
		}
	})
}
