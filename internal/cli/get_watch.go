package cli

import (
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/go-logr/logr"
	"github.com/spf13/cobra"
	"k8s.io/klog/v2"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/cli/watch"
)

func checkWatchArguments(cmd *cobra.Command, kube *tenantFlags, args []string) error {
	switch {
	case len(args) > 1:
		return errors.New("--watch follows all resources of a TYPE, so it takes no NAME")
	case len(args) == 1 && args[0] == "":
		return errors.New("TYPE must not be empty; leave it out to watch every type")
	case cmd.Flags().Changed("filter") || cmd.Flags().Changed("expiring"):
		return errors.New("--watch follows all resources of a TYPE, so it does not go with --filter or --expiring")
	case kube.all:
		return errors.New("--watch follows one tenant, so it does not go with -A; name one with -n")
	default:
		return nil
	}
}

func runWatch(cmd *cobra.Command, kube *tenantFlags, args []string, asJSON bool) error {
	if err := checkWatchArguments(cmd, kube, args); err != nil {
		return err
	}
	api, namespace, err := kube.objects()
	if err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	request := watch.Request{Namespace: namespace, Deliver: watch.TextLines(out), Notify: func(message string) { warn(cmd, []string{message}) }}
	if len(args) > 0 {
		request.Type = args[0]
	}
	if asJSON {
		request.Deliver = watch.JSONLines(out)
	}

	// client-go and the view log each failed attempt. Notify says all that a person needs of that.
	klog.SetLogger(logr.Discard())
	log.SetLogger(logr.Discard())

	// With SIGPIPE caught, a write to a closed pipe fails instead of killing the process.
	brokenPipes := make(chan os.Signal, 1)
	signal.Notify(brokenPipes, syscall.SIGPIPE)
	defer signal.Stop(brokenPipes)
	ctx, stop := terminal.WhileRead(cmd.Context(), out)
	defer stop()

	err = watch.Follow(ctx, api, request)
	if err == nil || errors.Is(err, syscall.EPIPE) {
		return nil
	}
	return errors.New(terminal.Text(err.Error()))
}
