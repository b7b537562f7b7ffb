package cli

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
)

// The names under which kubectl looks for the plugin, and for its completions.
const (
	pluginProgram     = "kubectl-scim"
	completionProgram = "kubectl_complete-scim"
)

// adaptToProgram turns root into the kubectl plugin, or into its completion helper, if the
// binary was started under one of those names.
func adaptToProgram(root *cobra.Command, argv []string) {
	switch strings.TrimSuffix(filepath.Base(argv[0]), ".exe") {
	case completionProgram:
		root.SetArgs(append([]string{cobra.ShellCompRequestCmd}, argv[1:]...))
		becomePlugin(root)
	case pluginProgram:
		becomePlugin(root)
	}
}

func becomePlugin(root *cobra.Command) {
	const displayName = "kubectl scim"
	var renames []string
	for _, cmd := range root.Commands() {
		renames = append(renames, root.Name()+" "+cmd.Name(), displayName+" "+cmd.Name())
	}
	rewriteHelp(root, strings.NewReplacer(renames...))
	root.Annotations = map[string]string{cobra.CommandDisplayNameAnnotation: displayName}
	root.AddCommand(&cobra.Command{
		Use:   "completion",
		Short: "Print the script that lets kubectl complete these commands",
		Long: `Print the script that lets kubectl complete these commands, in any shell. Save it
on the PATH as ` + completionProgram + `. A link of that name to this binary works too.`,
		Example: "  kubectl scim completion > ~/bin/" + completionProgram + " && chmod +x ~/bin/" + completionProgram,
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "#!/bin/sh\nexec %s %s \"$@\"\n", pluginProgram, cobra.ShellCompRequestCmd)
			return err
		},
	})
}

func rewriteHelp(cmd *cobra.Command, replacer *strings.Replacer) {
	cmd.Long, cmd.Example = replacer.Replace(cmd.Long), replacer.Replace(cmd.Example)
	for _, sub := range cmd.Commands() {
		rewriteHelp(sub, replacer)
	}
}
