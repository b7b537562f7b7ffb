package validation

import (
	"net/http"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
)

// causePanic marks the error of a webhook that panicked, after which the write is known
// not to be stored. After any other internal error of the API server, it may be.
const causePanic metav1.CauseType = "WebhookPanicked"

// Panicked returns the answer to a write whose admission panicked.
func Panicked() *metav1.Status {
	return &metav1.Status{
		Status: metav1.StatusFailure, Code: http.StatusInternalServerError, Reason: metav1.StatusReasonInternalError,
		Message: panics.ErrPanicked.Error(), Details: &metav1.StatusDetails{Causes: []metav1.StatusCause{{Type: causePanic}}},
	}
}

// IsPanic recognises an error from the API server that Panicked made.
func IsPanic(err error) bool { return apierrors.HasStatusCause(err, causePanic) }
