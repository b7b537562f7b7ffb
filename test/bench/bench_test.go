// Package bench measures kubescim against baselines, on a real control plane.
// docs/performance.md gives the method. Run it with `make bench`, `make bench-targets` and `make bench-isolation`.
// It also has the tests of `make test-interop`, which need the same peers.
package bench

import (
	"cmp"
	"flag"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

var (
	userCount = flag.Int("users", 10_000, "users in the large tenant")
	rounds    = flag.Int("rounds", 5, "how often each figure and its baseline are measured")
	pprofPort = flag.Int("pprof", 0, "port on 127.0.0.1 at which the operator serves profiles; 0 picks one")
	keptDir   = flag.String("dir", "", "absolute path at which to keep the filled cluster for another run")
)

func TestMain(m *testing.M) {
	if role := os.Getenv(roleVariable); role != "" {
		runPeer(role, os.Args[1:])
	}
	harness.Main(m)
}

// suite is one cluster with one replica, a large tenant and a small one.
type suite struct {
	cluster      *harness.Cluster
	profiler     string
	large, small *population
	report       report
}

func BenchmarkKubescim(b *testing.B) {
	if *userCount < smallTenant || *rounds < 1 {
		b.Fatalf("-users must be at least %d, and -rounds at least 1", smallTenant)
	}
	dir := cmp.Or(*keptDir, filepath.Join(b.TempDir(), "dev"))
	reserved, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", *pprofPort))
	check(b, err)
	check(b, reserved.Close())
	s := &suite{profiler: reserved.Addr().String()}
	s.cluster = harness.StartClusterIn(b, dir, "--replicas", "1", "--operator-arg=--pprof-bind-address="+s.profiler)
	s.small = s.populate(b, s.smallTenant(b), smallTenant)
	s.large = s.populate(b, s.cluster.Demo(b), *userCount)
	defer s.report.print(fmt.Sprintf("%d users, %d rounds, %d cores, %s", len(s.large.ids), *rounds, runtime.NumCPU(), runtime.Version()))

	b.Run("Start", s.start)
	b.Run("Review", s.review)
	b.Run("Reads", s.reads)
	b.Run("Scale", s.scale)
	b.Run("Groups", s.groups)
	b.Run("Migrate", s.migrate)
	b.Run("Scope", s.scope)
	b.Run("FullHistory", s.fullHistory)
	b.Run("Console", s.console)
	b.Run("Rules", s.rules)
	b.Run("DerivedStart", s.derivedStart)
	b.Run("Expiry", s.expiry)
	// These come last, since they add resources.
	b.Run("Sequence", s.sequence)
	b.Run("Writes", s.writes)
	b.Run("Journaling", s.journaling)
	b.Run("Undo", s.undo)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func progress(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }
