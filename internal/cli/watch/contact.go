package watch

import (
	"context"
	"fmt"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/directory"
)

const (
	probeTimeout    = 15 * time.Second
	monitorInterval = 2 * time.Second
	// lostAfter keeps a connection that is made again at once from being mentioned.
	lostAfter = 5 * time.Second
	// deniedFor is how long a denial must last to end the watch. An API server that has just started may deny everyone briefly.
	deniedFor = 20 * time.Second
)

func probe(ctx context.Context, view *directory.View) error {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	return view.Probe(ctx)
}

func isDenial(err error) bool { return apierrors.IsForbidden(err) || apierrors.IsUnauthorized(err) }

func explainDenial(err error, namespace string) error {
	if !apierrors.IsForbidden(err) {
		return err
	}
	return fmt.Errorf("%w; a RoleBinding to the ClusterRole kubescim-viewer in namespace %s gives the rights to watch", err, namespace)
}

// monitorContact tells of an outage, in which silence would look like a quiet directory. It returns
// nil when ctx ends, or an error if the user has lost their rights, which no waiting cures.
func monitorContact(ctx context.Context, view *directory.View, notify func(string)) error {
	var isLost bool
	lastAllowed := time.Now()
	for concurrency.Sleep(ctx, monitorInterval) {
		lag := view.Lag()
		if isLost && lag == 0 {
			notify("the API server answers again, and what has changed meanwhile is delivered")
			isLost = false
		}
		var err error
		if lag > lostAfter {
			err = probe(ctx, view)
		}
		switch {
		case ctx.Err() != nil:
			return nil
		case !isDenial(err):
			lastAllowed = time.Now()
		case time.Since(lastAllowed) > deniedFor:
			return err
		}
		if err != nil && !isLost {
			notify(fmt.Sprintf("no changes arrive, and the API server is being tried again: %v", err))
			isLost = true
		}
	}
	return nil
}
