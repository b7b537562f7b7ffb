package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"k8s.io/cli-runtime/pkg/printers"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/cli/transfer"
	"github.com/kubescim/kubescim/internal/object"
)

func newExportCommand() *cobra.Command {
	var filter, output string
	var bom bool
	cmd := &cobra.Command{
		Use:   "export [TYPE]",
		Short: "Write resources as CSV or SCIM JSON that import reads back",
		Long: `Write one type's resources as CSV, or every resource as SCIM JSON, to standard
output. Importing the result changes nothing.

Passwords and other sealed values are left out, and so are suspensions: a
suspended user has the stored value of active. A cell that a spreadsheet would
run as a formula starts with an apostrophe, which import removes.`,
		Example: `  kubescim export users -n acme --bom > users.csv
  kubescim export groups -n acme --filter 'displayName sw "eng"' -o json
  kubescim export -n acme > acme.json`,
		Args: cobra.MaximumNArgs(1),
	}
	kube := bindKubeFlags(cmd, "")
	cmd.Flags().StringVar(&filter, "filter", "", "a SCIM filter, such as 'active eq true'")
	cmd.Flags().StringVarP(&output, "output", "o", "", "csv or json (default csv with a TYPE, else json)")
	cmd.Flags().BoolVar(&bom, "bom", false, "start CSV with the byte-order mark by which Excel recognises UTF-8")
	completeFlag(cmd, "output", cobra.FixedCompletions([]string{"csv", "json"}, cobra.ShellCompDirectiveNoFileComp))
	cmd.ValidArgsFunction = completeTypes(kube)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var request get.Request
		if cmd.Flags().Changed("filter") {
			request.Filter = &filter
		}
		defaultsToCSV := output == "" && len(args) > 0
		asCSV := output == "csv" || defaultsToCSV
		needsType := asCSV || request.Filter != nil
		switch {
		case !slices.Contains([]string{"", "csv", "json"}, output):
			return fmt.Errorf("--output must be csv or json, not %q", output)
		case len(args) == 0 && needsType:
			return errors.New("CSV and --filter need a TYPE, such as users")
		case bom && !asCSV:
			return errors.New("--bom is only for CSV")
		}
		api, namespace, err := kube.objects()
		if err != nil {
			return err
		}
		var found *get.Result
		request.Namespace = namespace
		if len(args) == 0 {
			found, err = findEverything(cmd.Context(), api, namespace)
		} else {
			request.Type = args[0]
			found, err = get.Find(cmd.Context(), api, request)
		}
		if err != nil {
			return err
		}
		export := transfer.Export{Tenant: found.Tenant, Records: found.Records}
		warn(cmd, export.Notes())
		if len(found.Records) == 0 {
			cmd.PrintErrf("Nothing found in namespace %s.\n", namespace)
		}
		if !asCSV {
			return export.WriteJSON(cmd.OutOrStdout())
		}
		table, notes, err := export.CSV(found.Type, bom)
		if err != nil {
			return err
		}
		warn(cmd, notes)
		if printers.IsTerminal(cmd.OutOrStdout()) {
			table = []byte(terminal.Lines(string(table)))
		}
		_, err = cmd.OutOrStdout().Write(table)
		return err
	}
	return cmd
}

func findEverything(ctx context.Context, api *object.Client, namespace string) (*get.Result, error) {
	tenant, err := transfer.Load(ctx, api, namespace)
	if err != nil {
		return nil, err
	}
	found := &get.Result{Tenant: tenant}
	for _, rt := range tenant.Catalog.Types {
		found.Records = slices.AppendSeq(found.Records, tenant.RecordsOf(rt))
	}
	return found, nil
}
