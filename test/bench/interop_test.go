package bench

import (
	"net/http"
	"net/http/httptest"
	"os/exec"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
	"github.com/kubescim/kubescim/test/internal/lifecycle"
)

const (
	interopToken = "a-token-for-the-interop-tests"
	// bystanders make a list of accounts longer than a page.
	bystanders = 120
)

// TestInterop takes a ScimTarget through its life against SCIM servers that others wrote. Run it with `make test-interop`.
// The servers take turns, since each life restarts the operator.
func TestInterop(t *testing.T) {
	cluster := harness.StartCluster(t, "--replicas", "1")
	for _, server := range []struct {
		name  string
		start func(*testing.T) lifecycle.Application
	}{{"Elimity", startElimity}, {"SCIMMY", startSCIMMY}, {"Polis", startPolis}} {
		t.Run(server.name, func(t *testing.T) {
			tn := cluster.NewTenant(t)
			lifecycle.Run(t, tn, server.start(t), bystanders)
			check(t, tn.Kube.Delete(t.Context(), harness.Ref("ScimTarget", lifecycle.TargetName)))
		})
	}
}

func applicationAt(url string) lifecycle.Application {
	return lifecycle.Application{SCIM: harness.NewSCIM(url, interopToken), Token: interopToken}
}

func startElimity(t *testing.T) lifecycle.Application {
	server := httptest.NewServer(elimityApplication())
	t.Cleanup(server.Close)
	return applicationAt(server.URL)
}

func startSCIMMY(t *testing.T) lifecycle.Application {
	return applicationAt("http://" + startNode(t, node(t, "scimmy", "application.js", interopToken)))
}

func startPolis(t *testing.T) lifecycle.Application {
	base := "http://" + startNode(t, node(t, "polis", "application.js", interopToken))
	app := applicationAt(base + "/scim")
	// Polis keeps a group's members, but every answer over SCIM has an empty list.
	app.Switches = "readMembers: None"
	app.HiddenMembers = func(t testing.TB, groupID string) []string {
		return harness.NewSCIM(base, "").Get("/members/"+groupID).Want(t, http.StatusOK).Texts("data/*/user_id")
	}
	return app
}

func startNode(t *testing.T, cmd *exec.Cmd) (address string) {
	address, stop := startPeer(t, cmd)
	t.Cleanup(stop)
	return address
}
