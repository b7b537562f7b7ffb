package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/cli/check"
	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/object"
)

func newCheckCommand() *cobra.Command {
	var operatorNamespace string
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Say which part of an installation is missing or broken",
		Long: `Check the installation and the tenant in --namespace, and say how to fix what is
broken. It changes nothing. The exit status is 1 if a check fails. One that you
lack the permission for is reported, and does not fail. Nor does a warning, such
as that of a client that expires within 7 days, or of a source that has been silent
for a day. Removals that are held do fail, and so does one that a ScimTarget has not
delivered within 5 minutes.
Notes say that the history is off, and what a rollback would open.

With -A, it checks the installation once, and then each tenant.`,
		Example: `  kubescim check -n acme
  kubescim check -A`,
		Args: cobra.NoArgs,
	}
	kube := bindTenantFlags(cmd)
	cmd.Flags().StringVar(&operatorNamespace, "operator-namespace", defaultOperatorNamespace, "the namespace that the operator runs in")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		config, namespace, err := kube.load()
		if err != nil {
			return err
		}
		checker, err := check.New(cmd.Context(), config, operatorNamespace)
		if err != nil {
			return err
		}
		counts := make(map[check.Status]int)
		run := func(scope check.Scope, namespace, prefix string) (printErr error) {
			err := checker.Run(cmd.Context(), scope, namespace, func(f check.Finding) {
				counts[f.Status]++
				_, err := fmt.Fprintf(cmd.OutOrStdout(), "%s%-13s %s: %s\n", prefix, f.Part, f.Status, terminal.Text(f.Text()))
				printErr = cmp.Or(printErr, err)
			})
			return errors.Join(err, printErr)
		}
		if kube.all {
			// The installation comes first, because it may explain why the tenants cannot be listed.
			err = errors.Join(run(check.Installation, "", ""), kube.eachTenant(cmd, func(_ *object.Client, namespace string) error {
				return run(check.Tenant, namespace, kube.linePrefix(namespace))
			}))
		} else {
			err = run(check.Installation|check.Tenant, namespace, "")
		}
		if err != nil {
			return err
		}
		summary := fmt.Sprintf("%d ok, %d failed, %d not checked", counts[check.OK], counts[check.Broken], counts[check.Unchecked])
		if counts[check.Warning] > 0 {
			summary += fmt.Sprintf(", %d to look at", counts[check.Warning])
		}
		if counts[check.Broken] > 0 {
			return errors.New(summary)
		}
		cmd.PrintErrln(summary)
		return nil
	}
	return cmd
}
