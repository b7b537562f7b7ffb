package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/cli/explain"
	"github.com/kubescim/kubescim/internal/cli/history"
)

func newExplainCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:   "explain user NAME",
		Short: "Say what access a user has, and why",
		Long: `Say whether a user is active and why, their dates and source, each group with the
path or the rule that leads to it, each role with its subject, the held removals that
concern them, and the latest changes and refusals. NAME is an id or a userName.

For each ScimTarget, it says whether the user is in step, pending, failed, held,
protected or not selected, and gives their account's id there.

Roles are those of this tenant's ScimRoleBindings and ScimClusters. One in another
cluster has that ScimCluster's name before its place, as in east:shop. For a user who
is deleted, or for older entries, use kubescim history.`,
		Example: `  kubescim explain user kit@example.com -n acme
  kubescim explain user kit@example.com -n acme -o json`,
		Args: cobra.ExactArgs(2),
		ValidArgsFunction: completeWith(func(_ *cobra.Command, args []string) ([]string, error) {
			if len(args) > 0 {
				return nil, nil
			}
			return []string{"user"}, nil
		}),
	}
	kube := bindKubeFlags(cmd, "")
	cmd.Flags().StringVarP(&output, "output", "o", "text", "text or json")
	completeFlag(cmd, "output", cobra.FixedCompletions([]string{"text", "json"}, cobra.ShellCompDirectiveNoFileComp))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case output != "text" && output != "json":
			return fmt.Errorf("--output must be text or json, not %q", output)
		case strings.TrimSuffix(strings.ToLower(args[0]), "s") != "user":
			return fmt.Errorf("only a user can be explained, not %q; for other types, see kubescim get and kubescim history", args[0])
		case args[1] == "":
			return errors.New("NAME must not be empty")
		}
		api, namespace, err := kube.objects()
		if err != nil {
			return err
		}
		user, err := explain.Explain(cmd.Context(), api, namespace, args[1])
		if err != nil {
			return err
		}
		defer warn(cmd, user.Warnings)
		if output == "json" {
			return history.WriteJSON(cmd.OutOrStdout(), user)
		}
		return user.WriteText(cmd.OutOrStdout())
	}
	return cmd
}
