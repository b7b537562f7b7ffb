package store

import (
	"context"
	"errors"
	"math"
	"net"
	"net/http"
	"strings"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/check"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

const (
	// mostWrites is how many writes a replica has at the API server at once. Each
	// holds one of its seats while the webhook runs, which needs seats too.
	mostWrites = 32
	// queueTimeout is how long a write waits for its turn.
	queueTimeout = 10 * time.Second
	// resendFor is how long a write is sent again when the API server cannot be reached.
	resendFor = 4 * time.Second
)

// sent is what became of a write.
type sent struct {
	err      error
	attempts int
	// doubtful means that an attempt got no answer, and so may have been stored.
	doubtful bool
}

// send makes a write, and repeats it while the API server or the webhook is
// unreachable. That is safe because a write names its object and version.
func (s *Store) send(ctx context.Context, namespace string, write func(context.Context) error) (result sent) {
	leave, err := s.enter(ctx, namespace)
	if err != nil {
		return sent{err: Busy("this replica has its limit of %d writes in progress", mostWrites)}
	}
	defer leave()
	// A write that is given up half-way would hold its unique values until they expire.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTimeout)
	defer cancel()
	start := time.Now()
	for pause := 50 * time.Millisecond; ; pause *= 2 {
		result.err = write(ctx)
		result.attempts++
		unanswered := result.err != nil && !refused(result.err)
		result.doubtful = result.doubtful || unanswered && !undelivered(result.err)
		if !unanswered || time.Since(start)+pause > resendFor {
			return result
		}
		time.Sleep(pause)
	}
}

// enter waits in the tenant's own queue first, so that one tenant's flood
// leaves the shared queue short for the others.
func (s *Store) enter(ctx context.Context, namespace string) (leave func(), err error) {
	ctx, cancel := context.WithTimeout(ctx, queueTimeout)
	defer cancel()
	if err := s.tenantWrites.Enter(ctx, namespace, mostWrites, math.MaxInt); err != nil {
		return nil, err
	}
	if err := s.replicaWrites.Enter(ctx, "", mostWrites, math.MaxInt); err != nil {
		s.tenantWrites.Leave(namespace)
		return nil, err
	}
	return func() {
		s.replicaWrites.Leave("")
		s.tenantWrites.Leave(namespace)
	}, nil
}

func statusOf(err error) int {
	if status, ok := errors.AsType[*apierrors.StatusError](err); ok {
		return int(status.ErrStatus.Code)
	}
	return 0
}

// refused reports whether the API server gave a final no.
func refused(err error) bool {
	status := statusOf(err)
	return status >= 400 && status < 500 || tooLarge(err)
}

func tooLarge(err error) bool {
	return apierrors.IsRequestEntityTooLargeError(err) ||
		statusOf(err) != 0 && (strings.Contains(err.Error(), "request is too large") || strings.Contains(err.Error(), "larger than max"))
}

// Unpermitted reports whether the requester's RBAC, and not admission, forbade a request.
func Unpermitted(err error) bool {
	return apierrors.IsForbidden(err) && strings.Contains(err.Error(), `" in API group "`)
}

// undelivered reports whether a write certainly did not get as far as etcd.
func undelivered(err error) bool {
	netErr, isNetErr := errors.AsType[*net.OpError](err)
	return isNetErr && netErr.Op == "dial" || apierrors.IsInternalError(err) && strings.Contains(err.Error(), "failed calling webhook")
}

// failure turns a write that failed into its SCIM error.
func (s *Store) failure(ctx context.Context, namespace string, result sent) error {
	err := result.err
	if result.doubtful {
		return scim.Errorf(http.StatusServiceUnavailable, "the Kubernetes API server did not answer, so the change may or may not have been stored; send it again")
	}
	if denial, ok := check.ParseDenial(err); ok {
		// A provider that gets a 409 looks the holder up at once.
		s.view.Promise(ctx, namespace, func(state *directory.State) bool {
			for _, kind := range object.DataKinds {
				if !state.Reached(namespace, kind, denial.Holders[kind]) {
					return false
				}
			}
			return true
		})
		return denial.Err
	}
	return APIError(err)
}

// APIError turns the error of a request that changed nothing into a SCIM error.
func APIError(err error) error {
	if _, ok := errors.AsType[*scim.Error](err); ok || errors.Is(err, ErrSchemaChanged) {
		return err
	}
	switch status := statusOf(err); {
	case tooLarge(err):
		return scim.Errorf(http.StatusRequestEntityTooLarge, "the resource is over the cluster's limit on the size of one object")
	case Unpermitted(err) || status == http.StatusForbidden && strings.Contains(err.Error(), "not yet ready to handle request"):
		// Neither is about the change, and a provider would not send it again after a 403.
		return Busy("the API server is starting, or the operator lacks a permission: %v", err)
	case status == http.StatusForbidden:
		return scim.Errorf(status, "the cluster refused the change: %v", err)
	case status == http.StatusBadRequest || status == http.StatusUnprocessableEntity:
		return scim.InvalidValue("the cluster refused the change: %v", err)
	case status == http.StatusTooManyRequests:
		return Busy("the cluster is busy: %v", err)
	default:
		// The cause would name addresses inside the cluster, so it goes to the log only.
		return errors.Join(Busy("the Kubernetes API server or kubescim's webhook cannot be reached"), err)
	}
}
