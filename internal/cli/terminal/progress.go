package terminal

import (
	"fmt"
	"io"
	"strings"
	"time"

	"k8s.io/cli-runtime/pkg/printers"
)

// Progress returns a function that shows how much is done: as a bar on a
// terminal, and else as a line now and then. Calls must not overlap.
func Progress(out io.Writer) func(done, total int) {
	const width = 30
	isTerminal, interval := printers.IsTerminal(out), 10*time.Second
	if isTerminal {
		interval = 100 * time.Millisecond
	}
	shown := time.Now()
	return func(done, total int) {
		switch {
		case done == total && isTerminal:
			fmt.Fprint(out, "\r\x1b[K")
		case done == total || time.Since(shown) < interval:
			return
		case isTerminal:
			fmt.Fprintf(out, "\r[%-*s] %d of %d", width, strings.Repeat("=", width*done/total), done, total)
		default:
			fmt.Fprintf(out, "%d of %d\n", done, total)
		}
		shown = time.Now()
	}
}
