package cli

import "testing"

func TestRemovalsRefusesFlagsThatChooseNothing(t *testing.T) {
	wantRefusals(t, map[string]string{
		"removals list --source a --target b":    "not both",
		"removals approve --source a --target b": "not both",
		"removals approve --target=":             "--target is empty",
		"removals reject --target wiki":          "correct the selection",
	})
}
