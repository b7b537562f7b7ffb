package e2e

import (
	"errors"
	"io/fs"
	"maps"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

func TestDevRestartLosesNothing(t *testing.T) {
	t.Parallel()
	cluster := harness.StartCluster(t)
	demo := cluster.Demo(t)
	demo.Define(t, badgeSchema)
	user := demo.SCIM.Create(t, "/Users", harness.User("kit", `"password":"correct horse"`, badge(`"number":"B17"`)))
	group := demo.SCIM.Create(t, "/Groups", harness.Group("Ops", user))
	harness.Admitted(t, demo.Kube.Merge(t, "ScimTenant", "default", `{spec: {unknownAttributes: Ignore}}`))
	before := map[string]harness.JSON{}
	for _, path := range []string{"/Users/" + user, "/Groups/" + group, "/Schemas/" + badgeURI} {
		before[path] = demo.SCIM.Get(path).Want(t, 200).JSON
	}
	env := cluster.Env

	cluster.Stop(t)
	if _, err := os.Stat(filepath.Join(cluster.Dir, "env")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the env file outlived the cluster: %v", err)
	}
	if r := demo.SCIM.Get("/Users"); r.Err == nil {
		t.Errorf("a replica outlived the cluster: %s", r)
	}
	cluster.Start(t)

	// Only the console's token is new at each start.
	env["SCIM_CONSOLE_URL"] = cluster.Env["SCIM_CONSOLE_URL"]
	if !maps.Equal(env, cluster.Env) {
		t.Errorf("env changed from %v to %v", env, cluster.Env)
	}
	for path, want := range before {
		demo.SCIM.Get(path).Want(t, 200).Is(t, "", want)
	}
	demo.Kube.Stored(t, "ScimTenant", "default").Is(t, "spec/unknownAttributes", "Ignore")
	demo.SCIM.Post("/Users", harness.User("KIT")).WantError(t, 409, "uniqueness")

	// A fresh verdict shows that the sealing key is still there.
	harness.Admitted(t, demo.Kube.Merge(t, "ScimUser", user, `{spec: {title: Lead}}`))
	demo.WaitReady(t, "ScimUser", user)
}

func TestDevSupervisesItsProcesses(t *testing.T) {
	t.Parallel()
	cluster := harness.StartCluster(t)
	tn := cluster.NewTenant(t)
	addUser(t, tn, "kit", `{userName: kit}`)

	for _, process := range []string{"replica-0", "kube-apiserver", "etcd"} {
		killed := cluster.PID(t, process)
		if err := syscall.Kill(killed, syscall.SIGKILL); err != nil {
			t.Fatal(err)
		}
		harness.Eventually(t, func(t testing.TB) {
			if cluster.PID(t, process) == killed {
				t.Fatalf("%s was not started again", process)
			}
			// An update can be repeated when its answer is lost.
			harness.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", `{spec: {title: `+process+`}}`))
		})
		tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) {
			scim.Get("/Users/kit").Want(t, 200).Is(t, "title", process)
		})
	}
}

func TestDevEnvWorksInAShell(t *testing.T) {
	t.Parallel()
	cluster := harness.Shared(t)
	script := `. "$1/env" && kubectl get scimtenant default -o name && echo "$SCIM_URL" &&
		kubectl --kubeconfig "$1/replica-0.kubeconfig" auth whoami`
	out, err := exec.CommandContext(t.Context(), "sh", "-c", script, "sh", cluster.Dir).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	harness.Mentions(t, string(out), "scimtenant.kubescim.io/default", cluster.Env["SCIM_URL"],
		"system:serviceaccount:kubescim-system:kubescim")
}

func TestDevRefusesWhatIsTaken(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	port := strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
	cluster := harness.Shared(t)

	for want, args := range map[string][]string{
		"in use by another": {"dev", "--dir", cluster.Dir, "--port", "0"},
		"port " + port:      {"dev", "--dir", t.TempDir(), "--port", port},
	} {
		out, err := exec.CommandContext(t.Context(), harness.Binary(t), args...).CombinedOutput()
		if err == nil {
			t.Errorf("kubescim %q succeeded", args)
		}
		harness.Mentions(t, string(out), want)
	}
	if _, err := os.Stat(filepath.Join(cluster.Dir, "env")); err != nil {
		t.Errorf("the refused run disturbed the running one: %v", err)
	}
}
