package operator

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/manager"

	"github.com/kubescim/kubescim/scimserver"
)

const (
	// drainTimeout fits, with the shutdown delay, in a Pod's default grace period.
	drainTimeout = 20 * time.Second
	// cancelRequestsAfter is how far into the drain the remaining requests are cancelled.
	// It leaves a long Bulk the time to answer with how far it got.
	cancelRequestsAfter = drainTimeout - 3*time.Second
)

type endpoint struct {
	server   *http.Server
	listener net.Listener
}

func listen(address string, handler http.Handler) (endpoint, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return endpoint{}, fmt.Errorf("opening the SCIM endpoint (see --scim-bind-address): %w", err)
	}
	return endpoint{&http.Server{
		Handler:        handler,
		ReadTimeout:    scimserver.Patience, // the handler extends it while a body keeps arriving
		IdleTimeout:    2 * time.Minute,
		MaxHeaderBytes: 1 << 20, // five times a percent-encoded filter at its limit, so that a longer one gets a SCIM error
	}, listener}, nil
}

// serve runs the endpoint and the manager. The endpoint stops first, because
// the requests that it drains need the view and the webhook.
func serve(ctx context.Context, mgr manager.Manager, e endpoint, shutdownDelay time.Duration) error {
	managerCtx, stopManager := context.WithCancel(context.WithoutCancel(ctx))
	defer stopManager()
	requestCtx, stopRequests := context.WithCancel(managerCtx)
	defer stopRequests()
	e.server.BaseContext = func(net.Listener) context.Context { return requestCtx }
	managerDone, serverDone := make(chan error, 1), make(chan error, 1)
	go func() { managerDone <- mgr.Start(managerCtx) }()
	go func() { serverDone <- e.server.Serve(e.listener) }()
	var err error
	select {
	case err := <-managerDone:
		return errors.Join(err, e.server.Close())
	case err = <-serverDone:
	case <-ctx.Done():
		e.server.SetKeepAlivesEnabled(false) // clients reconnect, and so reach another replica
		time.Sleep(shutdownDelay)
		cancelTimer := time.AfterFunc(cancelRequestsAfter, stopRequests)
		defer cancelTimer.Stop()
		drainCtx, cancel := context.WithTimeout(managerCtx, drainTimeout)
		defer cancel()
		err = e.server.Shutdown(drainCtx)
	}
	stopManager()
	return errors.Join(err, <-managerDone)
}
