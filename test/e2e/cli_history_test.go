package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/internal/cli/explain"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// holderOfRole returns the flag to act as someone who has one of the shipped roles in the tenant.
func (p plugin) holderOfRole(t *testing.T, role string) string {
	t.Helper()
	p.tn.Kubectl("create", "rolebinding", role, "--clusterrole=kubescim-"+role, "--user="+role).OK(t)
	harness.Eventually(t, func(t testing.TB) { p.tn.Kubectl("get", "scimschemas", "--as="+role).OK(t) })
	return "--as=" + role
}

// awaitHistory waits until the history shows some words.
func (p plugin) awaitHistory(t *testing.T, args []string, words ...string) {
	t.Helper()
	harness.Eventually(t, func(t testing.TB) { p.want(t, 0, append([]string{"history"}, args...), words...) })
}

func TestHistoryAndExplainAnswerAnAuditor(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	viewer, approver := p.holderOfRole(t, "viewer"), p.holderOfRole(t, "approver")
	kit, sam := tn.SCIM.Create(t, "/Users", harness.User("kit", `"password":"hush!1"`)), tn.SCIM.Create(t, "/Users", harness.User("sam"))
	team := tn.SCIM.Create(t, "/Groups", harness.Group("Team", kit, sam))
	tn.SCIM.Create(t, "/Groups", harness.Group("Ops", team))
	harness.Admitted(t, tn.Kube.Add(t, "ScimRoleBinding", "ops",
		`{group: {displayName: Ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [`+tn.Namespace+`], subject: {prefix: "idp:"}}`))
	p.awaitHistory(t, []string{"user", "sam"}, "granted")
	tn.SCIM.Post("/Users", harness.User("kit")).Want(t, 409)
	tn.SCIM.Post("/Users", harness.User("sam")).Want(t, 409)
	tn.SCIM.Delete("/Users/"+sam).Want(t, 204)

	p.awaitHistory(t, []string{"USERS", "Sam", viewer}, "created User sam", "Group Team added sam", "refused User sam", "deleted User sam", "revoked User sam")
	p.awaitHistory(t, []string{"--summary", viewer}, "CAUSE 2 ", "409 uniqueness")
	p.want(t, 0, []string{"history", "--role", "view", "--since", "30d", viewer}, "kit idp:kit ClusterRole/view",
		"<still held> through Team > Ops; added to Team by writer", "revoked because the user was deleted", "does not reach back")
	p.want(t, 0, []string{"history", "scimrolebinding", "ops", viewer}, "created ScimRoleBinding ops")
	p.want(t, 0, []string{"history", "--client", "nobody"}, "No entries found")
	all := p.want(t, 0, []string{"history", "-o", "json", viewer}, `"secret": true`)
	if strings.Contains(all, "hush!") || strings.Contains(all, "kubescim-key-") {
		t.Errorf("a secret is shown: %s", all)
	}

	for _, name := range []string{"kit", "KIT", kit} {
		harness.ToJSON(t, harness.Raw(p.want(t, 0, []string{"explain", "user", name, "-o", "json", viewer}))).
			Is(t, "active", true).Is(t, "source", "writer").Is(t, "groups/1/through", []string{"Team", "Ops"}).
			Is(t, "roles/0/subject", "idp:kit").Is(t, "roles/0/granted", true).Is(t, "refusals/0/refusal/status", 409)
	}
	p.want(t, 0, []string{"explain", "user", "kit", approver}, "idp:kit", "the history is left out")
	p.want(t, 1, []string{"explain", "user", "sam"}, "deleted", "history user sam")
	p.want(t, 1, []string{"history", approver}, "forbidden", "scimjournals")

	p.want(t, 1, []string{"explain", "group", "Ops"}, "only a user")
	p.want(t, 1, []string{"explain", "user", `a,b=c\`}, "no User")
	p.want(t, 1, []string{"history", "--since", "1h", "--until", "2h"}, "is before --since")
	p.want(t, 1, []string{"history", "--since", "yesterday"}, "how long ago")
	p.want(t, 1, []string{"history", "--role", "view", "--refused"}, "does not go with")
	p.want(t, 1, []string{"history", "group", "Ops", "--role", "view"}, "only users hold roles")
	p.want(t, 1, []string{"history", "--client", ""}, "must not be empty")
}

func TestOneUserIsFoundWithoutListingAll(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	tn.SCIM.Create(t, "/Users", harness.User("kit"))
	tn.SCIM.Delete("/Users/"+tn.SCIM.Create(t, "/Users", harness.User("sam"))).Want(t, 204)
	p.awaitHistory(t, []string{"user", "sam"}, "deleted")

	config := rest.CopyConfig(tn.Cluster.Config)
	config.Wrap(func(next http.RoundTripper) http.RoundTripper { return withoutListsOfUsers{next} })
	api, err := object.NewClient(config)
	harness.Admitted(t, err)
	for _, name := range []string{"kit", "KIT"} {
		_, err := explain.Explain(t.Context(), api, tn.Namespace, name)
		harness.Admitted(t, err)
	}
	for _, name := range []string{"kit", "KIT", "sam"} {
		reader, err := history.Open(t.Context(), api, tn.Namespace)
		harness.Admitted(t, err)
		_, err = reader.List(t.Context(), history.Query{Type: "user", Name: name})
		harness.Admitted(t, err)
	}
	_, err = explain.Explain(t.Context(), api, tn.Namespace, "nobody")
	harness.Mentions(t, fmt.Sprint(err), errListsAllUsers.Error())
}

var errListsAllUsers = errors.New("all users are listed")

type withoutListsOfUsers struct{ next http.RoundTripper }

func (w withoutListsOfUsers) RoundTrip(request *http.Request) (*http.Response, error) {
	if strings.HasSuffix(request.URL.Path, "/scimusers") && !request.URL.Query().Has("fieldSelector") {
		return nil, errListsAllUsers
	}
	return w.next.RoundTrip(request)
}

func TestHistoryForgetCommand(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	editor, admin := p.holderOfRole(t, "editor"), p.holderOfRole(t, "history-admin")
	kit := tn.SCIM.Create(t, "/Users", harness.User("kit@example.com"))
	tn.SCIM.Create(t, "/Groups", harness.Group("Ops", kit))
	tn.SCIM.Delete("/Users/"+kit).Want(t, 204)
	p.awaitHistory(t, []string{"user", kit}, "deleted", "removed kit@example.com")

	p.want(t, 1, []string{"history", "forget", "user", "kit@example.com", "--yes", editor}, "forget on scimjournals")
	p.want(t, 1, []string{"history", "forget", "user", "kit@example.com", admin}, "1 copied, 1 created, 1 deleted", "undo", "not confirmed")
	p.want(t, 0, []string{"history", "user", "kit@example.com"}, "created")
	p.want(t, 0, []string{"history", "forget", "user", "kit@example.com", "--yes", admin}, "Entries erased or changed: 5.")

	p.awaitHistory(t, []string{"user", kit}, "history-admin forgotten")
	p.want(t, 1, []string{"history", "user", "kit@example.com"}, "knows of none")
	if all := p.want(t, 0, []string{"history", "-o", "json"}, "Ops"); strings.Contains(all, kit) || strings.Contains(all, "kit@") {
		t.Errorf("the history still has the user: %s", all)
	}
}
