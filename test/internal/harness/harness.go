// Package harness runs the real product for tests: `go install`, then
// `kubescim dev --replicas 2` in a temporary directory.
//
// A package's tests share one cluster, each in a namespace of its own:
//
//	func TestMain(m *testing.M) { harness.Main(m) }
//
//	func TestUser(t *testing.T) {
//		t.Parallel()
//		tn := harness.NewTenant(t)
//		tn.Apply(harness.Manifest("ScimUser", "kit", `{userName: kit}`)).OK(t)
//		harness.Eventually(t, func(t testing.TB) {
//			tn.SCIM.Get("/Users/kit").Want(t, 200).Is(t, "userName", "kit")
//		})
//	}
//
// Requests never fail a test by themselves, so any goroutine may send them. Only
// the functions that take a t do. A test that stops or harms a cluster starts
// its own with [StartCluster].
//
// To skip the build, set KUBESCIM_TEST_BINARY to a built binary. To skip the
// shared cluster's start too, set KUBESCIM_TEST_DIR to the directory of a running
// `kubescim dev --replicas 2`; the tests' namespaces then stay there to be
// looked at. Both paths must be absolute.
package harness

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-logr/logr"
	"sigs.k8s.io/controller-runtime/pkg/log"
)

var (
	scratch    string // removed when the package's tests end
	shared     *Cluster
	sharedArgs []string
)

// Main runs a package's tests and cleans up after them. Call it from TestMain,
// with the *testing.M or with something that wraps it. args are further flags for
// the shared cluster, as in StartCluster.
func Main(m interface{ Run() int }, args ...string) {
	sharedArgs = args
	log.SetLogger(logr.Discard())
	var err error
	if scratch, err = os.MkdirTemp("", "kubescim-test-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	if shared != nil {
		if err := shared.stop(); err != nil {
			fmt.Fprintln(os.Stderr, err)
			code = 1
		}
	}
	os.RemoveAll(scratch)
	os.Exit(code)
}

// Shared returns the package's cluster, which starts on first use.
func Shared(t testing.TB) *Cluster {
	t.Helper()
	begin(t)
	c, err := startShared()
	check(t, err)
	c.logOnFailure(t)
	return c
}

var startShared = sync.OnceValues(func() (*Cluster, error) {
	if dir := os.Getenv("KUBESCIM_TEST_DIR"); dir != "" {
		c := &Cluster{Dir: dir}
		if err := c.attach(); err != nil {
			return nil, fmt.Errorf("KUBESCIM_TEST_DIR has no ready cluster: %w", err)
		}
		return c, nil
	}
	shared = &Cluster{Dir: filepath.Join(scratch, "shared"), args: sharedArgs}
	return shared, shared.start()
})

// Binary returns the path of kubescim, installed once outside the checkout.
func Binary(t testing.TB) string {
	t.Helper()
	begin(t)
	path, err := install()
	check(t, err)
	return path
}

var install = sync.OnceValues(func() (string, error) {
	if path := os.Getenv("KUBESCIM_TEST_BINARY"); path != "" {
		return path, nil
	}
	root, err := repoRoot()
	if err != nil {
		return "", err
	}
	cmd := exec.Command("go", "install", "-C", root, "-ldflags=-w", ".")
	cmd.Env = append(os.Environ(), "GOBIN="+scratch)
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go install: %w\n%s", err, out)
	}
	return filepath.Join(scratch, "kubescim"), nil
})

// RepoPath returns the absolute path of a file in the checkout.
func RepoPath(t testing.TB, name string) string {
	t.Helper()
	root, err := repoRoot()
	check(t, err)
	return filepath.Join(root, name)
}

var repoRoot = sync.OnceValues(func() (string, error) {
	dir, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/kubescim/kubescim").Output()
	return strings.TrimSpace(string(dir)), err
})

func begin(t testing.TB) {
	t.Helper()
	if scratch == "" {
		t.Fatal("this package's TestMain must call harness.Main")
	}
	check(t, disableTestCache())
}

// disableTestCache keeps `go test` from reusing a result, as it cannot see that
// the tests depend on the product's source. It never caches a test that opened a
// very new file in the module, so open one that is dated tomorrow. That counts
// only while tests are running, not in TestMain.
var disableTestCache = sync.OnceValue(func() error {
	root, err := repoRoot()
	if err != nil {
		return err
	}
	path := filepath.Join(root, "bin", ".no-test-cache")
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(path, nil, 0o644); err != nil {
		return err
	}
	tomorrow := time.Now().Add(24 * time.Hour)
	return os.Chtimes(path, tomorrow, tomorrow)
})

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
