package install

import (
	"strings"
	"testing"

	authorizationv1 "k8s.io/api/authorization/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

func (c *controlPlane) wantLeastPrivilege(t *testing.T) {
	const (
		definitions = "scimschemas scimresourcetypes"
		data        = "scimusers scimgroups scimresources"
		directory   = "scimtenants scimgroupslices scimtargets scimtargetstates scimclusters " + definitions + " " + data
		readable    = "scimledgers scimjournals scimholds scimcounters " + directory
	)
	for role, may := range map[string]struct{ read, write, approve, forget string }{
		"kubescim-viewer":        {read: readable},
		"kubescim-editor":        {read: readable, write: data},
		"kubescim-schema-admin":  {read: "scimtenants " + definitions, write: definitions},
		"kubescim-approver":      {read: "scimholds " + directory, approve: "scimholds"},
		"kubescim-history-admin": {read: "scimjournals " + directory, forget: "scimjournals"},
	} {
		c.run(t, "kubectl -n acme create rolebinding", role, "--clusterrole="+role, "--user="+role)
		harness.Eventually(t, func(t testing.TB) {
			c.wantAccess(t, true, role, "acme", "list", v1alpha1.GroupVersion.Group, "scimschemas")
		})
		for resource := range strings.FieldsSeq(readable) {
			for verb, allowed := range map[string]string{
				"list": may.read, "create": may.write, "patch": may.write, "delete": may.write, "override": "", "approve": may.approve, "forget": may.forget,
			} {
				c.wantAccess(t, strings.Contains(allowed+" ", resource+" "), role, "acme", verb, v1alpha1.GroupVersion.Group, resource)
			}
		}
		needsRequests := may.write == data || may.approve+may.forget != ""
		c.wantAccess(t, needsRequests, role, "acme", "create", v1alpha1.GroupVersion.Group, "scimrequests")
		if may.read == readable {
			c.run(t, "kubectl -n acme get scim,events,events.events.k8s.io --as", role)
		} else {
			c.wantAccess(t, false, role, "acme", "list", "", "events") // they name users
		}
		// No controller runs here to aggregate roles, so look for the labels that would ask for it.
		if labels := c.run(t, "kubectl get clusterrole", role, "-o", "jsonpath={.metadata.labels}"); strings.Contains(labels, "aggregate-to") {
			t.Errorf("%s is aggregated: %s", role, labels)
		}
	}
	operator := "system:serviceaccount:" + c.namespace + ":kubescim"
	for _, verb := range []string{"get", "list", "watch"} {
		c.wantAccess(t, true, operator, c.namespace, verb, "", "secrets")
		c.wantAccess(t, false, operator, "acme", verb, "", "secrets")
	}
	c.wantAccess(t, false, operator, "acme", "override", v1alpha1.GroupVersion.Group, "scimusers")
	c.wantAccess(t, true, operator, "", "get", "", "namespaces")
	c.wantAccess(t, false, operator, "", "list", "", "namespaces")
	c.wantAccess(t, false, operator, "", "get", "apiextensions.k8s.io", "customresourcedefinitions") // only two of them, by name
}

func (c *controlPlane) wantAccess(t testing.TB, want bool, user, namespace, verb, group, resource string) {
	t.Helper()
	review, err := c.kube.AuthorizationV1().SubjectAccessReviews().Create(t.Context(), &authorizationv1.SubjectAccessReview{
		Spec: authorizationv1.SubjectAccessReviewSpec{User: user, ResourceAttributes: &authorizationv1.ResourceAttributes{
			Namespace: namespace, Verb: verb, Group: group, Resource: resource,
		}},
	}, metav1.CreateOptions{})
	check(t, err)
	if review.Status.Allowed != want {
		t.Errorf("may %s %s %s in %s? Got %t", user, verb, resource, namespace, !want)
	}
}
