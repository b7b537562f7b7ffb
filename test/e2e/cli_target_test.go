package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

func TestTargetPlanCommand(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	p.want(t, 1, []string{"target", "plan", "wiki"}, `has no ScimTarget "wiki"; it has none`)
	addUser(t, tn, "id-ann", `{userName: ann}`)
	// A suspended target makes no request, so nothing need listen at its address.
	harness.Admitted(t, tn.Kube.Add(t, "ScimTarget", "wiki", `{suspend: true, scim: {url: "https://127.0.0.1/scim", tokenSecretRef: {name: wiki, key: token}}}`))
	viewer := p.holderOf(t, "kubescim-viewer")
	p.want(t, 0, []string{"target", "plan", "wiki", viewer}, "create User ann", "has 1 to create", "spec.suspend")
	harness.ToJSON(t, harness.Raw(p.want(t, 0, []string{"target", "plan", "wiki", "-o", "json"}))).Is(t, "changes/0/id", "id-ann")
	p.want(t, 0, []string{"explain", "user", "ann", viewer}, "wiki pending <none> to send: create")
	harness.Admitted(t, os.Symlink(harness.Binary(t), filepath.Join(p.dir, "kubectl_complete-scim")))
	offered, _, _ := p.kubectl(t, "__complete", "scim", "target", "plan", "-n", tn.Namespace, "w")
	harness.Mentions(t, offered, "wiki")
}
