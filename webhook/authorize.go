package webhook

import (
	"context"
	"fmt"

	authorizationv1 "k8s.io/api/authorization/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"
)

// identifying has h know whether a write comes from the endpoint.
func (w *Webhooks) identifying(h handler) handler {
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

// allowed asks the API server whether the requester may do something.
func (w *Webhooks) allowed(ctx context.Context, write *write, action authorizationv1.ResourceAttributes) (bool, error) {
	return w.authorized(ctx, write, authorizationv1.SubjectAccessReviewSpec{ResourceAttributes: &action})
}

func (w *Webhooks) authorized(ctx context.Context, write *write, spec authorizationv1.SubjectAccessReviewSpec) (bool, error) {
	user := write.UserInfo
	spec.User, spec.UID, spec.Groups = user.Username, user.UID, user.Groups
	spec.Extra = make(map[string]authorizationv1.ExtraValue, len(user.Extra))
	for key, values := range user.Extra {
		spec.Extra[key] = authorizationv1.ExtraValue(values)
	}
	review, err := w.Reviews.Create(ctx, &authorizationv1.SubjectAccessReview{Spec: spec}, metav1.CreateOptions{})
	if err != nil {
		return false, fmt.Errorf("checking the requester's permissions: %w", err)
	}
	return review.Status.Allowed, nil
}
