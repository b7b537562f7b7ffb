package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/kubescim/kubescim/test/internal/harness"
)

func (s *suite) start(b *testing.B) {
	users := float64(len(s.large.ids) + len(s.small.ids))
	var ourHeap, theirHeap, rss samples
	s.report.compare("Start to ready", "A bare informer's sync", "s", atMost(1), func() float64 {
		seconds := s.restart(b)
		s.large.awaitReady(b)
		ourHeap, rss = append(ourHeap, s.liveHeap(b)/users/1000), append(rss, peakRSS(b, s.cluster.ReplicaPID(b, 0)))
		return seconds
	}, func() float64 {
		line, stop := startPeer(b, self("informer", s.cluster.Env["KUBECONFIG"]))
		defer stop()
		var seconds, heap, count float64
		if _, err := fmt.Sscan(line, &seconds, &heap, &count); err != nil || count != users {
			b.Fatalf("want %.0f users from the informer, which says %q: %v", users, line, err)
		}
		theirHeap = append(theirHeap, heap/users/1000)
		return seconds
	})
	s.report.add("| Whole heap ÷ users | %s KB | An unstructured informer: %s | | %s |", ourHeap, figure(theirHeap.median()), atMost(2.5).judge(ourHeap))
	s.report.state("Operator's peak RSS, after a start", "MiB", target{}, rss)
	for _, process := range []string{"kube-apiserver", "etcd"} {
		s.report.state(process+"'s peak RSS", "MiB", target{}, samples{peakRSS(b, s.cluster.PID(b, process))})
	}
	if db, err := os.Stat(filepath.Join(s.cluster.Dir, "etcd/member/snap/db")); err == nil {
		s.report.state("etcd's database", "MiB", target{}, samples{float64(db.Size()) / (1 << 20)})
	}
}

// restart returns the seconds from the start of a new process until it is ready.
func (s *suite) restart(b *testing.B) float64 {
	old := s.cluster.ReplicaPID(b, 0)
	s.cluster.Signal(b, "replica-0", syscall.SIGTERM)
	pidFile := filepath.Join(s.cluster.Dir, "replica-0.pid")
	for deadline := time.Now().Add(10 * time.Minute); s.cluster.Readiness(0).Status != 200; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatal("the operator is still not ready")
		}
	}
	ready := time.Now()
	written, err := os.Stat(pidFile) // as the process starts
	check(b, err)
	if s.cluster.ReplicaPID(b, 0) == old {
		b.Fatal("the operator has not started again")
	}
	s.large.SCIM.Get("/Users?count=0").Is(b, "totalResults", len(s.large.ids))
	return ready.Sub(written.ModTime()).Seconds()
}

// liveHeap returns the bytes that survive a forced collection, as the informer's figure does.
func (s *suite) liveHeap(b *testing.B) float64 {
	harness.NewSCIM("http://"+s.profiler, "").Get("/debug/pprof/heap?gc=1").Want(b, 200)
	return metric(b, s.cluster, "go_gc_heap_live_bytes", "")
}

// metric sums the operator's samples that have a name, and a text among their labels.
func metric(b *testing.B, c *harness.Cluster, name, label string) (sum float64) {
	page := harness.NewSCIM(fmt.Sprintf("http://127.0.0.1:%d", c.Replicas[0].Metrics), "").Get("/metrics").Want(b, 200).Body
	for line := range strings.Lines(page) {
		series, text, _ := strings.Cut(strings.TrimSpace(line), " ")
		if metric, labels, _ := strings.Cut(series, "{"); metric == name && strings.Contains(labels, label) {
			value, err := strconv.ParseFloat(text, 64)
			check(b, err)
			sum += value
		}
	}
	return sum
}

func peakRSS(b *testing.B, pid int) float64 {
	mebibytes, err := readPeakRSS(pid)
	check(b, err)
	return mebibytes
}

// readPeakRSS returns MiB. Without Linux's /proc it has to make do with the present size.
func readPeakRSS(pid int) (float64, error) {
	var kibibytes float64
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, text, _ := strings.Cut(string(status), "VmHWM:")
	if err != nil {
		status, err = exec.Command("ps", "-o", "rss=", "-p", strconv.Itoa(pid)).Output()
		if err != nil {
			return 0, err
		}
		text = string(status)
	}
	_, err = fmt.Sscan(text, &kibibytes)
	return kibibytes / 1024, err
}
