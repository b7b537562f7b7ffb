package e2e

import (
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

func TestTokenCommand(t *testing.T) {
	t.Parallel()
	tn, binary := harness.Shared(t).NewNamespace(t), harness.Binary(t)
	run := func(succeeds bool, args ...string) (stdout, stderr string) {
		cmd := exec.CommandContext(t.Context(), binary, append([]string{"token", "--kubeconfig", tn.Cluster.Env["KUBECONFIG"], "-n", tn.Namespace}, args...)...)
		var messages strings.Builder
		cmd.Stderr = &messages
		out, err := cmd.Output()
		if (err == nil) != succeeds || err != nil && len(out) > 0 {
			t.Errorf("token %q: %v: %s%s", args, err, out, &messages)
		}
		return strings.Join(strings.Fields(string(out)), " "), messages.String()
	}
	refused := func(word string, args ...string) {
		_, message := run(false, args...)
		harness.Mentions(t, message, word)
	}

	names := []string{"a", "b", "c", "d"}
	tokens := make([]string, len(names))
	var racing sync.WaitGroup
	for i, name := range names {
		racing.Go(func() { tokens[i], _ = run(true, "create", name, "--access", "Write", "--expires-in", "90d") })
	}
	racing.Wait()
	for _, token := range tokens {
		waitForStatus(t, tn, token, "/Users", 200)
		if strings.Contains(tn.Kube.Stored(t, "ScimTenant", "default").String(), token) {
			t.Error("the token is stored")
		}
	}
	listed, _ := run(true, "list")
	harness.Mentions(t, listed, "NAME ACCESS CREDENTIAL EXPIRES LAST SEEN", "c Write Token 2")
	refused("already has", "create", "a")
	refused("Read, Write, Admin", "create", "e", "--access", "root")
	refused("--expires-in", "create", "e", "--expires-in", "-1h")
	refused("schemaPrefixes", "create", "e", "--schema-prefix", "urn:acme:")
	run(true, "create", "it", "--access", "Admin", "--schema-prefix", "urn:acme:")
	listed, _ = run(true, "list")
	harness.Mentions(t, listed, "it Admin (urn:acme:) Token")
	run(true, "revoke", "it")
	refused("no client", "revoke", "e")
	if _, messages := run(true, "revoke", "a"); messages != "" {
		t.Errorf("revoke warns of what it was asked to do: %s", messages)
	}
	waitForStatus(t, tn, tokens[0], "/Users", 401)

	token, snippet := run(true, "create", "e", "--print")
	harness.Mentions(t, snippet, "tokenSHA256: "+harness.TokenSHA256(token))
	tn.Kubectl("label", "scimtenant", "default", "kustomize.toolkit.fluxcd.io/name=apps").OK(t)
	token, snippet = run(true, "create", "e")
	harness.Mentions(t, snippet, "Flux", "tokenSHA256: "+harness.TokenSHA256(token))
	refused("Flux", "revoke", "b")
	run(true, "revoke", "c", "--force")
	tn.Kube.Stored(t, "ScimTenant", "default").IsSet(t, "spec/clients/*/name", "b", "d")

	harness.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {clients: []}}`))
	harness.Mentions(t, tn.Kube.Warnings(), "revokes", `"b"`, `"d"`)
}

func TestTokenRotationKeepsSourceAndScope(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t, func(spec *v1alpha1.ScimTenantSpec) {
		spec.Clients[1].Scope = &v1alpha1.ClientScope{Resources: v1alpha1.VisibilityOwn, Hide: []string{"title"}}
		spec.Clients[2].SchemaPrefixes = &[]string{"urn:acme:"}
	})
	p := installPlugin(t, tn)
	create := func(args ...string) []string { return append([]string{"token", "create"}, args...) }
	harness.Admitted(t, tn.Kube.Add(t, "ScimUser", "other", `{userName: other}`))
	waitForStatus(t, tn, tn.ReadToken, "/Users/other", 200)
	own := tn.SCIM.Create(t, "/Users", harness.User("own"))

	token := strings.TrimSpace(p.want(t, 0, create("writer-2", "--like", "writer"), `with Write access and a scope, for the source "writer"`, "Warning: spec.clients[1].scope.resources"))
	p.want(t, 0, []string{"token", "revoke", "writer"})
	waitForStatus(t, tn, token, "/Users/"+own, 200)
	waitForStatus(t, tn, token, "/Users/other", 404)

	// A list that is empty allows nothing, so it must not be lost.
	tn.Kubectl("patch", "scimtenant", "default", "--type=json", "-p", `[{"op":"add","path":"/spec/clients/2/scope/operations","value":[]}]`).OK(t)
	p.want(t, 0, create("east", "--like", "writer-2", "--source", "east", "--access", "Read"))
	p.want(t, 0, create("admin-2", "--like", "admin"))
	p.want(t, 0, create("lesser", "--like", "admin", "--access", "Write"))
	p.want(t, 0, []string{"token", "list"}, "LAST SEEN SOURCE SCOPE", "east Read Token never <none> east resources=Own operations=[] hide=[title]",
		"admin-2 Admin (urn:acme:) Token never <none> admin <none>", "lesser Write Token")
	p.want(t, 0, create("printed", "--like", "writer-2", "--print"), "Nothing was stored", "operations: []", "source: writer")

	p.want(t, 0, create("writer-3", "--access", "Write"), `has no scope, unlike "writer-2" or "east"`, `"writer-2" writes for the source "writer"`, "--like")
	p.want(t, 1, create("x", "--like", "nobody"), `no client named "nobody"`)
	p.want(t, 1, create("x", "--like", ""), "--like is empty")
	p.want(t, 1, create("x", "--like", "east", "--access", "Admin"), "scope: cannot be given")
	p.want(t, 1, create("x", "--source", "two\nlines"), "source")
}
