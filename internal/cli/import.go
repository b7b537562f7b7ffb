package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/cli/transfer"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

type importCommand struct {
	kube kubeFlags
	importFlags
}

func newImportCommand() *cobra.Command {
	var c importCommand
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Create and update resources from CSV, a workbook or SCIM JSON",
		Long: `Create and update resources from CSV, an .xlsx workbook or SCIM JSON. FILE may
be - for standard input. The user exports of Entra ID, Microsoft 365, Google
Workspace, Okta, Active Directory and Oracle need no flags.

A row is about the resource with its id, or else its userName or other unique
name, unless --match says otherwise. Only what the file mentions is changed, and
an empty cell clears its value. No resource is deleted, and running an import
again is safe.

Rows that are rejected do not stop the others, but make the exit status 1. If
more users would lose something than the tenant's spec.removalGuard allows,
nothing is changed.`,
		Example: `  kubescim import users.csv -n acme --dry-run
  kubescim import users.csv -n acme --rejected-file rejected.csv
  kubescim import hr.csv -n acme --column 'Staff no=externalId' --ignore Salary --value 'Status=On leave:true'
  kubescim import hr.xlsx -n acme --mapping hr.yaml --deactivate-missing --filter 'userType eq "Employee"'`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd, args[0]) },
	}
	c.kube = bindKubeFlags(cmd, "")
	c.bind(cmd)
	completeFlag(cmd, "type", func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return completeTypes(c.kube)(cmd, nil, typed)
	})
	return cmd
}

func (c *importCommand) run(cmd *cobra.Command, path string) error {
	options, err := c.readOptions(cmd, path)
	if err != nil {
		return err
	}
	var data []byte
	if path == "-" {
		data, err = io.ReadAll(cmd.InOrStdin())
	} else {
		data, err = os.ReadFile(path)
	}
	if err != nil {
		return err
	}
	config, namespace, err := c.kube.load()
	if err != nil {
		return err
	}
	tenant, err := c.loadTenant(cmd, config, namespace)
	if err != nil {
		return err
	}
	file, err := transfer.Read(data, tenant.Catalog, options)
	if c.printMapping && (err == nil || errors.Is(err, transfer.ErrHeadings)) {
		return printMapping(cmd, file, err)
	}
	if err != nil {
		return err
	}
	return c.importFile(cmd, config, file, transfer.NewPlan(file, tenant, transfer.PlanOptions{UpdateOnly: c.updateOnly, Source: c.source}))
}

func (c *importCommand) loadTenant(cmd *cobra.Command, config *rest.Config, namespace string) (*snapshot.Tenant, error) {
	api, err := object.NewClient(config)
	if err != nil {
		return nil, err
	}
	tenant, err := transfer.Load(cmd.Context(), api, namespace)
	if err != nil {
		return nil, err
	}
	if settings := tenant.Config(); settings != nil && settings.Labels[object.VeleroRestoreLabel] != "" {
		return nil, fmt.Errorf("the tenant is being restored, and an import would duplicate what is still to come; when that is done, remove its label %s", object.VeleroRestoreLabel)
	}
	if c.bypassRemovalGuard || !validation.GuardOf(tenant.Config()).On {
		return tenant, nil
	}
	// A feed with a role of its own must not stop deactivating leavers when the guard is turned on.
	var forbiddenKinds []string
	for _, kind := range grant.SpecKinds {
		var forbidden bool
		if tenant, forbidden, err = directory.LoadIfAllowed(cmd.Context(), api, tenant, kind); err != nil {
			return nil, err
		}
		if forbidden {
			forbiddenKinds = append(forbiddenKinds, kind.String()+"s")
		}
	}
	if len(forbiddenKinds) > 0 {
		warn(cmd, []string{"you may not list " + strings.Join(forbiddenKinds, " or ") + ", so a role of theirs that is lost through a rename does not count against the removal guard"})
	}
	return tenant, nil
}

// printMapping writes the mapping even if some headings are unknown, since it is then a start for placing them.
func printMapping(cmd *cobra.Command, file *transfer.File, headingsErr error) error {
	warn(cmd, file.Notes)
	if headingsErr != nil {
		cmd.PrintErrln("Warning: the mapping is not complete yet, because", terminal.Lines(headingsErr.Error()))
	}
	return file.Mapping.Print(cmd.OutOrStdout(), file.Unplaced)
}

func (c *importCommand) importFile(cmd *cobra.Command, config *rest.Config, file *transfer.File, plan *transfer.Plan) (err error) {
	var missing *transfer.Missing
	if c.deactivateMissing {
		if missing, err = plan.FindMissing(cmd.Context(), c.filter, c.maxRemovals); err != nil {
			return err
		}
	}
	for _, line := range file.Reading {
		cmd.PrintErrln(terminal.Text(line))
	}
	warn(cmd, file.Notes)
	overLimit := c.checkRemovalGuard(plan, missing)
	if overLimit != nil && !c.dryRun {
		return fmt.Errorf("nothing was changed, because %w", overLimit)
	}
	writer := transfer.Writer{Config: config, DryRun: c.dryRun, Progress: terminal.Progress(cmd.ErrOrStderr())}
	if plan.NeedsKeys() {
		if writer.Keys, err = c.loadKeys(cmd.Context(), config); err != nil {
			return err
		}
	}
	// Write the file once now, so that an unwritable path fails before anything is changed.
	if err := c.saveRejected(file); err != nil {
		return err
	}
	if missing != nil && missing.HeldBack == nil {
		if c.confirm(cmd, missing.Users) {
			plan.Deactivate(missing)
		} else {
			missing.HeldBack = errors.New("that was not confirmed; answer y, or add --yes")
		}
	}

	_, stopped := writer.Write(cmd.Context(), plan)
	report := plan.Report(missing)
	report.DryRun = c.dryRun
	if overLimit != nil {
		overLimit = fmt.Errorf("without --dry-run nothing would be changed, because %w", overLimit)
		report.Warnings = append(report.Warnings, overLimit.Error())
	}
	faults := []error{c.print(cmd, report), c.saveRejected(file), overLimit, plan.ConfirmationErr()}
	if missing != nil && missing.HeldBack != nil {
		faults = append(faults, fmt.Errorf("the users who are missing from the file were not deactivated: %w", missing.HeldBack))
	}
	if plan.FailedDeactivations() > 0 {
		faults = append(faults, errors.New("some deactivations were not made, and those users still have access"))
	}
	return errors.Join(append(faults, c.rejectionErr(report, stopped))...)
}

func (c *importCommand) checkRemovalGuard(plan *transfer.Plan, missing *transfer.Missing) error {
	if c.bypassRemovalGuard {
		return nil
	}
	if err := plan.CheckRemovalGuard(missing); err != nil {
		return fmt.Errorf("%s; if that is right, add --bypass-removal-guard", terminal.Text(err.Error()))
	}
	return nil
}

// confirm names the missing users, and asks whether to deactivate them.
func (c *importCommand) confirm(cmd *cobra.Command, users []*snapshot.Record) bool {
	// A dry run lists them among its changes.
	if len(users) == 0 || c.dryRun {
		return true
	}
	cmd.PrintErrln("These users are missing from the file:")
	for _, user := range users {
		cmd.PrintErrln(" ", terminal.Text(transfer.ResourceOf(user).Name))
	}
	return c.yes || terminal.Confirm(cmd.Context(), cmd.InOrStdin(), cmd.ErrOrStderr(), "Deactivate them?")
}

func (c *importCommand) loadKeys(ctx context.Context, config *rest.Config) (*seal.Keyring, error) {
	client, err := kubernetes.NewForConfig(config)
	if err != nil {
		return nil, err
	}
	keys := seal.NewKeyring(client, c.operatorNamespace)
	if err := keys.Load(ctx); err != nil {
		return nil, fmt.Errorf("nothing was changed: the file has passwords or other secrets, which need the operator's keys; leave them out with --ignore, or ask for access: %w", err)
	}
	return keys, nil
}

func (c *importCommand) saveRejected(file *transfer.File) error {
	if c.rejectedPath == "" {
		return nil
	}
	data, err := file.RejectedFile()
	if err != nil {
		return err
	}
	return os.WriteFile(c.rejectedPath, data, 0o600)
}

func (c *importCommand) rejectionErr(report transfer.Report, stopped error) error {
	switch {
	case stopped != nil:
		return fmt.Errorf("the import stopped early, and can be run again: %w", stopped)
	case len(report.Rejected) == 0:
		return nil
	case c.rejectedPath == "":
		return errors.New("some rows were rejected; to get them all as a file that you can correct and import, add --rejected-file")
	case c.deactivateMissing:
		return fmt.Errorf("some rows were rejected; correct them in %s, and import that without --deactivate-missing", c.rejectedPath)
	default:
		return fmt.Errorf("some rows were rejected; correct them in %s, and import that", c.rejectedPath)
	}
}
