package cli

import (
	"io"
	"strings"
	"testing"
)

func TestGetRefusesWhatDoesNotGoWithWatch(t *testing.T) {
	wantRefusals(t, map[string]string{
		"get":                        "accepts between 1 and 2 arg(s)",
		"get -w users kit":           "takes no NAME",
		"get -w users --filter x":    "--filter",
		"get -w users --expiring 1d": "--expiring",
		"get --watch -A":             "one tenant",
		"get -w -o yaml":             "table or json",
	})
}

// wantRefusals expects each command line to fail with some words, before it needs a cluster.
func wantRefusals(t *testing.T, refusals map[string]string) {
	t.Helper()
	for line, want := range refusals {
		cmd := newRootCommand()
		cmd.SetArgs(append(strings.Fields(line), "--kubeconfig", t.TempDir()+"/absent"))
		cmd.SetOut(io.Discard)
		cmd.SetErr(io.Discard)
		if err := cmd.Execute(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}
