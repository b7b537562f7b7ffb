package cli

import (
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestServerFlagsAreDocumented(t *testing.T) {
	page, err := os.ReadFile("../../docs/reference/commands.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, cmd := range []*cobra.Command{newOperatorCommand(), newDevCommand()} {
		_, section, _ := strings.Cut(string(page), "\n## kubescim "+cmd.Name()+"\n")
		section, _, _ = strings.Cut(section, "\n## ")
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if !strings.Contains(section, "`--"+flag.Name+"`") {
				t.Errorf("docs/reference/commands.md does not describe %s --%s", cmd.Name(), flag.Name)
			}
		})
	}
}
