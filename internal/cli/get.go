package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/object"
)

func newGetCommand() *cobra.Command {
	var filter, expiring, output string
	var watches bool
	cmd := &cobra.Command{
		Use:   "get TYPE [NAME]",
		Short: "Show users, groups or other resources as SCIM clients see them",
		Long: `Show resources as SCIM clients see them, with a group's whole membership and a
user's groups. TYPE is a resource type's name or endpoint, in any letter case.

NAME is an id, or else a user's userName or displayName, a group's displayName,
or the value of another type's first unique attribute.

With --expiring, it lists the users whose end date is yet to come and falls within
that period, the next first. Those who are deactivated already are left out.

It reads through the Kubernetes API and needs no token. Sealed values are left out.

With -A, the table has a NAMESPACE column, and JSON is a list of items, each with
a namespace and a resource. Tenants that lack the TYPE or the NAME are passed over.

With --watch, it prints the events that a webhook would get, until it is interrupted:
the present state as created and member_added events, and then each change. TYPE is
then optional. With -o json, each event is one line. It takes the RBAC verbs list and
watch in that namespace only, which kubescim-viewer has.`,
		Example: `  kubescim get users -n acme --filter 'active eq false'
  kubescim get users -n acme --expiring 14d
  kubescim get user kit@example.com -n acme
  kubescim get group ops -n acme
  kubescim get devices -n acme -o json
  kubescim get user kit@example.com -A
  kubescim get --watch -n acme -o json`,
		Args: func(cmd *cobra.Command, args []string) error {
			if watches {
				return cobra.MaximumNArgs(2)(cmd, args)
			}
			return cobra.RangeArgs(1, 2)(cmd, args)
		},
	}
	kube := bindTenantFlags(cmd)
	cmd.Flags().StringVar(&filter, "filter", "", "a SCIM filter, such as 'userName sw \"kit\"'")
	cmd.Flags().StringVar(&expiring, "expiring", "", "only the users whose end date comes within this period, such as 14d or 48h")
	cmd.Flags().BoolVarP(&watches, "watch", "w", false, "print the present state as events, and then each change")
	cmd.Flags().StringVarP(&output, "output", "o", "table", "table or json")
	completeFlag(cmd, "output", cobra.FixedCompletions([]string{"table", "json"}, cobra.ShellCompDirectiveNoFileComp))
	cmd.ValidArgsFunction = completeTypes(kube.kubeFlags)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if output != "table" && output != "json" {
			return fmt.Errorf("--output must be table or json, not %q", output)
		}
		if watches {
			return runWatch(cmd, kube, args, output == "json")
		}
		request := get.Request{Type: args[0]}
		if len(args) > 1 {
			request.Name = &args[1]
		}
		if cmd.Flags().Changed("filter") {
			request.Filter = &filter
		}
		if cmd.Flags().Changed("expiring") {
			period, err := object.ParsePeriod(expiring)
			if err != nil {
				return fmt.Errorf("--expiring %w", err)
			}
			request.Expiring = &period
		}
		switch {
		case request.Name != nil && request.Filter != nil:
			return errors.New("give a NAME or --filter, not both")
		case request.Name != nil && request.Expiring != nil:
			return errors.New("give a NAME or --expiring, not both")
		case kube.all:
			return getFromAllTenants(cmd, kube, request, output == "json")
		}
		api, namespace, err := kube.objects()
		if err != nil {
			return err
		}
		request.Namespace = namespace
		result, err := get.Find(cmd.Context(), api, request)
		if err != nil {
			return err
		}
		warn(cmd, result.Warnings())
		switch {
		case output == "json":
			return result.WriteJSON(cmd.OutOrStdout())
		case len(result.Records) == 0:
			cmd.PrintErrf("No %s found in namespace %s.\n", terminal.Text(result.Type.Name), namespace)
			return nil
		}
		return result.WriteTable(cmd.OutOrStdout())
	}
	return cmd
}

// getFromAllTenants prints what it found even if some tenants failed.
func getFromAllTenants(cmd *cobra.Command, kube *tenantFlags, request get.Request, asJSON bool) error {
	listing := get.Listing{AsJSON: asJSON}
	var answered bool
	failures := kube.eachTenantThatHas(cmd, func(api *object.Client, namespace string) error {
		request.Namespace = namespace
		result, err := get.Find(cmd.Context(), api, request)
		if err != nil {
			return err
		}
		answered = true
		for _, warning := range result.Warnings() {
			warn(cmd, []string{kube.linePrefix(namespace) + warning})
		}
		return listing.Add(result)
	})
	switch {
	case !answered:
		return failures
	case listing.Empty() && !asJSON:
		cmd.PrintErrln("No resources found.")
		return failures
	}
	return errors.Join(listing.Write(cmd.OutOrStdout()), failures)
}

func completeTypes(kube kubeFlags) cobra.CompletionFunc {
	return completeWith(func(cmd *cobra.Command, args []string) (names []string, err error) {
		api, namespace, err := kube.objects()
		if err != nil || len(args) > 0 {
			return nil, err
		}
		catalog, err := get.Catalog(cmd.Context(), api, namespace)
		if err != nil {
			return nil, err
		}
		for _, rt := range catalog.Types {
			names = append(names, strings.ToLower(strings.TrimPrefix(rt.Endpoint, "/")))
		}
		return names, nil
	})
}
