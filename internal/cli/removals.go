package cli

import "github.com/spf13/cobra"

func newRemovalsCommand() *cobra.Command { return &cobra.Command{Use: "removals"} }
