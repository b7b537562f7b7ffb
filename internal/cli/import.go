package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/cli/transfer"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/seal"
)

type importCommand struct {
	kube    kubeFlags
	options transfer.ReadOptions

	typeName, rejectedPath, operatorNamespace string
	columns                                   []string
	dryRun                                    bool
}

func newImportCommand() *cobra.Command {
	var c importCommand
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Create and update resources from CSV or SCIM JSON",
		Long: `Create and update resources from CSV or SCIM JSON. FILE may be - for standard input.

A row is about the resource with its id, or else its userName or other unique
name. Only what the file mentions is changed, and an empty cell clears its value.
No resource is deleted, and running an import again is safe.

Rows that are rejected do not stop the others, but make the exit status 1.`,
		Example: `  kubescim import users.csv -n acme --dry-run
  kubescim import users.csv -n acme --rejected-file rejected.csv
  kubescim import hr.csv -n acme --column 'Login=userName' --ignore Salary`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd, args[0]) },
	}
	c.kube = bindKubeFlags(cmd, "")
	flags := cmd.Flags()
	flags.BoolVar(&c.dryRun, "dry-run", false, "have the cluster check every row, and change nothing")
	flags.StringVar(&c.rejectedPath, "rejected-file", "", "write the rejected rows here with their reasons, to be corrected and imported")
	flags.StringVar(&c.typeName, "type", "", "the resource type's name or endpoint, if the file does not tell")
	flags.StringArrayVar(&c.columns, "column", nil, "HEADING=PATH: read a column as this attribute; repeat for more")
	flags.StringArrayVar(&c.options.Ignored, "ignore", nil, "leave out the column, or top-level JSON key, with this name; repeat for more")
	flags.StringVar(&c.options.Encoding, "encoding", "", "the encoding of a file with no byte-order mark, such as windows-1250 (default UTF-8, else windows-1252)")
	flags.StringVar(&c.options.DateOrder, "date-order", "", "dmy or mdy, for dates such as 01/02/2026")
	flags.StringVar(&c.options.DecimalMark, "decimal-mark", "", "'.' or ',', for numbers such as 1,234")
	flags.StringVar(&c.operatorNamespace, "operator-namespace", "kubescim-system", "the namespace that has the keys for sealing passwords")
	completeFlag(cmd, "date-order", cobra.FixedCompletions([]string{"dmy", "mdy"}, cobra.ShellCompDirectiveNoFileComp))
	completeFlag(cmd, "type", func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return completeTypes(c.kube)(cmd, nil, typed)
	})
	return cmd
}

func (c *importCommand) readFlags(path string) error {
	c.options.Columns = make(map[string]string)
	for _, column := range c.columns {
		cut := strings.LastIndex(column, "=")
		if cut < 0 {
			return fmt.Errorf("--column must be HEADING=PATH, not %q", column)
		}
		c.options.Columns[column[:cut]] = column[cut+1:]
	}
	input, _ := os.Stat(path)
	rejected, _ := os.Stat(c.rejectedPath)
	switch {
	case !slices.Contains([]string{"", "dmy", "mdy"}, c.options.DateOrder):
		return fmt.Errorf("--date-order must be dmy or mdy, not %q", c.options.DateOrder)
	case !slices.Contains([]string{"", ".", ","}, c.options.DecimalMark):
		return fmt.Errorf("--decimal-mark must be '.' or ',', not %q", c.options.DecimalMark)
	case os.SameFile(input, rejected):
		return errors.New("--rejected-file would overwrite the file that is being imported")
	}
	return nil
}

func (c *importCommand) run(cmd *cobra.Command, path string) error {
	if err := c.readFlags(path); err != nil {
		return err
	}
	var data []byte
	var err error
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
	file, plan, err := c.plan(cmd.Context(), config, namespace, data)
	if err != nil {
		return err
	}
	warn(cmd, file.Notes)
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
	summary, stopped := writer.Write(cmd.Context(), plan)
	return c.report(cmd, file, summary, stopped)
}

func (c *importCommand) plan(ctx context.Context, config *rest.Config, namespace string, data []byte) (*transfer.File, *transfer.Plan, error) {
	api, err := object.NewClient(config)
	if err != nil {
		return nil, nil, err
	}
	tenant, err := transfer.Load(ctx, api, namespace)
	if err != nil {
		return nil, nil, err
	}
	if settings := tenant.Config(); settings != nil && settings.Labels[object.VeleroRestoreLabel] != "" {
		return nil, nil, fmt.Errorf("the tenant is being restored, and an import would duplicate what is still to come; when that is done, remove its label %s", object.VeleroRestoreLabel)
	}
	if c.typeName != "" {
		if c.options.Type, err = get.TypeNamed(tenant.Catalog, namespace, c.typeName); err != nil {
			return nil, nil, err
		}
	}
	file, err := transfer.Read(data, tenant.Catalog, c.options)
	if err != nil {
		return nil, nil, err
	}
	return file, transfer.NewPlan(file, tenant), nil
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

func (c *importCommand) report(cmd *cobra.Command, file *transfer.File, summary transfer.Summary, stopped error) error {
	const maxShown = 20
	rejected := file.Rejected()
	for _, row := range rejected[:min(len(rejected), maxShown)] {
		cmd.PrintErrln(terminal.Text(row.Place + ": " + row.Err.Error()))
	}
	if len(rejected) > maxShown {
		cmd.PrintErrf("and %d more\n", len(rejected)-maxShown)
	}
	line := fmt.Sprintf("%d created, %d updated, %d unchanged, %d rejected", summary.Created, summary.Updated, summary.Unchanged, summary.Rejected)
	if c.dryRun {
		line += " (dry run: nothing was changed)"
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), line)
	err = errors.Join(err, c.saveRejected(file))
	switch {
	case stopped != nil:
		return errors.Join(fmt.Errorf("the import stopped early, and can be run again: %w", stopped), err)
	case err != nil || len(rejected) == 0:
		return err
	case c.rejectedPath == "":
		return errors.New("some rows were rejected; to get them all as a file that you can correct and import, add --rejected-file")
	default:
		return fmt.Errorf("some rows were rejected; correct them in %s, and import that", c.rejectedPath)
	}
}
