package terminal

import (
	"context"
	"io"
	"os"
	"time"
)

const pipeCheckInterval = 250 * time.Millisecond

// WhileRead returns a context that ends when out is a pipe whose reader has gone. A command
// that seldom writes would otherwise hold up a pipeline such as "| head -1" until its next write.
func WhileRead(ctx context.Context, out io.Writer) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	file, isFile := out.(*os.File)
	if !isFile {
		return ctx, cancel
	}
	go func() {
		defer cancel()
		for !hasLostReader(file) {
			select {
			case <-ctx.Done():
				return
			case <-time.After(pipeCheckInterval):
			}
		}
	}()
	return ctx, cancel
}
