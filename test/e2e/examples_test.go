package e2e

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// tourStep is a block of commands in the README, and the block of output after it.
type tourStep struct{ commands, output string }

var fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")

func readTour(t *testing.T) (steps []tourStep) {
	t.Helper()
	readme, err := os.ReadFile(harness.RepoPath(t, "README.md"))
	harness.Admitted(t, err)
	_, tour, _ := strings.Cut(string(readme), "\n## A short tour\n")
	tour, _, _ = strings.Cut(tour, "\n## ")
	blocks := fencedBlock.FindAllStringSubmatch(tour, -1)
	if len(blocks) == 0 {
		t.Fatal(`README.md has no commands under "A short tour"`)
	}
	for ; len(blocks) > 0; blocks = blocks[2:] {
		if len(blocks) < 2 || blocks[0][1] != "sh" || blocks[1][1] != "text" {
			t.Fatalf("want an sh block and then a text block with its output, at:\n%s", blocks[0][0])
		}
		steps = append(steps, tourStep{blocks[0][2], blocks[1][2]})
	}
	return steps
}

var tourPadding = regexp.MustCompile(` +`)

// shows reports whether the README's text fits an output. "…" stands for any
// part of one line, and the width of a table's columns does not count.
func (s tourStep) shows(output string) bool {
	tidy := func(text string) string { return tourPadding.ReplaceAllString(strings.TrimSpace(text), " ") }
	pattern := strings.ReplaceAll(regexp.QuoteMeta(tidy(s.output)), "…", ".*")
	return regexp.MustCompile("^" + pattern + "$").MatchString(tidy(output))
}

func TestReadmeTour(t *testing.T) {
	t.Parallel()
	steps := readTour(t)
	dir := t.TempDir()
	cluster := harness.StartClusterIn(t, filepath.Join(dir, ".kubescim"), "--replicas", "1")

	// One shell runs all the steps, as a reader's does. Some are meant to fail.
	var script strings.Builder
	for _, step := range steps {
		script.WriteString(step.commands + `printf '\0'` + "\n")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "-c", script.String())
	shell.Dir, shell.WaitDelay = dir, time.Second
	// None of the developer's settings. The tour sets KUBECONFIG too, but even a
	// broken one must reach no other cluster.
	shell.Env = []string{"HOME=" + dir, "PATH=" + os.Getenv("PATH"), "KUBECONFIG=" + cluster.Env["KUBECONFIG"]}
	all, err := shell.CombinedOutput()
	outputs := strings.Split(string(all), "\x00")
	if err != nil || len(outputs) != len(steps)+1 {
		t.Fatalf("the tour did not run to its end: %v\n%s", err, all)
	}
	for i, step := range steps {
		if !step.shows(outputs[i]) {
			t.Errorf("after\n%s\nthe README shows\n%s\nbut the output is\n%s", step.commands, step.output, outputs[i])
		}
	}
}
