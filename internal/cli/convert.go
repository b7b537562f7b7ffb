package cli

import (
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/cli/convert"
	"github.com/kubescim/kubescim/internal/cli/terminal"
)

func newConvertCommand() *cobra.Command {
	var options convert.Options
	cmd := &cobra.Command{
		Use:   "convert FILE...",
		Short: "Turn SCIM JSON into manifests",
		Long: `Turn SCIM schemas (Oracle's included), resource types and resources into
manifests. FILE holds one of them, an array or a ListResponse; - is standard input.
Several files are one input, so resources are read under the schemas in any of them.

Manifests go to standard output, and notes on what was dropped or will not be
enforced to standard error. It needs no cluster.

Another server's /Schemas nearly always has User, Group and EnterpriseUser, which
would replace the built-in schemas. --skip-built-in leaves them out.`,
		Example: `  kubescim convert users.json | kubectl apply --server-side -n acme -f -
  kubescim convert --skip-built-in schemas.json`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var files []convert.File
			for _, name := range args {
				read := os.ReadFile
				if name == "-" {
					name = "standard input"
					read = func(string) ([]byte, error) { return io.ReadAll(cmd.InOrStdin()) }
				}
				data, err := read(name)
				if err != nil {
					return err
				}
				files = append(files, convert.File{Name: name, Data: data})
			}
			manifests, notes, err := convert.Convert(files, options)
			if err != nil {
				return err
			}
			for _, note := range notes {
				cmd.PrintErrln("Note:", terminal.Text(note))
			}
			_, err = cmd.OutOrStdout().Write(manifests)
			return err
		},
	}
	cmd.Flags().BoolVar(&options.SkipBuiltIn, "skip-built-in", false, "leave out the schemas and resource types that would replace built-in ones")
	return cmd
}
