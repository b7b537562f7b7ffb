package live

import (
	"context"
	"fmt"

	authorizationv1 "k8s.io/api/authorization/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/internal/seal"
)

// WhyNoKeys says in a sentence why the person cannot read the keys that seal secrets, or returns "".
func (t *Tenant) WhyNoKeys(ctx context.Context) string {
	ctx, cancel := context.WithTimeout(ctx, reviewTimeout)
	defer cancel()
	namespace := t.cluster.OperatorNamespace
	review, err := t.cluster.kube.AuthorizationV1().SelfSubjectAccessReviews().Create(ctx, &authorizationv1.SelfSubjectAccessReview{
		Spec: authorizationv1.SelfSubjectAccessReviewSpec{ResourceAttributes: &authorizationv1.ResourceAttributes{Namespace: namespace, Verb: "list", Resource: "secrets"}},
	}, metav1.CreateOptions{})
	// If the question goes unanswered, Keys still finds out.
	if err != nil || review.Status.Allowed {
		return ""
	}
	return fmt.Sprintf("Setting this takes the operator's keys, and you may not list the Secrets in namespace %s.", namespace)
}

// Keys reads the operator's keys. They are not kept, so that a rotation takes effect at once.
func (t *Tenant) Keys(ctx context.Context) (*seal.Keyring, error) {
	keys := seal.NewKeyring(t.cluster.kube, t.cluster.OperatorNamespace)
	return keys, keys.Load(ctx)
}
