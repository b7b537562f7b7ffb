package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/cli/removals"
	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object"
)

type removalsCommand struct {
	kube kubeFlags
	only removals.Owner
	yes  bool
}

func newRemovalsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "removals",
		Short: "List, approve or reject the removals that the guard holds",
		Long: `List, approve or reject the removals that the tenant's spec.removalGuard holds,
and list or approve those that a ScimTarget holds.
A real leaver may be among them, and keeps their access until you approve.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	c := &removalsCommand{kube: bindKubeFlags(cmd, "")}
	cmd.PersistentFlags().StringVar(&c.only.Source, "source", "", "the `NAME` of one source; a decision needs it or --target if several have removals held")
	cmd.PersistentFlags().StringVar(&c.only.Target, "target", "", "the `NAME` of one ScimTarget")
	completeFlag(cmd, "source", completeWith(func(cmd *cobra.Command, _ []string) ([]string, error) {
		sources, _, err := c.waitingNames(cmd)
		return sources, err
	}))
	completeFlag(cmd, "target", completeWith(func(cmd *cobra.Command, _ []string) ([]string, error) {
		_, targets, err := c.waitingNames(cmd)
		return targets, err
	}))

	const decisionHelp = `

It shows the removals and asks, and covers only those that it has shown. It ends
the source's block and starts its count again, so stop a faulty source first.
It takes the RBAC verb approve on scimholds, which kubescim-approver has.`
	cmd.AddCommand(c.newListCommand(), c.newDecisionCommand(true, &cobra.Command{
		Use:   "approve",
		Short: "Carry out a source's or a target's held removals",
		Long:  "Carry out a source's held removals, since it may never send them again, or let\na target send its own." + decisionHelp,
		Example: `  kubescim removals approve -n acme --source okta
  kubescim removals approve -n acme --target wiki`,
	}), c.newDecisionCommand(false, &cobra.Command{
		Use:     "reject",
		Short:   "Drop a source's held removals",
		Long:    "Drop a source's held removals. One that it sends again within the guard's\nwindow is held again. A target's cannot be rejected: correct its selection." + decisionHelp,
		Example: `  kubescim removals reject -n acme --source okta`,
	}))
	return cmd
}

func (c *removalsCommand) newListCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:   "list",
		Short: "Show who would lose what by each source's and target's held removals",
		Example: `  kubescim removals list -n acme
  kubescim removals list -n acme --source okta -o json`,
		Args:    cobra.NoArgs,
		PreRunE: c.checkFlags,
	}
	cmd.Flags().StringVarP(&output, "output", "o", "table", "table or json")
	completeFlag(cmd, "output", cobra.FixedCompletions([]string{"table", "json"}, cobra.ShellCompDirectiveNoFileComp))
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if output != "table" && output != "json" {
			return fmt.Errorf("--output must be table or json, not %q", output)
		}
		api, namespace, err := c.kube.objects()
		if err != nil {
			return err
		}
		holds, err := c.waiting(cmd, api, namespace)
		if err != nil {
			return err
		}
		sources, err := removals.Describe(cmd.Context(), api, namespace, holds)
		if err != nil {
			return err
		}
		if output == "json" {
			return removals.WriteJSON(cmd.OutOrStdout(), sources)
		}
		return removals.WriteText(cmd.OutOrStdout(), sources)
	}
	return cmd
}

// checkFlags refuses an empty name, as from a shell variable that is not set, which must not decide on whatever is held.
func (c *removalsCommand) checkFlags(cmd *cobra.Command, _ []string) error {
	hasSource, hasTarget := cmd.Flags().Changed("source"), cmd.Flags().Changed("target")
	switch {
	case hasSource && hasTarget:
		return errors.New("give --source or --target, not both")
	case hasSource && c.only.Source == "":
		return errors.New("--source is empty")
	case hasTarget && c.only.Target == "":
		return errors.New("--target is empty")
	default:
		return nil
	}
}

// waiting returns the holds that --source or --target selects, and says so if there are none.
func (c *removalsCommand) waiting(cmd *cobra.Command, api *object.Client, namespace string) ([]*guard.Hold, error) {
	holds, err := removals.Waiting(cmd.Context(), api, namespace, c.only)
	if err != nil || len(holds) > 0 {
		return holds, err
	}
	tenant, err := directory.Load(cmd.Context(), api, namespace, object.Tenant)
	switch {
	case err != nil:
		return nil, err
	case tenant.Config() == nil:
		return nil, fmt.Errorf("namespace %s has no ScimTenant; check its name", namespace)
	case tenant.Config().Spec.RemovalGuard == nil && c.only.Target == "":
		cmd.PrintErrf("No removals are held in namespace %s, whose ScimTenant has no spec.removalGuard.\n", namespace)
	default:
		cmd.PrintErrf("No removals are held in namespace %s.\n", namespace)
	}
	return nil, nil
}

func (c *removalsCommand) newDecisionCommand(approve bool, cmd *cobra.Command) *cobra.Command {
	cmd.Args, cmd.PreRunE = cobra.NoArgs, c.checkFlags
	cmd.Flags().BoolVarP(&c.yes, "yes", "y", false, "do not ask")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !approve && c.only.Target != "" {
			return removals.ErrTargetRejected
		}
		api, namespace, err := c.kube.objects()
		if err != nil {
			return err
		}
		if err := c.decide(cmd, removals.Decision{API: api, Namespace: namespace, Approve: approve}); err != nil {
			return errors.New(terminal.Lines(err.Error()))
		}
		return nil
	}
	return cmd
}

func (c *removalsCommand) decide(cmd *cobra.Command, decision removals.Decision) error {
	ctx := cmd.Context()
	holds, err := c.waiting(cmd, decision.API, decision.Namespace)
	switch {
	case err != nil || len(holds) == 0:
		return err
	case len(holds) > 1:
		return fmt.Errorf("several sources or targets have removals held; choose one with %s", removals.Choices(holds))
	}
	hold := holds[0]
	if err := decision.Check(ctx, removals.OwnerOf(hold)); errors.Is(err, removals.ErrTargetRejected) {
		return err
	} else if err != nil {
		return fmt.Errorf("nothing was changed, because the decision would be refused; the role kubescim-approver has the rights for it: %w", err)
	}
	shown, err := removals.Describe(ctx, decision.API, decision.Namespace, holds)
	if err != nil {
		return err
	}
	if err := removals.WriteText(cmd.OutOrStdout(), shown); err != nil {
		return err
	}
	question, verb := "Drop these removals, so that these users keep their access?", "dropped"
	if decision.Approve {
		question, verb = "Carry out these removals?", "carried out"
	}
	if hold.Target() != "" {
		verb = "released to be sent" // The target sends them in its own time.
	}
	if hold.Len() == 0 {
		question = "End the block?"
	}
	if !c.yes && !terminal.Confirm(ctx, cmd.InOrStdin(), cmd.ErrOrStderr(), question) {
		return errors.New("nothing was changed, because that was not confirmed; answer y, or add --yes")
	}

	outcome, failure := decision.Apply(ctx, shown[0], terminal.Progress(cmd.ErrOrStderr()))
	summary := fmt.Sprintf("%d %s, %d failed", outcome.Done, verb, outcome.Failed)
	if rest := hold.Len() - outcome.Done - outcome.Failed; rest > 0 && failure == nil {
		summary += fmt.Sprintf(", %d no longer held", rest)
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), summary)
	return errors.Join(failure, err, reportHold(cmd, hold))
}

// reportHold says where a source or a target stands after a decision, since it may have sent more removals meanwhile.
func reportHold(cmd *cobra.Command, hold *guard.Hold) error {
	if err := hold.Refresh(cmd.Context()); err != nil {
		return fmt.Errorf("reading what is still held: %w", err)
	}
	owner := terminal.Text(hold.Title())
	if hold.Waiting() {
		cmd.PrintErrf("%s still waits for a decision, with %s held; see kubescim removals list.\n", removals.Capitalized(owner), removals.Counted(hold.Len(), "removal"))
	} else {
		cmd.PrintErrf("Nothing is held from %s now, and its count starts again.\n", owner)
	}
	return nil
}

func (c *removalsCommand) waitingNames(cmd *cobra.Command) (sources, targets []string, err error) {
	api, namespace, err := c.kube.objects()
	if err != nil {
		return nil, nil, err
	}
	holds, err := removals.Waiting(cmd.Context(), api, namespace, removals.Owner{})
	sources, targets = removals.Names(holds)
	return sources, targets, err
}
