package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/cli/plan"
	"github.com/kubescim/kubescim/internal/cli/terminal"
)

func newTargetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "target",
		Short: "See what a ScimTarget would send",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newTargetPlanCommand(bindKubeFlags(cmd, "")))
	return cmd
}

func newTargetPlanCommand(kube kubeFlags) *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:   "plan NAME",
		Short: "Show what a target would send, removals first",
		Long: `Show what a ScimTarget would send, removals first, with what is held and each
resource's latest failure. A resource that is deleted is shown by its id.

It compares the directory with what the other side has acknowledged, and never
calls the other side. Adoptions and clashes show once the operator has looked for
the accounts, which it does under spec.dryRun too. The records are a second or
more behind, so a change that has just been sent may still be listed.`,
		Example: `  kubescim target plan wiki -n acme
  kubescim target plan wiki -n acme -o json`,
		Args: cobra.ExactArgs(1),
		ValidArgsFunction: completeWith(func(cmd *cobra.Command, args []string) ([]string, error) {
			api, namespace, err := kube.objects()
			if err != nil || len(args) > 0 {
				return nil, err
			}
			targets, err := plan.Targets(cmd.Context(), api, namespace)
			return plan.Names(targets), err
		}),
	}
	cmd.Flags().StringVarP(&output, "output", "o", "table", "table or json")
	completeFlag(cmd, "output", cobra.FixedCompletions([]string{"table", "json"}, cobra.ShellCompDirectiveNoFileComp))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if output != "table" && output != "json" {
			return fmt.Errorf("--output must be table or json, not %q", output)
		}
		api, namespace, err := kube.objects()
		if err != nil {
			return err
		}
		planned, err := plan.Load(cmd.Context(), api, namespace, args[0])
		switch {
		case err != nil:
			return errors.New(terminal.Text(err.Error()))
		case output == "json":
			return planned.WriteJSON(cmd.OutOrStdout())
		default:
			return planned.WriteText(cmd.OutOrStdout())
		}
	}
	return cmd
}
