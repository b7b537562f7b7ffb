package harness

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
)

// Output is what a run of kubectl gave.
type Output struct {
	Err            error
	Stdout, Stderr string

	args []string
}

// Kubectl runs kubectl as an administrator, in the tenant's namespace.
func (tn *Tenant) Kubectl(args ...string) *Output { return tn.KubectlWithInput("", args...) }

// Apply is one `kubectl apply` of all the manifests.
func (tn *Tenant) Apply(manifests ...string) *Output {
	return tn.KubectlWithInput(strings.Join(manifests, "\n---\n"), "apply", "-f", "-")
}

// KubectlWithInput is Kubectl with standard input.
func (tn *Tenant) KubectlWithInput(stdin string, args ...string) *Output {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	dir := tn.Cluster.Dir
	cmd := exec.CommandContext(ctx, filepath.Join(dir, "bin", "kubectl"), append([]string{"--namespace", tn.Namespace}, args...)...)
	cmd.Env = append(os.Environ(),
		"KUBECONFIG="+tn.Cluster.Env["KUBECONFIG"],
		"KUBECACHEDIR="+filepath.Join(dir, "kubectl-cache"),
		"KUBERC=off", // the developer's own defaults
	)
	var stdout, stderr strings.Builder
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &stdout, &stderr
	err := cmd.Run()
	return &Output{Err: err, Stdout: stdout.String(), Stderr: stderr.String(), args: args}
}

// OK ends the test unless kubectl succeeded.
func (o *Output) OK(t testing.TB) *Output {
	t.Helper()
	if o.Err != nil {
		t.Fatalf("kubectl %q: %v\n%s%s", o.args, o.Err, o.Stdout, o.Stderr)
	}
	return o
}

// Denied expects a denial by the webhook that mentions the words, and returns its message.
func (o *Output) Denied(t testing.TB, words ...string) string {
	t.Helper()
	// What comes before may quote the request, which mentions everything.
	_, message, denied := strings.Cut(o.Stderr, clienttest.DeniedByWebhook)
	if o.Err == nil || !denied {
		t.Fatalf("kubectl %q was not denied by the webhook:\n%s%s", o.args, o.Stdout, o.Stderr)
	}
	Mentions(t, message, words...)
	return message
}
