package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/cli/suspension"
	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

func newSuspendCommand() *cobra.Command {
	var reason string
	var lift bool
	cmd := &cobra.Command{
		Use:   "suspend NAME (--reason TEXT | --lift)",
		Short: "Take a user's access away at once, whatever their source says",
		Long: `Take a user's access away at once, until --lift. NAME is an id or a userName.

The user is served with active: false, and loses their roles in every cluster.
No SCIM client can undo that. It works on a user that Git owns, and the removal
guard never holds it. The stored value of active stays as it is.`,
		Example: `  kubescim suspend kit@example.com -n acme --reason 'Laptop stolen, INC-2041'
  kubescim suspend kit@example.com -n acme --lift`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	kube := bindKubeFlags(cmd, "")
	cmd.Flags().StringVar(&reason, "reason", "", "why, as `TEXT` for the history and for whoever may read the ScimUser")
	cmd.Flags().BoolVar(&lift, "lift", false, "end the suspension")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		reason = strings.TrimSpace(reason)
		switch {
		case lift && cmd.Flags().Changed("reason"):
			return errors.New("give --reason to suspend or --lift to end a suspension, not both")
		case !lift && reason == "":
			return errors.New("say why with --reason TEXT, or end a suspension with --lift")
		case len(reason) > suspension.MaxReasonBytes:
			return fmt.Errorf("--reason can be at most %d bytes", suspension.MaxReasonBytes)
		}
		api, namespace, err := kube.objects()
		if err != nil {
			return err
		}
		return runSuspend(cmd, api, namespace, args[0], reason)
	}
	return cmd
}

// runSuspend suspends a user for a reason, or lifts their suspension if that is empty.
func runSuspend(cmd *cobra.Command, api *object.Client, namespace, name, reason string) error {
	ctx := cmd.Context()
	definitions, err := directory.Load(ctx, api, namespace, object.Schema, object.ResourceType)
	// A role for emergencies may reach only the users. The built-in schemas are enough to find one.
	if apierrors.IsForbidden(err) {
		definitions, err = snapshot.NewTenant(namespace), nil
	}
	if err != nil {
		return err
	}
	// Without the ScimTenant, only the last line of the output lacks something: the user's dates.
	if configured, err := directory.LoadInto(ctx, api, definitions, object.Tenant); err == nil {
		definitions = configured
	}
	before, warnings, err := get.User(ctx, api, definitions, name)
	if err != nil {
		return err
	}
	warn(cmd, warnings)
	after := before
	if before.Suspension != reason {
		stored, err := suspension.Set(ctx, api, before.Key, reason)
		if err != nil {
			return fmt.Errorf("the cluster did not confirm the change to the ScimUser %s: %w", before.Name, err)
		}
		after = definitions.NewRecord(stored)
	}
	user := after.Title()
	if user != after.Name {
		user += " (id " + after.Name + ")"
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), terminal.Text(suspension.Describe(user, before, after)))
	return err
}
