package e2e

import (
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// hangBindingCreates has a policy webhook leave each create of a RoleBinding in a
// namespace unanswered. It counts the calls that began, and those that the API server gave up.
func hangBindingCreates(t *testing.T, tn *harness.Tenant) (begun, givenUp *atomic.Int32) {
	t.Helper()
	begun, givenUp = new(atomic.Int32), new(atomic.Int32)
	server := httptest.NewTLSServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		// A server notices that its client has left only once it has read the body.
		_, _ = io.Copy(io.Discard, r.Body)
		begun.Add(1)
		select {
		case <-r.Context().Done():
			givenUp.Add(1)
		case <-t.Context().Done():
		}
	}))
	t.Cleanup(server.Close)
	authority := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	tn.Apply(fmt.Sprintf(`
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata: {name: %[1]s}
webhooks:
- name: policy.example.com
  clientConfig: {url: %[2]q, caBundle: %[3]s}
  namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: %[1]s}}
  rules: [{apiGroups: [rbac.authorization.k8s.io], apiVersions: [v1], resources: [rolebindings], operations: [CREATE]}]
  admissionReviewVersions: [v1]
  sideEffects: None
  timeoutSeconds: 30`, tn.Namespace, server.URL, base64.StdEncoding.EncodeToString(authority))).OK(t)
	t.Cleanup(func() { tn.Kubectl("delete", "validatingwebhookconfiguration", tn.Namespace) })
	return begun, givenUp
}

// It is not parallel, because the revocations have to come within the operator's timeout for a grant.
func TestGrantsThatAPolicyHangsHoldUpNoRevocation(t *testing.T) {
	hostile, quiet := harness.NewTenant(t), harness.NewTenant(t)
	tenants := []*harness.Tenant{hostile, quiet}
	for _, tn := range tenants {
		addUsers(t, tn, "kit", "sam")
		addGroup(t, tn, "ops", "kit", "sam")
		grantHere(t, tn, `id: ops`)
		wantSubjects(t, tn, "kit", "sam")
	}
	policed := hostile.Cluster.NewNamespace(t)
	begun, givenUp := hangBindingCreates(t, policed)
	t.Cleanup(func() { hostile.Kubectl("delete", "scimrolebindings", "--all", "--wait=false") })
	for i := range 32 {
		harness.Admitted(t, hostile.Kube.Add(t, "ScimRoleBinding", fmt.Sprint("policed-", i), grantSpec(`id: ops`, `namespaces: [`+policed.Namespace+`]`)))
	}
	harness.Eventually(t, func(t testing.TB) {
		if begun.Load() == 0 {
			t.Error("the policy has not been called")
		}
	})

	for _, tn := range tenants {
		setActive(t, tn, "sam", false)
		wantSubjects(t, tn, "kit")
	}
	if givenUp.Load() > 0 {
		t.Error("the revocations were made only after a grant had timed out")
	}
}
