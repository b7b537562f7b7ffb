package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/cli/terminal"
)

type historyCommand struct {
	kube         kubeFlags
	query        history.Query
	since, until timeFlag
	role, output string
	summary      bool
}

func newHistoryCommand() *cobra.Command {
	var c historyCommand
	cmd := &cobra.Command{
		Use:   "history [TYPE [NAME]]",
		Short: "List who changed what, what was refused, and who held a role",
		Long: `List a tenant's history, oldest first, with the gaps that are known. Times are in
UTC. Secrets are never shown. A table shortens long values and lists; JSON does not.

TYPE is a resource type, or ScimSchema, ScimResourceType, ScimRoleBinding, ScimTarget,
ScimCluster or ScimTenant. NAME is an id, or any userName or displayName that the
resource has had, even if it is deleted. A user's history has their groups, roles,
refusals, and what was delivered to each target.

With --role, it lists everyone who held that role at any time between --since and
--until, and why. That includes those who got it before the history begins. It
knows only of this tenant's ScimRoleBindings and ScimClusters.`,
		Example: `  kubescim history -n acme --client okta --since 1h
  kubescim history user kit@example.com -n acme
  kubescim history -n acme --role cluster-admin --since 2026-03-01 --until 2026-04-01
  kubescim history -n acme --summary --since 1d`,
		Args: cobra.MaximumNArgs(2),
		RunE: c.run,
	}
	c.kube = bindKubeFlags(cmd, "")
	flags := cmd.Flags()
	flags.StringVar(&c.query.Client, "client", "", "only what this client, source or Kubernetes user did")
	flags.Var(&c.since, "since", "only from this time on: how long ago, such as 12h or 30d, or a timestamp")
	flags.Var(&c.until, "until", "only up to this time; a date stands for the start of that day")
	flags.BoolVar(&c.query.Refused, "refused", false, "only the requests that were refused or ignored")
	flags.BoolVar(&c.summary, "summary", false, "group the refusals by cause")
	flags.StringVar(&c.role, "role", "", "list who held the Role or ClusterRole of this name")
	flags.StringVarP(&c.output, "output", "o", "table", "table or json")
	completeFlag(cmd, "output", cobra.FixedCompletions([]string{"table", "json"}, cobra.ShellCompDirectiveNoFileComp))
	cmd.ValidArgsFunction = completeTypes(c.kube)
	cmd.AddCommand(newForgetCommand(c.kube))
	return cmd
}

func (c *historyCommand) validate(cmd *cobra.Command, args []string) error {
	isEmpty := func(flag, value string) bool { return cmd.Flags().Changed(flag) && value == "" }
	switch {
	case c.output != "table" && c.output != "json":
		return fmt.Errorf("--output must be table or json, not %q", c.output)
	case slices.Contains(args, "") || isEmpty("client", c.query.Client) || isEmpty("role", c.role):
		return errors.New("TYPE, NAME, --client and --role must not be empty")
	case !c.until.IsZero() && c.until.Before(c.since.Time):
		return fmt.Errorf("--until (%s) is before --since (%s)", &c.until, &c.since)
	case c.role != "" && (c.query.Client != "" || c.query.Refused || c.summary):
		return errors.New("--role lists who held a role, so it does not go with --client, --refused or --summary")
	default:
		return nil
	}
}

func (c *historyCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.validate(cmd, args); err != nil {
		return err
	}
	query := c.query
	query.Period, query.Refused = history.Period{Since: c.since.Time, Until: c.until.Time}, query.Refused || c.summary
	if len(args) > 0 {
		query.Type = args[0]
	}
	if len(args) > 1 {
		query.Name = args[1]
	}
	reader, err := openHistory(cmd, c.kube)
	if err != nil {
		return err
	}
	if c.role != "" {
		holders, err := reader.Holders(cmd.Context(), c.role, query)
		if err != nil {
			return err
		}
		return c.print(cmd, holders, holders.Warnings, len(holders.Holders) == 0, "holders of the role")
	}
	listing, err := reader.List(cmd.Context(), query)
	switch {
	case err != nil:
		return err
	case c.summary:
		return c.print(cmd, listing.Summary(), listing.Warnings, listing.Empty(), "refusals")
	default:
		return c.print(cmd, listing, listing.Warnings, listing.Empty(), "entries")
	}
}

type historyAnswer interface {
	WriteTable(io.Writer) error
	WriteJSON(io.Writer) error
}

// print puts the warnings last, where a long table does not scroll them out of sight.
func (c *historyCommand) print(cmd *cobra.Command, answer historyAnswer, warnings []string, isEmpty bool, sought string) error {
	defer warn(cmd, warnings)
	if c.output == "json" {
		return answer.WriteJSON(cmd.OutOrStdout())
	}
	if isEmpty {
		cmd.PrintErrf("No %s found.\n", sought)
	}
	return answer.WriteTable(cmd.OutOrStdout())
}

func openHistory(cmd *cobra.Command, kube kubeFlags) (*history.Reader, error) {
	api, namespace, err := kube.objects()
	if err != nil {
		return nil, err
	}
	return history.Open(cmd.Context(), api, namespace)
}

func newForgetCommand(kube kubeFlags) *cobra.Command {
	var yes bool
	cmd := &cobra.Command{
		Use:   "forget TYPE NAME",
		Short: "Erase one person from the history",
		Long: `Have the operator erase one user, group or other resource from the history, and
record that it did. It shows what will go, and asks first.

The copy of a deleted resource goes too, so undo cannot bring it back. A resource
that still exists stays. A name that several have had is refused; give an id.

It takes the RBAC verb forget on scimjournals, which kubescim-history-admin has.`,
		Example:           "  kubescim history forget user kit@example.com -n acme",
		Args:              cobra.ExactArgs(2),
		ValidArgsFunction: completeTypes(kube),
	}
	cmd.Flags().BoolVarP(&yes, "yes", "y", false, "do not ask")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if slices.Contains(args, "") {
			return errors.New("TYPE and NAME must not be empty")
		}
		reader, err := openHistory(cmd, kube)
		if err != nil {
			return err
		}
		plan, err := reader.PlanErasure(cmd.Context(), args[0], args[1])
		if err != nil {
			return err
		}
		if err := printLines(cmd, "", plan.Lines); err != nil {
			return err
		}
		warn(cmd, plan.Warnings)
		if !yes && !terminal.Confirm(cmd.Context(), cmd.InOrStdin(), cmd.ErrOrStderr(), "Erase it?") {
			return errors.New("nothing was erased, because that was not confirmed; answer y, or add --yes")
		}
		erased, err := plan.Run(cmd.Context())
		if err != nil {
			return fmt.Errorf("the erasure may be incomplete, and can be run again: %w", err)
		}
		return printLines(cmd, "", []string{fmt.Sprintf("Entries erased or changed: %d.", erased)})
	}
	return cmd
}
