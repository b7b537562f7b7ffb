package bench

import (
	"encoding/json"
	"encoding/pem"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"testing"

	admissionv1 "k8s.io/api/admission/v1"
	registrationv1 "k8s.io/api/admissionregistration/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/kubernetes"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// uncheckedUser stands for whatever stored an object before a limit existed.
const uncheckedUser = "earlier-release"

// exemptUncheckedUser takes one user's requests out of kubescim's validating webhooks.
func exemptUncheckedUser(b *testing.B, cluster *harness.Cluster) {
	kube, err := kubernetes.NewForConfig(cluster.Config)
	check(b, err)
	exemption := registrationv1.MatchCondition{Name: "checked", Expression: "request.userInfo.username != '" + uncheckedUser + "'"}

	validating, err := kube.AdmissionregistrationV1().ValidatingWebhookConfigurations().Get(b.Context(), "kubescim", metav1.GetOptions{})
	check(b, err)
	for i := range validating.Webhooks {
		webhook := &validating.Webhooks[i]
		webhook.MatchConditions = append(webhook.MatchConditions, exemption)
	}
	_, err = kube.AdmissionregistrationV1().ValidatingWebhookConfigurations().Update(b.Context(), validating, metav1.UpdateOptions{})
	check(b, err)
}

// addPolicy puts someone else's webhook, served on loopback, before the creates of one resource in the tenant's namespace.
func (h *hostileTenant) addPolicy(group, resource string, handler http.HandlerFunc) {
	server := httptest.NewUnstartedServer(handler)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	h.b.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	check(h.b, h.Kube.Create(h.ctx, &registrationv1.ValidatingWebhookConfiguration{
		ObjectMeta: metav1.ObjectMeta{Name: "policy"},
		Webhooks: []registrationv1.ValidatingWebhook{{
			Name: "policy.example.com", AdmissionReviewVersions: []string{"v1"},
			TimeoutSeconds: new(int32(30)), SideEffects: new(registrationv1.SideEffectClassNone),
			NamespaceSelector: &metav1.LabelSelector{MatchLabels: map[string]string{corev1.LabelMetadataName: h.Namespace}},
			ClientConfig: registrationv1.WebhookClientConfig{
				URL: &server.URL, CABundle: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}),
			},
			Rules: []registrationv1.RuleWithOperations{{
				Operations: []registrationv1.OperationType{registrationv1.Create},
				Rule:       registrationv1.Rule{APIGroups: []string{group}, APIVersions: []string{"*"}, Resources: []string{resource}},
			}},
		}},
	}))
}

// neverAnswer returns once the API server has given up.
func neverAnswer(_ http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body) // The server notices a closed connection only after the body.
	<-r.Context().Done()
}

func denyAll(w http.ResponseWriter, r *http.Request) {
	var review struct {
		Request struct{ UID types.UID }
	}
	if err := json.NewDecoder(r.Body).Decode(&review); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	_ = json.NewEncoder(w).Encode(admissionv1.AdmissionReview{
		TypeMeta: metav1.TypeMeta{APIVersion: "admission.k8s.io/v1", Kind: "AdmissionReview"},
		Response: &admissionv1.AdmissionResponse{UID: review.Request.UID, Result: &metav1.Status{Code: http.StatusForbidden, Message: "against policy"}},
	})
}
