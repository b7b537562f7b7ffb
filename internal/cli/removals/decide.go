package removals

import (
	"context"
	"errors"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/request"
	"github.com/kubescim/kubescim/internal/object"
)

// Decision is a person's answer to one tenant's held removals.
type Decision struct {
	API       *object.Client
	Namespace string
	// Approve has the removals carried out. Otherwise they are dropped.
	Approve bool
}

// ErrTargetRejected is the error for a rejection of a target's removals.
var ErrTargetRejected = errors.New("a target's removals cannot be rejected, since it would only hold them again; " +
	"correct the selection in its spec.groups or spec.userFilter, or in the directory, which ends their hold")

func (d Decision) spec(owner Owner, keys []string) v1alpha1.ScimRequestSpec {
	decided := &v1alpha1.RemovalDecision{Source: owner.Source, Target: owner.Target, Keys: keys}
	if d.Approve {
		return v1alpha1.ScimRequestSpec{ApproveRemovals: decided}
	}
	return v1alpha1.ScimRequestSpec{RejectRemovals: decided}
}

// Check returns the error with which the decision would be refused, such as for a right that the user lacks.
func (d Decision) Check(ctx context.Context, owner Owner) error {
	if owner.Target != "" && !d.Approve {
		return ErrTargetRejected
	}
	return request.Check(ctx, d.API, d.Namespace, d.spec(owner, nil))
}

// Outcome counts what became of the removals. Those in neither count were no longer held, or were not reached.
type Outcome struct{ Done, Failed int }

// Apply has the operator decide on exactly the removals in shown, and end their source's hold.
// A removal that fails does not stop the others.
func (d Decision) Apply(ctx context.Context, shown Source, progress func(done, total int)) (outcome Outcome, err error) {
	keys := make([]string, len(shown.Removals))
	for i, r := range shown.Removals {
		keys[i] = r.Key
	}
	chunks := slices.Collect(slices.Chunk(keys, v1alpha1.MaxRequestItems))
	// With nothing held, it still takes a request to end the block.
	if len(chunks) == 0 {
		chunks = [][]string{nil}
	}
	defer progress(len(keys), len(keys))
	var failures []error
	for i, chunk := range chunks {
		status, err := request.Run(ctx, d.API, d.Namespace, d.spec(shown.Owner(), chunk), func(items int) {
			progress(i*v1alpha1.MaxRequestItems+items, len(keys))
		})
		outcome.Done += int(status.Done)
		outcome.Failed += int(status.Failed)
		failures = append(failures, err)
		onlySomeFailed := status.EndedAt != nil && status.Failed > 0
		if err != nil && !onlySomeFailed {
			break
		}
	}
	return outcome, errors.Join(failures...)
}
