package devcluster

import (
	"context"
	"fmt"
	"net"

	"k8s.io/client-go/rest"
)

// Console is what a cluster needs of the console. The caller supplies it, so that the
// tests that import this package do not compile every command.
type Console interface {
	// URL lets a browser in, any number of times.
	URL() string
	// Serve answers on a listener until ctx ends.
	Serve(ctx context.Context, listener net.Listener) error
}

// NewConsole returns a console that answers at host, and follows the cluster until ctx ends.
type NewConsole func(ctx context.Context, config *rest.Config, namespace, host string) (Console, error)

// startConsole serves the console, with the administrator's rights, until ctx ends.
func (c *cluster) startConsole(ctx context.Context, newConsole NewConsole) (url string, err error) {
	host := address(c.state.ConsolePort)
	console, err := newConsole(ctx, rest.CopyConfig(c.config), demoNamespace, host)
	if err != nil {
		return "", fmt.Errorf("starting the console: %w", err)
	}
	listener, err := net.Listen("tcp", host)
	if err != nil {
		return "", fmt.Errorf("starting the console: %w", err)
	}
	go func() {
		if err := console.Serve(ctx, listener); err != nil {
			c.abort(fmt.Errorf("serving the console: %w", err))
		}
	}()
	return console.URL(), nil
}
