package store

import (
	"context"
	"errors"
	"net"
	"net/http"
	"strings"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

// queueTimeout is how long a write waits for its turn.
const queueTimeout = 10 * time.Second

// resend is how a write is sent again when the API server cannot be reached.
var resend = concurrency.Retry{Pause: 50 * time.Millisecond, Within: 4 * time.Second}

// sent is what became of a write.
type sent struct {
	err      error
	attempts int
	// doubtful means that an attempt got no answer, and so may have been stored.
	doubtful bool
}

// send makes a write, and repeats it while the API server or the webhook is
// unreachable. That is safe because a write names its object and version.
func (s *Store) send(ctx context.Context, namespace string, size int, write func(context.Context) error) (result sent) {
	leave, err := s.enterWrites(ctx, namespace, size)
	if err != nil {
		return sent{err: err}
	}
	defer leave()
	// A write that is given up half-way would hold its unique values until they expire.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTimeout)
	defer cancel()
	for result.attempts = range resend.Attempts(ctx) {
		result.err = write(ctx)
		unanswered := result.err != nil && !refused(result.err)
		result.doubtful = result.doubtful || unanswered && !undelivered(result.err)
		if !unanswered || etcdFull(result.err) {
			break
		}
	}
	return result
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
	return status >= 400 && status < 500 || tooLarge(err) || validation.IsPanic(err)
}

// etcdFull reports that etcd has reached its quota. The API server passes on only
// etcd's words, which the webhook repeats when it cannot write the ledger.
func etcdFull(err error) bool {
	return statusOf(err) >= http.StatusTooManyRequests && strings.Contains(err.Error(), "database space exceeded")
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
	if result.doubtful && !etcdFull(err) {
		return scim.Errorf(http.StatusServiceUnavailable, "the Kubernetes API server did not answer, so the change may or may not have been stored; send it again")
	}
	if denial, ok := validation.ParseDenial(err); ok {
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
	if _, ok := errors.AsType[*scim.Error](err); ok || errors.Is(err, ErrSchemaChanged) || errors.Is(err, panics.ErrPanicked) {
		return err
	}
	switch status := statusOf(err); {
	case validation.IsPanic(err):
		return panics.ErrPanicked
	case etcdFull(err):
		// etcd may store the one write that takes it over its quota, so this is no 429.
		return scim.Errorf(http.StatusServiceUnavailable,
			"the cluster's etcd is full (database space exceeded), and takes no writes until an administrator frees space; send the change again then")
	case tooLarge(err):
		return scim.Errorf(http.StatusRequestEntityTooLarge, "the resource is over the cluster's limit on the size of one object")
	case Unpermitted(err) || status == http.StatusForbidden && strings.Contains(err.Error(), "not yet ready to handle request"):
		// Neither is about the change, and a provider would not send it again after a 403.
		return Busy("the API server is starting, or the operator lacks a permission: %v", err)
	case status == http.StatusForbidden:
		return relay(scim.Errorf(status, "the cluster refused the change"), err)
	case status == http.StatusBadRequest || status == http.StatusUnprocessableEntity:
		return relay(scim.InvalidValue("the cluster refused the change"), err)
	case status == http.StatusTooManyRequests:
		return relay(scim.Errorf(status, "the cluster is busy, and nothing was changed, so try again shortly"), err)
	default:
		// The cause would name addresses inside the cluster, so it goes to the log only.
		return errors.Join(Busy("the Kubernetes API server or kubescim's webhook cannot be reached"), err)
	}
}

// relay adds the cluster's reason to an error. Anyone's webhook may have written
// that reason and quoted any value in it, so it is for the client alone.
func relay(refusal *scim.Error, reason error) error {
	refusal.Masked = refusal.Detail + "; the client was told why"
	refusal.Detail += ": " + reason.Error()
	return refusal
}
