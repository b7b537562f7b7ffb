package cli

import (
	"bytes"
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/cli/lint"
)

func TestLintFailsOnlyOnErrors(t *testing.T) {
	for spec, severity := range map[string]lint.Severity{"members: [{value: kit}]": lint.Warning, "member: []": lint.Error} {
		var out bytes.Buffer
		root := newRootCommand()
		root.SetArgs([]string{"lint", "-o", "json", "-"})
		root.SetIn(strings.NewReader("apiVersion: kubescim.io/v1alpha1\nkind: ScimGroup\nmetadata: {name: ops}\nspec: {displayName: Ops, " + spec + "}"))
		root.SetOut(&out)
		root.SetErr(io.Discard)
		if err := root.Execute(); (err != nil) != (severity == lint.Error) {
			t.Errorf("%s: the command returned %v", spec, err)
		}
		var report lint.Report
		if err := json.Unmarshal(out.Bytes(), &report); err != nil || len(report.Diagnostics) != 1 || report.Diagnostics[0].Severity != severity {
			t.Errorf("%s: want one %s in JSON, got %s (%v)", spec, severity, &out, err)
		}
	}
}
