package e2e

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// TestKeyRotation has its own cluster, because all tenants share the keys.
func TestKeyRotation(t *testing.T) {
	t.Parallel()
	cluster := harness.StartCluster(t, "--replicas", "1")
	tn := cluster.NewTenant(t)
	key := func(args ...string) (string, error) {
		args = append([]string{"key", "--kubeconfig", cluster.Env["KUBECONFIG"]}, args...)
		out, err := exec.CommandContext(t.Context(), harness.Binary(t), args...).CombinedOutput()
		return strings.Join(strings.Fields(string(out)), " "), err
	}
	mustKey := func(command string) string {
		out, err := key(command)
		if err != nil {
			t.Fatalf("key %s: %v: %s", command, err, out)
		}
		return out
	}
	defineVault(t, tn, vaultAttributes)
	user := tn.SCIM.Create(t, "/Users", harness.User("kit", `"password":"hush!1"`))
	moved := tn.SCIM.Create(t, "/Vaults", vault(`"token":"hush!t"`))
	left := tn.SCIM.Create(t, "/Vaults", vault(`"codes":["hush!c"]`))
	old := strings.Split(tn.Kube.Stored(t, "ScimUser", user).Text("spec/sealed/password"), ":")[2]
	harness.Mentions(t, mustKey("list"), "NAME STATE HASHED ENCRYPTED CREATED HISTORY "+old+" Current 1 2 ")

	if out, err := key("rotate", "-n", tn.Namespace); err == nil || !strings.Contains(out, "no sealing key") {
		t.Errorf("rotating in a tenant's namespace gave %v: %s", err, out)
	}
	current, _, _ := strings.Cut(mustKey("rotate"), " ")
	harness.Mentions(t, mustKey("list"), current+" Current 0 0 ", old+" InUse 1 2 ")
	wantPassword(t, tn, "kit", "hush!1", true)

	// A hash moves when its value is sent again, and an encrypted value with any change.
	harness.Eventually(t, func(t testing.TB) {
		tn.SCIM.Patch("/Users/"+user, replaceOp("password", `"hush!1"`)).Want(t, 200)
		harness.Mentions(t, tn.Kube.Stored(t, "ScimUser", user).Text("spec/sealed/password"), current)
	})
	tn.SCIM.Patch("/Vaults/"+moved, replaceOp("label", `"new"`)).Want(t, 200)
	harness.Mentions(t, mustKey("list"), current+" Current 1 1 ", old+" InUse 0 1 ")

	// Without its key a value is not served, and no write loses it.
	backup := tn.Kubectl("-n", "kubescim-system", "get", "secret", old, "-o", "yaml").OK(t).Stdout
	tn.Kubectl("-n", "kubescim-system", "delete", "secret", old).OK(t)
	harness.Mentions(t, tn.WaitNotReady(t, "ScimResource", left).Is(t, "reason", v1alpha1.ReasonSealedValueUnreadable).Text("message"), old)
	harness.Mentions(t, mustKey("list"), old+" Missing 0 1 ")
	wantPassword(t, tn, "kit", "hush!1", true)
	tn.SCIM.Get("/Vaults/"+moved).Is(t, "token", "hush!t")
	tn.SCIM.Put("/Vaults/"+left, vault(`"label":"new"`)).Want(t, 200).Lacks(t, "codes")
	if r := tn.SCIM.Patch("/Vaults/"+left, `{"op":"add","path":"codes","value":["hush!d"]}`); r.Status < 400 {
		t.Errorf("added to a list that cannot be read: %s", r)
	}

	tn.KubectlWithInput(backup, "-n", "kubescim-system", "create", "-f", "-").OK(t)
	tn.WaitReady(t, "ScimResource", left)
	tn.SCIM.Patch("/Vaults/"+left, replaceOp("label", `"newer"`)).Want(t, 200).IsSet(t, "codes", "hush!c")
	harness.Mentions(t, mustKey("list"), current+" Current 1 2 ", old+" InUse 0 0 ")

	// Only the history still needs the old key: it has each of the three values as it was created, and as it was replaced.
	wantInHistory := func(id, count string) {
		t.Helper()
		harness.Eventually(t, func(t testing.TB) {
			if listed := mustKey("list"); !regexp.MustCompile(id + ` \w+ \d+ \d+ \S+ ` + count + `\b`).MatchString(listed) {
				t.Errorf("want %s values of %s in the history, got %s", count, id, listed)
			}
		})
	}
	wantInHistory(old, "6")
	wantInHistory(current, "3")
	tn.SCIM.Delete("/Users/"+user).Want(t, 204)
	wantInHistory(current, "4")
	harness.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {history: {retention: 0s}}}`))
	harness.Eventually(t, func(t testing.TB) { harness.Mentions(t, mustKey("list"), old+" Unused 0 0 ") })
}
