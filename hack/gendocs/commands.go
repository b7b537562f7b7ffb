package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"k8s.io/cli-runtime/pkg/genericclioptions"

	"github.com/kubescim/kubescim/internal/cli"
)

const commandsIntroduction = `One binary is the operator and the command line. This page has what ` + "`kubescim COMMAND --help`" + ` prints.
The [tasks](../README.md#tasks) show the commands in use.
`

func writeCommands(path string) error {
	// The variable sets a flag's default, and the page must be the same wherever it is generated.
	if err := os.Unsetenv("POD_NAMESPACE"); err != nil {
		return err
	}
	root := cli.NewCommand([]string{"kubescim"})
	root.InitDefaultCompletionCmd()
	commands := documented(root)

	var page strings.Builder
	fmt.Fprintf(&page, "# Commands\n\n%s\n%s\n| Command | Does |\n|---|---|\n", generatedFrom("the commands in internal/cli"), commandsIntroduction)
	for _, cmd := range commands {
		anchor := strings.ReplaceAll(cmd.CommandPath(), " ", "-")
		fmt.Fprintf(&page, "| [`%s`](#%s) | %s |\n", cmd.CommandPath(), anchor, cell(cmd.Short))
	}
	for _, cmd := range commands {
		writeCommand(&page, cmd)
	}
	return writePage(path, page.String())
}

// documented returns the commands under a parent, each followed by its own.
func documented(parent *cobra.Command) (commands []*cobra.Command) {
	for _, cmd := range parent.Commands() {
		if !cmd.IsAvailableCommand() {
			continue
		}
		commands = append(commands, cmd)
		// Cobra's own help for each shell is long, and not about kubescim.
		if cmd.Name() != "completion" {
			commands = append(commands, documented(cmd)...)
		}
	}
	return commands
}

func writeCommand(page *strings.Builder, cmd *cobra.Command) {
	description := strings.TrimSpace(cmp.Or(cmd.Long, cmd.Short+"."))
	fmt.Fprintf(page, "\n## %s\n\n%s\n", cmd.CommandPath(), escape(description))
	if cmd.HasSubCommands() {
		return
	}
	rows, connects := flagRows(cmd)
	fmt.Fprintf(page, "\n```text\n%s\n```\n", cmd.UseLine())
	if len(rows) > 0 {
		fmt.Fprintf(page, "\n| Flag | Default | Meaning |\n|---|---|---|\n%s", strings.Join(rows, ""))
	}
	if connects {
		page.WriteString("\nIt takes kubectl's flags too, such as `--kubeconfig`, `--context`, `--namespace` and `--as`, and acts with your Kubernetes rights.\n")
	}
	if cmd.Example != "" {
		unindented := strings.ReplaceAll(strings.TrimSpace(cmd.Example), "\n  ", "\n")
		fmt.Fprintf(page, "\n```sh\n%s\n```\n", unindented)
	}
}

// flagRows returns a table row for each of a command's own flags. If the command
// connects to a cluster with kubectl's flags, those are left out.
func flagRows(cmd *cobra.Command) (rows []string, connects bool) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.AddFlagSet(cmd.LocalFlags())
	flags.AddFlagSet(cmd.InheritedFlags())
	kubectlFlags := pflag.NewFlagSet("", pflag.ContinueOnError)
	genericclioptions.NewConfigFlags(false).AddFlags(kubectlFlags)
	connects = flags.Lookup("context") != nil

	flags.VisitAll(func(flag *pflag.Flag) {
		fromKubectl := kubectlFlags.Lookup(flag.Name)
		isAsInKubectl := connects && fromKubectl != nil && fromKubectl.DefValue == flag.DefValue
		if flag.Hidden || isAsInKubectl {
			return
		}
		name := "`--" + flag.Name + "`"
		if flag.Shorthand != "" {
			name = "`-" + flag.Shorthand + "`, " + name
		}
		var defaultValue string
		if !slices.Contains([]string{"", "false", "[]"}, flag.DefValue) {
			defaultValue = "`" + flag.DefValue + "`"
		}
		_, usage := pflag.UnquoteUsage(flag)
		rows = append(rows, fmt.Sprintf("| %s | %s | %s |\n", name, defaultValue, cell(usage)))
	})
	return rows, connects
}
