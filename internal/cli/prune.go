package cli

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/cli/prune"
	"github.com/kubescim/kubescim/internal/cli/terminal"
)

func newPruneCommand() *cobra.Command {
	var pruner prune.Pruner
	var remove bool
	cmd := &cobra.Command{
		Use:   "prune",
		Short: "List or remove values that no schema defines, and slices of absent groups",
		Long: `List the values that no schema defines and the ScimGroupSlices whose group is
gone. With --remove, remove them for good.

These are listed but kept: objects that a GitOps tool manages, resources whose
type is missing, slices younger than --slice-min-age, all values while a schema or
type is faulty, and everything while the tenant is being restored.`,
		Example: `  kubescim prune -n acme
  kubescim prune -n acme --remove`,
		Args: cobra.NoArgs,
	}
	kube := bindKubeFlags(cmd, "")
	cmd.Flags().BoolVar(&remove, "remove", false, "remove what is found; this cannot be undone")
	cmd.Flags().DurationVar(&pruner.SliceMinAge, "slice-min-age", time.Hour, "keep slices younger than this, since a write or a restore may still bring their group")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if pruner.SliceMinAge <= 0 {
			return fmt.Errorf("--slice-min-age must be positive, not %s", pruner.SliceMinAge)
		}
		if pruner.API, pruner.Namespace, err = kube.objects(); err != nil {
			return err
		}
		return runPrune(cmd, &pruner, remove)
	}
	return cmd
}

func runPrune(cmd *cobra.Command, pruner *prune.Pruner, remove bool) error {
	leftovers, err := pruner.Find(cmd.Context())
	if err != nil {
		return err
	}
	var removable, failed int
	for _, leftover := range leftovers {
		var outcome string
		switch {
		case leftover.Kept != "":
			outcome = "kept: " + leftover.Kept
		case !remove:
			outcome = "would be removed"
			removable++
		default:
			outcome = "removed"
			if err := pruner.Remove(cmd.Context(), leftover); err != nil {
				outcome = "failed: " + err.Error()
				failed++
			}
		}
		line := fmt.Sprintf("%s/%s: %s: %s", strings.ToLower(leftover.Kind.String()), leftover.Name, strings.Join(leftover.What, ", "), outcome)
		if _, err := fmt.Fprintln(cmd.OutOrStdout(), terminal.Text(line)); err != nil {
			return err
		}
		if err := cmd.Context().Err(); err != nil {
			return err
		}
	}
	switch {
	case failed > 0:
		return fmt.Errorf("%d of %d objects could not be pruned", failed, len(leftovers))
	case removable > 0:
		cmd.PrintErrln("Nothing was changed. To remove these, add --remove.")
	case len(leftovers) == 0:
		cmd.PrintErrf("Nothing to prune in namespace %s.\n", pruner.Namespace)
	}
	return nil
}
