package e2e

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

func suspending(name string, flags ...string) []string {
	return append([]string{"suspend", name, "--reason", "INC-1"}, flags...)
}

func TestSuspendCommand(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	editor := p.holderOf(t, "kubescim-editor")
	// A field selector has to escape the comma, the equals sign and the backslash.
	const oddName = `CN=lee,DC=corp\x`
	addUser(t, tn, "u1", `{userName: kit, displayName: Kit Lam}`)
	addUser(t, tn, "u2", `{userName: '`+oddName+`'}`)
	addGroup(t, tn, "ops", "u1")
	grantHere(t, tn, `id: ops`)
	wantSubjects(t, tn, "kit")

	p.want(t, 1, []string{"suspend", "kit"}, "--reason")
	p.want(t, 1, []string{"suspend", "kit", "--reason", " "}, "--reason")
	p.want(t, 1, suspending("kit", "--lift"), "not both")
	p.want(t, 1, suspending("Kit Lam"), `no User has the id "Kit Lam"`)
	p.want(t, 1, suspending(""), "no User")
	p.want(t, 1, suspending("kit", p.holderOf(t, "kubescim-viewer")), "forbidden")

	p.want(t, 0, suspending("kit", editor), "Suspended kit (id u1).")
	wantSubjects(t, tn)
	p.want(t, 0, []string{"get", "user", "kit"}, "u1 kit Kit Lam false")
	tn.SCIM.Patch("/Users/u1", replaceOp("active", "true")).Want(t, 200).Is(t, "active", false)
	p.want(t, 0, suspending("KIT", editor), "suspended already, so nothing was changed")
	p.want(t, 0, []string{"suspend", "u1", "--reason", "INC-2"}, `The new reason replaces "INC-1"`)
	p.want(t, 0, []string{"suspend", "kit", "--lift", editor}, "Lifted the suspension of kit (id u1). The user is active.")
	wantSubjects(t, tn, "kit")
	p.want(t, 0, []string{"suspend", "kit", "--lift"}, "is not suspended")

	p.want(t, 0, suspending(oddName), "(id u2)")
	setActive(t, tn, "u2", false)
	p.want(t, 0, []string{"suspend", "u2", "--lift"}, "still deactivated")

	// An id wins over another user's userName, and needs no right but to that user.
	addUser(t, tn, "kit", `{userName: another}`)
	p.want(t, 0, suspending("kit"), "Suspended another (id kit)", "also the userName of: u1")
	tn.Kubectl("create", "role", "on-call", "--verb=get,patch", "--resource=scimusers").OK(t)
	tn.Kubectl("create", "rolebinding", "on-call", "--role=on-call", "--user=on-call").OK(t)
	harness.Eventually(t, func(t testing.TB) { p.want(t, 0, suspending("u1", "--as=on-call"), "Suspended kit") })
}

func TestSuspensionSurvivesGit(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	manifest := func(title string) string {
		return `{apiVersion: kubescim.io/v1alpha1, kind: ScimUser, metadata: {name: kit, labels: {kustomize.toolkit.fluxcd.io/name: apps}},
			spec: {userName: kit, active: true, title: ` + title + `}}`
	}
	asFlux := []string{"apply", "--server-side", "--force-conflicts", "--field-manager=kustomize-controller", "-f", "-"}
	wantServed := func(title string, active bool) {
		t.Helper()
		tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) {
			scim.Get("/Users/kit").Want(t, 200).Is(t, "title", title).Is(t, "active", active)
		})
	}
	tn.KubectlWithInput("---\n"+manifest("first"), asFlux...).OK(t)
	p.want(t, 0, suspending("kit"), "Suspended kit.")

	for title, command := range map[string][]string{"applied": asFlux, "replaced": {"replace", "-f", "-"}, "merged": {"apply", "-f", "-"}} {
		tn.KubectlWithInput("---\n"+manifest(title), command...).OK(t)
		wantServed(title, false)
	}
	tn.Kubectl("annotate", "scimuser", "kit", "kubescim.io/suspended-").OK(t)
	tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/active", true)
	p.want(t, 0, []string{"suspend", "kit", "--lift"}, "Lifted")

	// A lift lasts too, and does not keep the next suspension from lasting.
	tn.KubectlWithInput("---\n"+manifest("lifted"), asFlux...).OK(t)
	wantServed("lifted", true)
	p.want(t, 0, suspending("kit"), "Suspended kit.")
	tn.KubectlWithInput("---\n"+manifest("again"), asFlux...).OK(t)
	wantServed("again", false)
}

func TestImportAndExportLeaveASuspensionAlone(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	p.want(t, 0, importing(t, `{"id":"kit","userName":"kit","active":true} {"id":"lee","userName":"lee"} {"id":"sam","userName":"sam"}`, "--source", "hr"), "3 created")
	p.want(t, 0, suspending("kit"))
	p.want(t, 0, suspending("lee"))

	for _, format := range []string{"csv", "json"} {
		exported := p.want(t, 0, []string{"export", "users", "-o", format}, "suspensions are left out", "kit", "lee")
		if strings.Contains(exported, "false") {
			t.Errorf("the export has a suspension as a value: %s", exported)
		}
		p.want(t, 0, importing(t, exported, "--source", "hr"), "0 updated, 3 unchanged")
	}
	p.want(t, 0, importing(t, "userName,active,title\nkit,true,Dr\nsam,true,Dr\n", "--source", "hr", "--deactivate-missing", "--yes"), "2 updated", "1 deactivated")
	tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/active", true).Is(t, "spec/title", "Dr")
	p.want(t, 0, []string{"suspend", "kit", "--lift"}, "Lifted", "The user is active")
	p.want(t, 0, []string{"suspend", "lee", "--lift"}, "Lifted", "still deactivated")
}
