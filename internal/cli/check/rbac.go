package check

import (
	"context"
	"slices"
	"strings"

	authorizationv1 "k8s.io/api/authorization/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/internal/scim"
)

// checkRBAC asks the authorizer, so it does not matter which roles grant the rights.
func (in *installation) checkRBAC(ctx context.Context) []Finding {
	if in.serviceAccount == "" {
		return unknownServiceAccount
	}
	var lacking []string
	needed := in.requiredPermissions()
	for _, right := range needed {
		review, err := in.kube.AuthorizationV1().SubjectAccessReviews().Create(ctx, &authorizationv1.SubjectAccessReview{
			Spec: authorizationv1.SubjectAccessReviewSpec{
				User:               "system:serviceaccount:" + in.namespace + ":" + in.serviceAccount,
				Groups:             []string{"system:serviceaccounts", "system:serviceaccounts:" + in.namespace, "system:authenticated"},
				ResourceAttributes: &right,
			},
		}, metav1.CreateOptions{})
		if err != nil {
			return unreadable(err)
		}
		if !review.Status.Allowed {
			lacking = append(lacking, right.Verb+" "+strings.TrimSuffix(right.Resource+"/"+right.Subresource, "/"))
		}
	}
	if len(lacking) > 0 {
		// Two API groups have events, and the order of the role's rules means nothing to the reader.
		slices.Sort(lacking)
		return broken(reinstall, "ServiceAccount %s/%s may not %s", in.namespace, in.serviceAccount, scim.Summarize(slices.Compact(lacking), ", "))
	}
	return ok("ServiceAccount %s/%s has the %d rights that it needs", in.namespace, in.serviceAccount, len(needed))
}

// requiredPermissions returns what the operator's own shipped roles allow.
func (in *installation) requiredPermissions() (rights []authorizationv1.ResourceAttributes) {
	for _, scope := range []struct{ kind, namespace string }{{"ClusterRole", ""}, {"Role", in.namespace}} {
		for _, role := range shipped[rbacv1.Role](in, scope.kind) {
			if role.Name != operatorName {
				continue
			}
			for _, rule := range role.Rules {
				rights = append(rights, permissionsOf(rule, scope.namespace)...)
			}
		}
	}
	return rights
}

func permissionsOf(rule rbacv1.PolicyRule, namespace string) (rights []authorizationv1.ResourceAttributes) {
	// Skip rules for named objects, because the names depend on how the operator was installed.
	if len(rule.ResourceNames) > 0 {
		return nil
	}
	for _, group := range rule.APIGroups {
		for _, path := range rule.Resources {
			resource, subresource, _ := strings.Cut(path, "/")
			for _, verb := range rule.Verbs {
				rights = append(rights, authorizationv1.ResourceAttributes{
					Namespace: namespace, Group: group, Resource: resource, Subresource: subresource, Verb: verb,
				})
			}
		}
	}
	return rights
}
