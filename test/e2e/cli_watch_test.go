package e2e

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// watcher is a running kubescim get --watch.
type watcher struct {
	cmd    *exec.Cmd
	stdout io.Closer
	lines  *bufio.Scanner
	stderr strings.Builder
}

func startWatcher(t *testing.T, tn *harness.Tenant, args ...string) *watcher {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	args = append([]string{"get", "--watch", "-n", tn.Namespace, "--kubeconfig", tn.Cluster.Env["KUBECONFIG"]}, args...)
	w := &watcher{cmd: exec.CommandContext(ctx, harness.Binary(t), args...)}
	stdout, err := w.cmd.StdoutPipe()
	harness.Admitted(t, err)
	w.cmd.Stderr, w.stdout, w.lines = &w.stderr, stdout, bufio.NewScanner(stdout)
	harness.Admitted(t, w.cmd.Start())
	return w
}

func (w *watcher) next(t *testing.T) string {
	t.Helper()
	if !w.lines.Scan() {
		t.Fatalf("the watch ended with %v: %s", w.cmd.Wait(), &w.stderr)
	}
	return w.lines.Text()
}

func (w *watcher) wantQuietEnd(t *testing.T) {
	t.Helper()
	if err := w.cmd.Wait(); err != nil || w.stderr.Len() > 0 {
		t.Errorf("the watch ended with %v: %s", err, &w.stderr)
	}
}

func TestGetWatchNeedsOnlyAViewerInTheNamespace(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	viewer := p.holderOf(t, "kubescim-viewer")
	addUser(t, tn, "id-kit", `{userName: kit}`)

	w := startWatcher(t, tn, viewer, "-o", "json")
	wantEvent := func(eventType string) harness.JSON {
		t.Helper()
		return harness.ToJSON(t, harness.Raw(w.next(t))).Is(t, "type", eventType).Is(t, "data/tenant", tn.Namespace)
	}
	wantEvent("user.created").Is(t, "data/resource/userName", "kit")
	addGroup(t, tn, "ops", "id-kit")
	wantEvent("group.created").Is(t, "data/resource/id", "ops")
	wantEvent("group.member_added").Is(t, "data/member/id", "id-kit")
	setActive(t, tn, "id-kit", false)
	wantEvent("user.deactivated").Is(t, "data/resource/active", false)
	harness.Admitted(t, w.cmd.Process.Signal(os.Interrupt))
	w.wantQuietEnd(t)

	// Nothing more is written after this line, so only the closed pipe can end the command.
	w = startWatcher(t, tn, viewer, "users")
	harness.Mentions(t, w.next(t), "user.created", "kit (id id-kit), inactive")
	harness.Admitted(t, w.stdout.Close())
	w.wantQuietEnd(t)

	p.want(t, 1, []string{"get", "-w", "-n", "default", viewer}, "forbidden", "kubescim-viewer in namespace default")
	p.want(t, 1, []string{"get", "-w", p.lister(t, "lister", "scimschemas,scimresourcetypes,scimtenants,scimusers"), "users"}, "watching scimusers", "forbidden")
	p.want(t, 1, []string{"get", "-w", "-n", "typo"}, "namespace typo has no ScimTenant")
}
