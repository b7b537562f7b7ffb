package store

import (
	"context"
	"errors"
	"net"
	"net/http"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

// ErrSchemaChanged says that a request was read under schemas that have since
// changed. Nothing was written, and the caller should read the request again.
var ErrSchemaChanged = errors.New("the resource type changed during the request")

// NotFound returns the error for a resource that does not exist.
func NotFound(rt *scim.ResourceType, id string) error {
	return scim.Errorf(http.StatusNotFound, "no %s has the id %s", rt.Name, scim.Quote(id))
}

func isNotFound(err error) bool {
	refusal, ok := errors.AsType[*scim.Error](err)
	return ok && refusal.Status == http.StatusNotFound
}

// Owned returns the error for a change to an object that is not SCIM's to change.
func Owned(o *object.Object) error {
	return scim.Errorf(http.StatusForbidden, "the %s %s is managed by %s, so it cannot be changed through SCIM; change it at its source", o.Kind, scim.Quote(o.Name), o.Owner)
}

// Busy returns the 429 for a request that changed nothing, and may succeed if it is sent again.
func Busy(format string, args ...any) error {
	return scim.Errorf(http.StatusTooManyRequests, format+"; nothing was changed, so try again shortly", args...)
}

// Unavailable is Busy for an outage, which takes longer to pass than overload does.
func Unavailable(format string, args ...any) error {
	return WithRetryAfter(RetryAfterOutage, Busy(format, args...))
}

// failure turns a write that failed into its SCIM error.
func (s *Store) failure(ctx context.Context, namespace string, result sendResult) error {
	err := result.err
	if result.mayBeStored && !etcdFull(err) {
		return scim.Errorf(http.StatusServiceUnavailable, "the Kubernetes API server did not answer, so the change may or may not have been stored; send it again")
	}
	if denial, ok := validation.ParseDenial(err); ok {
		// A provider that gets a 409 looks the value's holder up at once, so the view must show the holder.
		s.view.AwaitOrHoldReads(ctx, namespace, func(state *directory.State) bool {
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
	_, isSCIMError := errors.AsType[*scim.Error](err)
	if isSCIMError || errors.Is(err, ErrSchemaChanged) || errors.Is(err, panics.ErrPanicked) {
		return err
	}
	switch status := statusOf(err); {
	case validation.IsPanic(err):
		return panics.ErrPanicked
	case etcdFull(err):
		// etcd may store the one write that takes it over its quota, so this is no 429.
		return WithRetryAfter(RetryAfterIntervention, scim.Errorf(http.StatusServiceUnavailable,
			"the cluster's etcd is full (database space exceeded), and takes no writes until an administrator frees space; send the change again then"))
	case tooLarge(err):
		return scim.Errorf(http.StatusRequestEntityTooLarge, "the resource is over the cluster's limit on the size of one object")
	case Unpermitted(err) || stillStarting(err):
		// Neither is about the change, and a 403 would tell the client not to send it again.
		return Unavailable("the API server is starting, or the operator lacks a permission: %v", err)
	case status == http.StatusForbidden:
		return relay(scim.Errorf(status, "the cluster refused the change"), err)
	case status == http.StatusBadRequest || status == http.StatusUnprocessableEntity:
		return relay(scim.InvalidValue("the cluster refused the change"), err)
	case status == http.StatusTooManyRequests:
		busy := relay(scim.Errorf(status, "the cluster is busy, and nothing was changed, so try again shortly"), err)
		return WithRetryAfter(waitSuggestedBy(err), busy)
	default:
		// The cause would name addresses inside the cluster, so it goes to the log only.
		return errors.Join(Unavailable("the Kubernetes API server or kubescim's webhook cannot be reached"), err)
	}
}

// relay adds the cluster's reason to an error. Anyone's webhook may have written
// that reason and quoted any value in it, so it is for the client alone.
func relay(refusal *scim.Error, reason error) error {
	refusal.Masked = refusal.Detail + "; the client was told why"
	refusal.Detail += ": " + reason.Error()
	return refusal
}

func statusOf(err error) int {
	if status, ok := errors.AsType[*apierrors.StatusError](err); ok {
		return int(status.ErrStatus.Code)
	}
	return 0
}

// refused reports whether the API server has answered that it did not store the write.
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
	if statusOf(err) == 0 {
		return false
	}
	// The API server passes on etcd's and gRPC's refusals as a 500 with their words.
	refusedByEtcd := strings.Contains(err.Error(), "request is too large") || strings.Contains(err.Error(), "larger than max")
	return apierrors.IsRequestEntityTooLargeError(err) || refusedByEtcd
}

// Unpermitted reports whether the requester's RBAC, and not admission, forbade a request.
func Unpermitted(err error) bool {
	return apierrors.IsForbidden(err) && strings.Contains(err.Error(), `" in API group "`)
}

// stillStarting recognises the 403 of an API server whose admission plugins have not loaded yet.
func stillStarting(err error) bool {
	return statusOf(err) == http.StatusForbidden && strings.Contains(err.Error(), "not yet ready to handle request")
}

// MayBeStored reports whether a write that has failed may have been stored all the same.
func MayBeStored(err error) bool { return err != nil && !refused(err) && !undelivered(err) }

// undelivered reports whether a write certainly did not get as far as etcd.
func undelivered(err error) bool {
	netErr, isNetErr := errors.AsType[*net.OpError](err)
	neverConnected := isNetErr && netErr.Op == "dial"
	webhookUnreachable := apierrors.IsInternalError(err) && strings.Contains(err.Error(), "failed calling webhook")
	return neverConnected || webhookUnreachable
}
