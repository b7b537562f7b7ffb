package scim

import "testing"

func TestShortcutsFoldAsUnicodeDoes(t *testing.T) {
	for first := range rune(firstCombining + 16) {
		for second := first % 11; second < firstCombining+16; second += 11 {
			text := string([]rune{first, second})
			if got, want := foldText(text), foldUnicode(text); got != want {
				t.Fatalf("%+q folds to %+q, want %+q", text, got, want)
			}
		}
	}
}
