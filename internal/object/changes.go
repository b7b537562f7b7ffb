package object

import (
	"context"
	"fmt"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/watch"
)

// A watch from an old resourceVersion starts by replaying past events, and nothing marks
// the last of them. ChangedSince stops when no event has come for replayPause, or after
// maxReplay if writers keep the events coming.
const (
	replayPause = 25 * time.Millisecond
	maxReplay   = 250 * time.Millisecond
)

// ChangedSince returns the versions of a namespace's objects that were stored after
// a resourceVersion. Unlike Versions it costs nothing for the objects that have not
// changed, but it may miss a change that the API server is slow to replay.
func (c *Client) ChangedSince(ctx context.Context, kind Kind, namespace, version string) (Versions, error) {
	events, err := c.metadataOf(kind).Namespace(namespace).Watch(ctx, metav1.ListOptions{ResourceVersion: version})
	if err != nil {
		return Versions{}, fmt.Errorf("watching %s: %w", kind.Plural(), err)
	}
	defer events.Stop()
	changed := Versions{ByName: make(map[string]string)}
	end := time.After(maxReplay)
	for {
		select {
		case event, open := <-events.ResultChan():
			if !open {
				return changed, ctx.Err()
			}
			if event.Type == watch.Error {
				return changed, fmt.Errorf("watching %s: %w", kind.Plural(), apierrors.FromObject(event.Object))
			}
			if o, ok := event.Object.(metav1.Object); ok && event.Type != watch.Deleted {
				changed.ByName[o.GetName()] = o.GetResourceVersion()
			}
		case <-time.After(replayPause):
			return changed, nil
		case <-end:
			return changed, nil
		}
	}
}
