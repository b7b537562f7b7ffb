package bench

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// BenchmarkImport runs `kubescim import` on files whose rows each depend on the next, which
// is the worst case: they must be checked and written one after another.
func BenchmarkImport(b *testing.B) {
	for _, size := range []int{2_000, 20_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			cluster := harness.StartCluster(b, "--replicas", "1")
			for _, step := range []struct{ name, file, want string }{
				{"A chain of managers, created", chainedRows(size, 0), fmt.Sprintf("%d created", size)},
				{"A chain of renames", chainedRows(size, 1), fmt.Sprintf("%d updated", size)},
				{"The same file again", chainedRows(size, 1), fmt.Sprintf("%d unchanged", size)},
			} {
				cmd := exec.CommandContext(b.Context(), harness.Binary(b), "import", "-", "--match", "externalId")
				cmd.Env = append(os.Environ(), "KUBECONFIG="+cluster.Env["KUBECONFIG"])
				cmd.Stdin = strings.NewReader(step.file)
				start := time.Now()
				output, err := cmd.CombinedOutput()
				if err != nil || !strings.Contains(string(output), step.want) {
					b.Fatalf("%s: %v\n%s", step.name, err, output)
				}
				processorTime := cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
				fmt.Printf("| %s | %d | %.1f s | %.1f s | %d MiB |\n", step.name, size, time.Since(start).Seconds(), processorTime.Seconds(), peakBytes(cmd.ProcessState)>>20)
			}
		})
	}
}

// chainedRows returns a table in which each user reports to the next. With a shift of 1, each takes the next one's userName.
func chainedRows(size, shift int) string {
	var table strings.Builder
	table.WriteString("externalId,userName,givenName,familyName,active,department,manager\n")
	for i := range size {
		fmt.Fprintf(&table, "e%d,user%d@example.com,Given%[1]d,Family%[1]d,yes,Kitchen,e%[3]d\n", i, i+shift, min(i+1, size-1))
	}
	return table.String()
}

func peakBytes(state *os.ProcessState) int64 {
	peak := state.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS == "darwin" {
		return peak
	}
	return peak << 10 // Linux counts in KiB.
}
