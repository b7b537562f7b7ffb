package journal

import (
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
)

func TestMentionsAreWholeStrings(t *testing.T) {
	t.Parallel()
	line, err := Entry{Event: Changed, ID: `ends with \`, Name: `Zoë "Z" <Roy>`, Added: []string{"kit"}}.line()
	clienttest.Admitted(t, err)
	for text, want := range map[string]struct{ exactly, inAnyCase bool }{
		"kit": {true, true}, "KIT": {false, true}, `ends with \`: {true, true}, `Zoë "Z" <Roy>`: {true, true}, `ZOË "z" <roy>`: {false, true},
		"ki": {}, "Z": {}, ":": {},
	} {
		exactly, inAnyCase := mentioning([]string{text}, nil)(line), mentioning(nil, []string{text})(line)
		if exactly != want.exactly || inAnyCase != want.inAnyCase {
			t.Errorf("%s is mentioned exactly: %t, and in any case: %t", text, exactly, inAnyCase)
		}
	}
}
