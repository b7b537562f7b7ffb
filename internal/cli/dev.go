package cli

import (
	"context"

	"github.com/spf13/cobra"
	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/internal/console"
	"github.com/kubescim/kubescim/internal/devcluster"
)

func newDevCommand() *cobra.Command {
	o := devcluster.Options{NewConsole: newDevConsole}
	cmd := &cobra.Command{
		Use:   "dev",
		Short: "Run a Kubernetes API server and the operator on this machine",
		Long: `Run etcd, kube-apiserver and the operator on 127.0.0.1, with the shipped CRDs,
RBAC and webhooks, and an empty tenant in namespace "demo".

--demo fills that tenant with an invented company: people, groups, schemas,
roles, targets and some history. It does so once for each --dir, and keeps what
you have changed since.

Data, tokens and ports are kept in --dir and survive a restart. When all is
ready, DIR/env sets KUBECONFIG, SCIM_URL, SCIM_URLS, SCIM_TOKEN,
SCIM_ADMIN_TOKEN, SCIM_CONSOLE_URL and a PATH with kubectl. The console acts as
the cluster's administrator, and has a new URL at each start. Ctrl-C stops
everything.

etcd, kube-apiserver and kubectl come from $KUBEBUILDER_ASSETS if it is set.
Otherwise they are fetched once, into the user's cache directory.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			o.PortIsDefault = !cmd.Flags().Changed("port")
			o.Out = cmd.OutOrStdout()
			return devcluster.Run(cmd.Context(), o)
		},
	}
	cmd.Flags().StringVar(&o.Dir, "dir", ".kubescim", "directory for data, credentials and logs")
	cmd.Flags().BoolVar(&o.Demo, "demo", false, "fill the tenant with an invented company")
	cmd.Flags().IntVar(&o.Replicas, "replicas", 1, "number of operator processes")
	cmd.Flags().IntVar(&o.Port, "port", 8080, "SCIM port of the first replica, remembered in --dir; 0 picks a free one")
	cmd.Flags().StringArrayVar(&o.OperatorArgs, "operator-arg", nil, "flag for every replica's \"kubescim operator\", as --operator-arg=--name=value; may be repeated")
	return cmd
}

func newDevConsole(ctx context.Context, config *rest.Config, namespace, host string) (devcluster.Console, error) {
	return console.New(ctx, console.Options{Config: config, Namespace: namespace, Host: host, OperatorNamespace: defaultOperatorNamespace})
}
