package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/cli/convert"
	"github.com/kubescim/kubescim/internal/cli/terminal"
)

func newConvertCommand() *cobra.Command {
	var options convert.Options
	cmd := &cobra.Command{
		Use:   "convert FILE",
		Short: "Turn SCIM JSON into manifests",
		Long: `Turn SCIM schemas (Oracle's included), resource types and resources into
manifests. FILE holds one of them, an array or a ListResponse; - is standard input.

Manifests go to standard output, and notes on what was dropped or will not be
enforced to standard error. It needs no cluster.

Another server's /Schemas nearly always has User, Group and EnterpriseUser, which
would replace the built-in schemas. --skip-built-in leaves them out.`,
		Example: `  kubescim convert users.json | kubectl apply --server-side -n acme -f -
  kubescim convert --skip-built-in schemas.json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			name := args[0]
			read := os.ReadFile
			if name == "-" {
				name = "standard input"
				read = func(string) ([]byte, error) { return io.ReadAll(cmd.InOrStdin()) }
			}
			input, err := read(name)
			if err != nil {
				return err
			}
			manifests, notes, err := convert.Convert(input, options)
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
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
