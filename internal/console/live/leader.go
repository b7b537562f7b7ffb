package live

import (
	"context"

	"github.com/kubescim/kubescim/internal/cli/check"
)

// Leader returns what kubescim check says of the operator's Lease. With no leader, every status is only as it was left.
func (t *Tenant) Leader() check.Finding {
	finding, _ := t.leader.get() // Until it is read, nothing is known to be wrong.
	return finding
}

func (t *Tenant) readLeader(ctx context.Context, previous check.Finding) (check.Finding, bool, error) {
	finding := check.Leader(ctx, t.cluster.kube, t.cluster.OperatorNamespace)
	return finding, finding != previous, nil
}
