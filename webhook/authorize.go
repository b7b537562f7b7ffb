package webhook

import (
	"context"
	"fmt"

	authenticationv1 "k8s.io/api/authentication/v1"
	authorizationv1 "k8s.io/api/authorization/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	authorizationv1client "k8s.io/client-go/kubernetes/typed/authorization/v1"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"
)

// withEndpointIdentity returns a handler that sets write.fromEndpoint, and then calls h.
func (w *Webhooks) withEndpointIdentity(h handler) handler {
	return func(ctx context.Context, write *write) admission.Response {
		write.fromEndpoint = write.claimsEndpoint()
		if write.fromEndpoint && w.IsOperator != nil {
			var err error
			if write.fromEndpoint, err = w.IsOperator(ctx, write.UserInfo.Username); err != nil {
				return retryLater(err)
			}
		}
		return h(ctx, write)
	}
}

// requester asks the API server what the user who made a write may do.
type requester struct {
	user    authenticationv1.UserInfo
	reviews authorizationv1client.SubjectAccessReviewInterface
}

func (w *Webhooks) requesterOf(write *write) requester {
	return requester{user: write.UserInfo, reviews: w.Reviews}
}

// may reports whether the user may perform an action on a resource.
func (r requester) may(ctx context.Context, action authorizationv1.ResourceAttributes) (bool, error) {
	return r.authorized(ctx, authorizationv1.SubjectAccessReviewSpec{ResourceAttributes: &action})
}

// authorized fills the user into a SubjectAccessReview, and reports whether the API server allows it.
func (r requester) authorized(ctx context.Context, spec authorizationv1.SubjectAccessReviewSpec) (bool, error) {
	user := r.user
	spec.User, spec.UID, spec.Groups = user.Username, user.UID, user.Groups
	spec.Extra = make(map[string]authorizationv1.ExtraValue, len(user.Extra))
	for key, values := range user.Extra {
		spec.Extra[key] = authorizationv1.ExtraValue(values)
	}
	review, err := r.reviews.Create(ctx, &authorizationv1.SubjectAccessReview{Spec: spec}, metav1.CreateOptions{})
	if err != nil {
		return false, fmt.Errorf("checking the requester's permissions: %w", err)
	}
	return review.Status.Allowed, nil
}
