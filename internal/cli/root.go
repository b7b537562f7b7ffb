// Package cli is the kubescim command line, with one file per command.
//
// It may import every package but scimserver, webhook and controllers, which it
// reaches through operator.
package cli

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/cli/terminal"
)

// Main runs the command line and returns the process's exit code.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	return exitStatus(NewCommand(os.Args).ExecuteContext(ctx))
}

// statusError is an error that asks for an exit status of its own.
type statusError struct {
	error
	status int
}

func (e statusError) Unwrap() error { return e.error }

// withStatus gives an error an exit status. It returns nil for nil.
func withStatus(status int, err error) error {
	if err == nil {
		return nil
	}
	return statusError{err, status}
}

func exitStatus(err error) int {
	if err == nil {
		return 0
	}
	if asking, ok := errors.AsType[statusError](err); ok {
		return asking.status
	}
	return 1
}

// NewCommand returns the commands of a program that was started with these arguments.
func NewCommand(argv []string) *cobra.Command {
	root := newRootCommand()
	adaptToProgram(root, argv)
	return root
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "kubescim",
		Short: "A SCIM 2.0 service provider whose schemas and directory are Kubernetes resources",
		// Usage helps with a wrong flag, but would bury an error that comes later.
		PersistentPreRun: func(cmd *cobra.Command, _ []string) { cmd.SilenceUsage = true },
	}
	addCommandGroup(root, "Work with a directory:", newGetCommand(), newImportCommand(), newExportCommand(), newMigrateCommand(), newPruneCommand())
	addCommandGroup(root, "See and correct who has access:", newConsoleCommand(), newExplainCommand(), newHistoryCommand(), newTargetCommand(), newSuspendCommand(), newRemovalsCommand(), newUndoCommand())
	addCommandGroup(root, "Write manifests:", newLintCommand(), newSchemaCommand(), newConvertCommand())
	addCommandGroup(root, "Look after an installation:", newTenantCommand(), newCheckCommand(), newTokenCommand(), newKeyCommand())
	addCommandGroup(root, "Run the server:", newOperatorCommand(), newDevCommand())
	root.AddCommand(newVersionCommand())
	return root
}

// addCommandGroup adds commands under one heading in the help.
func addCommandGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
	}
	root.AddCommand(commands...)
}

func warn(cmd *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		cmd.PrintErrln("Warning:", terminal.Text(warning))
	}
}
