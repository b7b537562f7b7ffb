package snapshot

import (
	"testing"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot/snapshottest"
)

func TestMain(m *testing.M) { snapshottest.Main(m) }

// history is a tenant that follows a random history, one change at a time.
type history struct {
	snapshottest.History
	tenant *Tenant
}

func newHistory() *history {
	h := &history{tenant: NewTenant(snapshottest.Namespace)}
	h.Stored = func(o *object.Object) { h.tenant = h.tenant.With(o) }
	h.Deleted = func(o *object.Object) { h.tenant = h.tenant.Without(o.Key) }
	return h
}

func describe(tenant *Tenant) []string { return tenant.Dump(snapshottest.MemberIDs) }
