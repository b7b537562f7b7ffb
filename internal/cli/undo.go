package cli

import "github.com/spf13/cobra"

func newUndoCommand() *cobra.Command { return &cobra.Command{Use: "undo"} }
