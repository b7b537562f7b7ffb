package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/pkg/browser"
	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/console"
)

func newConsoleCommand() *cobra.Command {
	var port int
	var noBrowser bool
	var operatorNamespace string
	cmd := &cobra.Command{
		Use:   "console",
		Short: "Look at people, their access and their history in a browser",
		Long: `Serve the console on 127.0.0.1 until Ctrl-C, and open it in a browser.

It acts with your kubeconfig and your RBAC, as the other commands do, and starts
at the tenant in --namespace. Whoever has the URL that it prints can act as you
for as long as it runs.`,
		Example: `  kubescim console -n acme
  kubescim console -n acme --port 8090 --no-browser`,
		Args: cobra.NoArgs,
	}
	kube := bindKubeFlags(cmd, "")
	cmd.Flags().IntVar(&port, "port", 0, "the port on 127.0.0.1; 0 picks a free one")
	cmd.Flags().BoolVar(&noBrowser, "no-browser", false, "only print the URL")
	cmd.Flags().StringVar(&operatorNamespace, "operator-namespace", defaultOperatorNamespace, "the namespace that the operator runs in")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if port < 0 || port > 65535 {
			return errors.New("--port must be between 0 and 65535")
		}
		config, namespace, err := kube.load()
		if err != nil {
			return err
		}
		listener, err := console.Listen(port)
		if err != nil {
			return fmt.Errorf("%w; choose another --port, or 0 for a free one", err)
		}
		defer listener.Close()
		pages, err := console.New(cmd.Context(), console.Options{Config: config, Namespace: namespace, Host: listener.Addr().String(), OperatorNamespace: operatorNamespace})
		if err != nil {
			return err
		}
		if _, err := fmt.Fprintln(cmd.OutOrStdout(), pages.URL()); err != nil {
			return err
		}
		cmd.PrintErrln("The console is at that URL until Ctrl-C. It acts with your rights, so keep the URL to yourself.")
		if !noBrowser {
			go openBrowser(cmd, pages.OneTimeURL())
		}
		return pages.Serve(cmd.Context(), listener)
	}
	return cmd
}

// openBrowser may not return until the browser is closed.
func openBrowser(cmd *cobra.Command, url string) {
	browser.Stdout, browser.Stderr = io.Discard, io.Discard
	if err := browser.OpenURL(url); err != nil {
		warn(cmd, []string{"no browser could be started, so open the URL yourself: " + err.Error()})
	}
}
