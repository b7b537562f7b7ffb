package compat

import (
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kubescim/kubescim/internal/cli"
)

func shippedCommandAPI() api {
	a := commandAPI(cli.NewCommand([]string{"kubescim"}))
	// The kubectl plugin is made of the same commands, so their flags are not listed again.
	for _, cmd := range cli.NewCommand([]string{"kubectl-scim"}).Commands() {
		a.add("cli "+cmd.CommandPath(), "command")
	}
	return a
}

func commandAPI(root *cobra.Command) api {
	root.InitDefaultCompletionCmd() // Cobra otherwise adds it only as the command runs.
	a := make(api)
	addCommand(a, root)
	return a
}

func addCommand(a api, cmd *cobra.Command) {
	subject := "cli " + cmd.CommandPath()
	a.add(subject, "command")
	for _, alias := range cmd.Aliases {
		a.add(subject, "alias %s", alias)
	}
	addFlag := func(flag *pflag.Flag) {
		a.add(subject+" --"+flag.Name, "%s", flag.Value.Type())
		if flag.Shorthand != "" {
			a.add(subject+" --"+flag.Name, "shorthand -%s", flag.Shorthand)
		}
		if flag.Annotations[cobra.BashCompOneRequiredFlag] != nil {
			a.add(subject, "requires --%s", flag.Name)
		}
	}
	// A flag is listed under each command that takes it, so it may move up or down the tree.
	cmd.LocalFlags().VisitAll(addFlag)
	cmd.InheritedFlags().VisitAll(addFlag)
	for _, sub := range cmd.Commands() {
		addCommand(a, sub)
	}
}

func TestCommandBreaks(t *testing.T) {
	type change func(root, get *cobra.Command)
	build := func(apply change) api {
		root, get := &cobra.Command{Use: "tool"}, &cobra.Command{Use: "get", Aliases: []string{"list"}}
		root.AddCommand(get)
		get.Flags().StringP("output", "o", "", "")
		apply(root, get)
		return commandAPI(root)
	}
	for _, tc := range []struct {
		name   string
		change change
		want   string
	}{
		{"command renamed", func(_, get *cobra.Command) { get.Use = "show" }, "tool get has gone"},
		{"alias", func(_, get *cobra.Command) { get.Aliases = nil }, "tool get has lost: alias list"},
		{"flag removed", func(_, get *cobra.Command) { get.ResetFlags() }, "tool get --output has gone"},
		{"flag's type", func(_, get *cobra.Command) {
			get.ResetFlags()
			get.Flags().BoolP("output", "o", false, "")
		}, "tool get --output has lost: string"},
		{"flag's shorthand", func(_, get *cobra.Command) { get.Flag("output").Shorthand = "" }, "--output has lost: shorthand -o"},
		{"flag made required", func(_, get *cobra.Command) { check(t, get.MarkFlagRequired("output")) }, "tool get newly requires --output"},
		{"new command", func(root, _ *cobra.Command) { root.AddCommand(&cobra.Command{Use: "put"}) }, ""},
		{"new flag", func(_, get *cobra.Command) { get.Flags().Bool("watch", false, "") }, ""},
		{"flag moved to the parent", func(root, get *cobra.Command) {
			get.ResetFlags()
			root.PersistentFlags().StringP("output", "o", "", "")
		}, ""},
	} {
		t.Run(tc.name, func(t *testing.T) {
			wantBreak(t, build(func(_, _ *cobra.Command) {}), build(tc.change), tc.want)
		})
	}
}
