package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/scim"
)

type undoCommand struct {
	options              undo.Options
	since, until         timeFlag
	dryRun, yes, verbose bool
}

func newUndoCommand() *cobra.Command {
	var c undoCommand
	cmd := &cobra.Command{
		Use:   "undo [TYPE NAME] --client NAME --since TIME",
		Short: "Take back the changes of one client or source",
		Long: `Take back what a client, a source or a Kubernetes user has changed since a time,
in the whole tenant or in one resource. It shows the plan, with the roles that
would be regained, and asks. Stop the client first.

Deleted resources return with their ids, sealed values and memberships. Users
that the client created are deactivated, and its groups are deleted. What someone
else has changed or confirmed since is left and listed, as is every suspension.

A gap in the history may hide the removal of a real leaver, so no access is
restored across one without --across-gaps. A run can be interrupted and repeated.`,
		Example: `  kubescim undo -n acme --client okta --since 2h --dry-run
  kubescim undo -n acme --client okta --since 2h --except kit@example.com
  kubescim undo group engineering -n acme --client okta --since 2026-01-23T04:56:00Z`,
		Args: func(_ *cobra.Command, args []string) error {
			// An empty NAME, as from a shell variable that is not set, must not widen the undo.
			if len(args) > 0 && (len(args) != 2 || args[0] == "" || args[1] == "") {
				return errors.New("give both a TYPE and a NAME, such as: user kit; or neither")
			}
			return nil
		},
	}
	kube := bindKubeFlags(cmd, "")
	flags := cmd.Flags()
	flags.StringVar(&c.options.Client, "client", "", "the `NAME` of the client, source or Kubernetes user whose changes to take back")
	flags.Var(&c.since, "since", "take back the changes from this `TIME` on: how long ago, such as 2h, or a timestamp")
	flags.Var(&c.until, "until", "leave the changes after this `TIME`")
	flags.StringArrayVar(&c.options.Except, "except", nil, "leave the resource with this id or `NAME`, and its memberships; can be repeated")
	flags.BoolVar(&c.options.AcrossGaps, "across-gaps", false, "restore access even where the history may lack someone else's removal")
	flags.BoolVar(&c.dryRun, "dry-run", false, "show the plan, and change nothing")
	flags.BoolVar(&c.verbose, "verbose", false, "list everything in the plan, and not only the first ten of each sort")
	flags.BoolVarP(&c.yes, "yes", "y", false, "do not ask")
	cobra.CheckErr(errors.Join(cmd.MarkFlagRequired("client"), cmd.MarkFlagRequired("since"))) // fails only for a misspelt flag
	cmd.ValidArgsFunction = completeTypes(kube)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c.options.Since, c.options.Until = c.since.Time, c.until.Time
		if len(args) > 0 {
			c.options.Type, c.options.Name = args[0], args[1]
		}
		if err := c.run(cmd, kube); err != nil {
			return errors.New(terminal.Text(err.Error()))
		}
		return nil
	}
	return cmd
}

func (c *undoCommand) run(cmd *cobra.Command, kube kubeFlags) error {
	api, namespace, err := kube.objects()
	if err != nil {
		return err
	}
	plan, err := undo.NewPlan(cmd.Context(), api, namespace, c.options)
	if err != nil {
		return err
	}
	if err := printLines(cmd, "", plan.Report(c.verbose)); err != nil {
		return err
	}
	switch {
	case !plan.HasClient():
		cmd.PrintErrf("Nothing to undo: the history of namespace %s has no change by %s in that time, from %s on.\n",
			namespace, terminal.Text(scim.Quote(c.options.Client)), c.since.UTC().Format(time.RFC3339))
		return nil
	case plan.Empty() && len(plan.Left) > 0:
		cmd.PrintErrf("Nothing to undo in namespace %s, apart from what is listed as left.\n", namespace)
		return nil
	case plan.Empty():
		cmd.PrintErrf("Nothing to undo in namespace %s.\n", namespace)
		return nil
	}
	if plan.BringsBackNames() {
		warn(cmd, []string{"an import cannot have deactivated a user who was deleted or renamed; if a file reports your leavers, name them with --except, or import it again afterwards"})
	}
	lacksRights := plan.CheckRights(cmd.Context())
	question := fmt.Sprintf("Change %d in namespace %s?", plan.Writes(), namespace)
	switch {
	case c.dryRun:
		if lacksRights != nil {
			warn(cmd, []string{lacksRights.Error()})
		}
		cmd.PrintErrln("This was a dry run, and nothing was changed.")
		return nil
	case lacksRights != nil:
		return fmt.Errorf("nothing was changed, because %w", lacksRights)
	case !c.yes && !terminal.Confirm(cmd.Context(), cmd.InOrStdin(), cmd.ErrOrStderr(), question):
		return errors.New("nothing was changed, because that was not confirmed; answer y, or add --yes")
	}
	if err := plan.Apply(cmd.Context(), terminal.Progress(cmd.ErrOrStderr())); err != nil {
		return errors.Join(err, printLines(cmd, "", undo.Describe("Failed", plan.Failures(), c.verbose)))
	}
	return printLines(cmd, "", []string{fmt.Sprintf("Changed %d in namespace %s.", plan.Writes(), namespace)})
}
