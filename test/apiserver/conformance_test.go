// Package apiserver runs the fake API server's conformance suite against the real one.
package apiserver

import (
	"encoding/pem"
	"net/http/httptest"
	"os"
	"testing"
	"time"

	registrationv1 "k8s.io/api/admissionregistration/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
	"sigs.k8s.io/controller-runtime/pkg/envtest"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/devcluster"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/object/objecttest/conformance"
)

func TestKubeAPIServerConforms(t *testing.T) {
	binaries, err := devcluster.FindBinaries(t.Context(), os.Stderr)
	clienttest.Admitted(t, err)
	env := &envtest.Environment{
		BinaryAssetsDirectory:    string(binaries),
		UseExistingCluster:       new(false),
		CRDDirectoryPaths:        []string{"../../config/crd/bases"},
		CRDInstallOptions:        envtest.CRDInstallOptions{MaxTime: time.Minute},
		ControlPlaneStartTimeout: 2 * time.Minute,
		ControlPlaneStopTimeout:  time.Minute,
	}
	t.Cleanup(func() { clienttest.Admitted(t, env.Stop()) })
	config, err := env.Start()
	clienttest.Admitted(t, err)
	kube := kubernetes.NewForConfigOrDie(config)

	// A kind's cache starts with its first request, and answers 429 until it is filled. client-go waits that out.
	clienttest.Admitted(t, kube.RESTClient().Get().AbsPath("/apis/kubescim.io/v1alpha1/scimusers").Param("watch", "true").Param("timeoutSeconds", "1").Do(t.Context()).Error())
	target := conformance.Target{
		Config:     config,
		AddWebhook: func(t *testing.T, webhook objecttest.Webhook) { addWebhook(t, kube, webhook) },
		Compact:    func() {}, // that cache has no history from before its start
	}
	for _, c := range conformance.Cases {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			c.Run(t, target)
		})
	}
}

func addWebhook(t *testing.T, kube kubernetes.Interface, w objecttest.Webhook) {
	t.Helper()
	server := httptest.NewTLSServer(w.Handler)
	t.Cleanup(server.Close)
	webhook := registrationv1.ValidatingWebhook{
		Name: w.Name, AdmissionReviewVersions: []string{"v1"}, SideEffects: new(registrationv1.SideEffectClassNone),
		ClientConfig: registrationv1.WebhookClientConfig{
			URL: &server.URL, CABundle: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}),
		},
		NamespaceSelector: &metav1.LabelSelector{MatchLabels: map[string]string{corev1.LabelMetadataName: w.Namespace}},
		Rules: []registrationv1.RuleWithOperations{{
			Operations: []registrationv1.OperationType{registrationv1.Create, registrationv1.Update},
			Rule:       registrationv1.Rule{APIGroups: []string{v1alpha1.GroupVersion.Group}, APIVersions: []string{"*"}, Resources: w.Resources},
		}},
	}
	for _, expression := range w.MatchConditions {
		webhook.MatchConditions = append(webhook.MatchConditions, registrationv1.MatchCondition{Name: "condition", Expression: expression})
	}
	// The two kinds of configuration agree in these fields.
	resource := "validatingwebhookconfigurations"
	if w.Mutating {
		resource = "mutatingwebhookconfigurations"
	}
	configuration := registrationv1.ValidatingWebhookConfiguration{ObjectMeta: metav1.ObjectMeta{Name: w.Name}, Webhooks: []registrationv1.ValidatingWebhook{webhook}}
	request := kube.AdmissionregistrationV1().RESTClient().Post().Resource(resource).SetHeader("Content-Type", "application/json")
	clienttest.Admitted(t, request.Body([]byte(clienttest.ToJSON(t, configuration).String())).Do(t.Context()).Error())
}
