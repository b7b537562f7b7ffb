package e2e

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// exampleStep is a block of commands in the manual, and the block of output after it.
// A step that shows no output must succeed instead.
type exampleStep struct{ commands, output string }

var fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")

// readSteps returns the steps in some sections of a page. The section "" is the text before the first heading.
func readSteps(t *testing.T, path string, sections ...string) (steps []exampleStep) {
	t.Helper()
	page, err := os.ReadFile(path)
	harness.Admitted(t, err)
	for _, heading := range sections {
		section := string(page)
		if heading != "" {
			_, section, _ = strings.Cut(section, "\n## "+heading+"\n")
		}
		section, _, _ = strings.Cut(section, "\n## ")
		blocks := fencedBlock.FindAllStringSubmatch(section, -1)
		if len(blocks) == 0 {
			t.Fatalf("%s has no commands in the section %q", path, heading)
		}
		for i, block := range blocks {
			switch language, content := block[1], block[2]; {
			case language == "sh":
				steps = append(steps, exampleStep{commands: content})
			case language == "text" && i > 0 && blocks[i-1][1] == "sh":
				steps[len(steps)-1].output = content
			default:
				t.Fatalf("want an sh block, or a text block with the output of one, at:\n%s", block[0])
			}
		}
	}
	return steps
}

var columnPadding = regexp.MustCompile(` +`)

// shows reports whether the manual's text fits an output. "…" stands for any
// part of one line, and the width of a table's columns does not count.
func (s exampleStep) shows(output string) bool {
	tidy := func(text string) string { return columnPadding.ReplaceAllString(strings.TrimSpace(text), " ") }
	pattern := strings.ReplaceAll(regexp.QuoteMeta(tidy(s.output)), "…", ".*")
	return regexp.MustCompile("^" + pattern + "$").MatchString(tidy(output))
}

// runSteps runs all the steps in one shell, as a reader does, in the directory that holds the cluster's.
func runSteps(t *testing.T, cluster *harness.Cluster, steps []exampleStep) {
	t.Helper()
	var script strings.Builder
	// What a step has started in the background must not outlive a later one that fails.
	script.WriteString("trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n")
	for _, step := range steps {
		// Commands whose output is shown may be meant to fail.
		stopOnError := "set +e\n"
		if step.output == "" {
			stopOnError = "set -e\n"
		}
		script.WriteString(stopOnError + step.commands + `printf '\0'` + "\n")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "-c", script.String())
	shell.Dir, shell.WaitDelay = filepath.Dir(cluster.Dir), time.Second
	// None of the developer's settings. The examples set KUBECONFIG too, but even a
	// broken one must reach no other cluster.
	shell.Env = []string{"HOME=" + shell.Dir, "PATH=" + os.Getenv("PATH"), "KUBECONFIG=" + cluster.Env["KUBECONFIG"]}
	all, err := shell.CombinedOutput()
	outputs := strings.Split(string(all), "\x00")
	if err != nil || len(outputs) != len(steps)+1 {
		t.Fatalf("the example did not run to its end: %v\n%s", err, all)
	}
	for i, step := range steps {
		if step.output != "" && !step.shows(outputs[i]) {
			t.Errorf("after\n%s\nthe page shows\n%s\nbut the output is\n%s", step.commands, step.output, outputs[i])
		}
	}
}

func TestReadmeTour(t *testing.T) {
	t.Parallel()
	steps := readSteps(t, harness.RepoPath(t, "README.md"), "A short tour")
	if slices.ContainsFunc(steps, func(s exampleStep) bool { return s.output == "" }) {
		t.Error("the tour does not show the output of every step")
	}
	runSteps(t, harness.StartClusterIn(t, filepath.Join(t.TempDir(), ".kubescim"), "--replicas", "1"), steps)
}

func TestTutorial(t *testing.T) {
	t.Parallel()
	checkout, cluster := newCheckout(t)
	steps := readSteps(t, harness.RepoPath(t, "docs/extension-life.md"), "Three tenants", "Add", "Review", "Approve", "Rename", "Split", "Deprecate", "Remove")
	// The tutorial's provider stops when this file is gone, so it does not outlive a step that fails.
	t.Cleanup(func() { _ = os.Remove(filepath.Join(checkout, "seats", "running")) })
	runSteps(t, cluster, slices.Concat(readSteps(t, harness.RepoPath(t, "docs/get-started.md"), "Set up a terminal"), steps))

	summary, err := os.ReadFile(filepath.Join(checkout, "seats", "summary.md"))
	harness.Admitted(t, err)
	harness.Mentions(t, string(summary), "east", "north", "west", "**changes values**", "ada@example.com")

	// The job that readers copy must be the one that has just been run.
	var workflow struct {
		Jobs struct {
			Review struct{ Steps []struct{ Run string } }
		}
	}
	data, err := os.ReadFile(harness.RepoPath(t, "config/gitops/schema-review.yaml"))
	harness.Admitted(t, errors.Join(err, yaml.Unmarshal(data, &workflow)))
	if len(workflow.Jobs.Review.Steps) != 3 {
		t.Fatalf("want a checkout and two steps, got %+v", workflow)
	}
	for _, step := range workflow.Jobs.Review.Steps[1:] {
		if step.Run == "" || !slices.ContainsFunc(steps, func(s exampleStep) bool { return strings.Contains(s.commands, step.Run) }) {
			t.Errorf("the tutorial does not run this step of the job:\n%s", step.Run)
		}
	}
}

// newCheckout returns a directory that looks like a checkout after make run, and its cluster.
func newCheckout(t *testing.T) (dir string, cluster *harness.Cluster) {
	t.Helper()
	dir = t.TempDir()
	harness.Admitted(t, os.Mkdir(filepath.Join(dir, "bin"), 0o700))
	harness.Admitted(t, os.Symlink(harness.Binary(t), filepath.Join(dir, "bin", "kubescim")))
	harness.Admitted(t, os.CopyFS(filepath.Join(dir, "config"), os.DirFS(harness.RepoPath(t, "config"))))
	return dir, harness.StartClusterIn(t, filepath.Join(dir, ".kubescim"), "--replicas", "1")
}

// These pages need an image, a route or Velero. test/install and the tests of certificates and restores do what they describe.
var tasksForARealCluster = []string{"backup.md", "certificates.md", "install.md", "publish.md", "uninstall.md", "upgrade.md"}

var moreSectionsToRun = map[string][]string{
	"hr-feed.md":               {"Run it as a CronJob"},
	"provision-application.md": {"Read the plan", "Adopt accounts and go live"},
}

// The pages share one tenant, as they do for a reader who tries several.
func TestTaskExamples(t *testing.T) {
	t.Parallel()
	checkout, cluster := newCheckout(t)
	build := exec.CommandContext(t.Context(), "go", "build", "-C", harness.RepoPath(t, "."), "-o", filepath.Join(checkout, "bin"), "./examples/webhook-receiver")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building the receiver that webhooks.md runs: %v\n%s", err, out)
	}
	setUp := readSteps(t, harness.RepoPath(t, "docs/get-started.md"), "Set up a terminal")

	pages, err := filepath.Glob(harness.RepoPath(t, "docs/tasks/*.md"))
	if err != nil || len(pages) == 0 {
		t.Fatalf("found no task pages: %v", err)
	}
	for _, page := range pages {
		if name := filepath.Base(page); !slices.Contains(tasksForARealCluster, name) {
			t.Run(name, func(t *testing.T) {
				sections := slices.Concat([]string{""}, moreSectionsToRun[name], []string{"Check it"})
				runSteps(t, cluster, slices.Concat(setUp, readSteps(t, page, sections...)))
			})
		}
	}
}
