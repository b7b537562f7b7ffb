package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// maxReasonBytes is as much of a reason as the history keeps.
	maxReasonBytes = 1 << 10
	// suspendFieldManager is not the endpoint's, which would mark a user from Git as a provider's.
	suspendFieldManager = "kubescim-suspend"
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
		case len(reason) > maxReasonBytes:
			return fmt.Errorf("--reason can be at most %d bytes", maxReasonBytes)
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
		stored, err := setSuspension(ctx, api, before.Key, reason)
		if err != nil {
			return fmt.Errorf("the cluster did not confirm the change to the ScimUser %s: %w", before.Name, err)
		}
		after = definitions.NewRecord(stored)
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), terminal.Text(describeSuspension(before, after)))
	return err
}

// setSuspension has no precondition, so that a provider which keeps writing the user cannot hold it up.
// It lifts with the empty string, because admission puts back an annotation that is merely removed.
func setSuspension(ctx context.Context, api *object.Client, user object.Key, reason string) (*object.Object, error) {
	annotations := jsonvalue.Absent.With(v1alpha1.AnnotationSuspended, jsonvalue.String(reason))
	patch := jsonvalue.Absent.With("metadata", jsonvalue.Absent.With("annotations", annotations))
	result := api.REST().Patch(types.MergePatchType).Namespace(user.Namespace).Resource(object.User.Plural()).Name(user.Name).
		Param("fieldManager", suspendFieldManager).Body(patch.AppendJSON(nil)).Do(ctx)
	if err := result.Error(); err != nil {
		return nil, err
	}
	data, _ := result.Raw()
	stored, _, err := object.Decode(object.User, data)
	if err == nil && stored.Suspension != reason {
		err = errors.New("an admission webhook or policy has changed the annotation " + v1alpha1.AnnotationSuspended)
	}
	return stored, err
}

func describeSuspension(before, after *snapshot.Record) string {
	user := after.Title()
	if user != after.Name {
		user += " (id " + after.Name + ")"
	}
	switch {
	case after.Suspended() && !before.Suspended():
		return "Suspended " + user + "."
	case after.Suspended() && before.Suspension == after.Suspension:
		return user + " is suspended already, so nothing was changed."
	case after.Suspended():
		return user + " is suspended already. The new reason replaces " + scim.Quote(before.Suspension) + "."
	}
	outcome := "Lifted the suspension of " + user + "."
	if !before.Suspended() {
		outcome = user + " is not suspended, so nothing was changed."
	}
	if after.Active() {
		return outcome + " The user is active."
	}
	if !after.Deactivated() && after.Standing() != snapshot.Within {
		return outcome + " The user is still inactive, because " + after.Standing().Describe() + "."
	}
	return outcome + " The user is still deactivated, until their source sends active: true."
}
