package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/cli/transfer"
	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// print writes what was not done to standard error, and what was done to standard output.
func (c *importCommand) print(cmd *cobra.Command, report transfer.Report) error {
	printRemarks(cmd, report.Rejected, "")
	printRemarks(cmd, report.Skipped, "skipped: ")
	if len(report.Spared) > 0 {
		cmd.PrintErrln("These users are spared, and stay active:")
	}
	for _, spared := range report.Spared {
		cmd.PrintErrln(" ", terminal.Text(spared.Name+": "+spared.Reason))
	}
	if c.output == "json" {
		document, err := json.Marshal(report)
		if err != nil {
			return err
		}
		return terminal.JSON(cmd.OutOrStdout(), document)
	}
	out := bufio.NewWriter(cmd.OutOrStdout())
	if report.DryRun {
		for _, change := range report.Changes {
			printChange(out, change)
		}
	}
	fmt.Fprintln(out, summaryLine(report, c.deactivateMissing))
	return out.Flush()
}

func printRemarks(cmd *cobra.Command, remarks []transfer.Remark, prefix string) {
	const maxShown = 20
	for _, remark := range remarks[:min(len(remarks), maxShown)] {
		cmd.PrintErrln(terminal.Text(remark.Place + ": " + prefix + remark.Reason))
	}
	if len(remarks) > maxShown {
		cmd.PrintErrf("and %d more\n", len(remarks)-maxShown)
	}
}

func printChange(out io.Writer, change transfer.Change) {
	fmt.Fprintln(out, terminal.Text(fmt.Sprintf("%s %s %s (%s)", change.Action, change.Type, change.Name, change.Place)))
	shown := func(v jsonvalue.Value) string {
		if v == jsonvalue.Absent {
			return "(none)"
		}
		return v.String()
	}
	for _, a := range change.Attributes {
		var lines []string
		for _, name := range a.Added {
			lines = append(lines, "+ "+name)
		}
		for _, name := range a.Removed {
			lines = append(lines, "- "+name)
		}
		switch {
		case len(lines) > 0:
		case change.Action == "create":
			lines = []string{shown(a.New)}
		default:
			lines = []string{shown(a.Old) + " -> " + shown(a.New)}
		}
		// The schema's URI would bury the name. The JSON output has whole paths.
		name := a.Path[strings.LastIndex(a.Path, ":")+1:]
		for _, line := range lines {
			fmt.Fprintln(out, " ", terminal.Text(name+": "+line))
		}
	}
}

func summaryLine(report transfer.Report, deactivatesMissing bool) string {
	s := report.Summary
	line := fmt.Sprintf("%d created, %d updated, %d unchanged, %d rejected", s.Created, s.Updated, s.Unchanged, s.Rejected)
	if s.Skipped > 0 {
		line += fmt.Sprintf(", %d skipped", s.Skipped)
	}
	if s.Deactivated > 0 || deactivatesMissing {
		line += fmt.Sprintf(", %d deactivated", s.Deactivated)
	}
	if s.Confirmed > 0 {
		line += fmt.Sprintf(", %d confirmed as inactive", s.Confirmed)
	}
	if report.DryRun {
		line += " (dry run: nothing was changed)"
	}
	return line
}
