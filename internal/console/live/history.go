package live

import (
	"context"

	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// History returns the history as it was last read. It is empty, with an error, if the person may not read it.
func (t *Tenant) History() (*journal.Snapshot, error) {
	mirrored := t.mirror.Snapshot()
	return mirrored, mirrored.Err()
}

// LatestHistory is like History, but misses no entry that was stored before the call.
func (t *Tenant) LatestHistory(ctx context.Context) (*journal.Snapshot, error) {
	if _, err := t.mirror.Refresh(ctx); err != nil {
		return nil, err
	}
	return t.History()
}

// Reader returns the commands' reader over a snapshot and the History. It makes no request, and is for one page.
func (t *Tenant) Reader(tenant *snapshot.Tenant) *history.Reader {
	reader := history.Over(tenant, t.mirror.Snapshot())
	reader.ClustersForbidden = t.Unreadable(object.Cluster) != ""
	return reader
}

// readHistory compares snapshots, since LatestHistory may have made the refresh that found a change.
func (t *Tenant) readHistory(ctx context.Context, previous *journal.Snapshot) (*journal.Snapshot, bool, error) {
	latest, err := t.LatestHistory(ctx)
	return latest, err == nil && latest != previous, err
}
