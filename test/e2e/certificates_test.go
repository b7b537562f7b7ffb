package e2e

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	admissionv1 "k8s.io/api/admissionregistration/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/util/cert"

	"github.com/kubescim/kubescim/internal/devcluster"
	"github.com/kubescim/kubescim/test/internal/harness"
)

const (
	operatorHome = "kubescim-system"
	webhookHost  = "kubescim-webhook.kubescim-system.svc"
)

// extraReplica has the addresses of an operator that a test runs beside a cluster's own.
type extraReplica struct{ scim, webhook, log string }

func startExtraReplica(t *testing.T, c *harness.Cluster, args ...string) extraReplica {
	r := extraReplica{harness.FreeAddress(t), harness.FreeAddress(t), filepath.Join(t.TempDir(), "log")}
	output, err := os.Create(r.log)
	harness.Admitted(t, err)
	defer output.Close()
	cmd := exec.Command(harness.Binary(t), append([]string{
		"operator", "--kubeconfig=" + filepath.Join(c.Dir, "replica-0.kubeconfig"), "--shutdown-delay=0s",
		"--scim-bind-address=" + r.scim, "--webhook-bind-address=" + r.webhook, "--health-probe-bind-address=0", "--metrics-bind-address=0",
	}, args...)...)
	cmd.Stderr = output
	child, err := devcluster.StartChild(cmd)
	harness.Admitted(t, err)
	t.Cleanup(func() {
		if err := child.Stop(time.Minute); err != nil || t.Failed() {
			t.Errorf("the replica ended with %v:\n%s", err, devcluster.LogTail(r.log, 15))
		}
	})
	return r
}

func listenOnLoopback(t *testing.T) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Admitted(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener
}

// spreadOver stands in for a Service, and returns its port.
func spreadOver(t *testing.T, replicas []extraReplica) int32 {
	listener := listenOnLoopback(t)
	go func() {
		for i := 0; ; i++ {
			in, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer in.Close()
				if out, err := net.Dial("tcp", replicas[i%len(replicas)].webhook); err == nil {
					defer out.Close()
					go func() { _, _ = io.Copy(out, in) }()
					_, _ = io.Copy(in, out)
				}
			}()
		}
	}()
	return int32(listener.Addr().(*net.TCPAddr).Port)
}

func trusting(bundle []byte, host string) *tls.Config {
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(bundle)
	return &tls.Config{RootCAs: roots, ServerName: host}
}

// verifiedCA returns the CA in a bundle under which an address serves.
func verifiedCA(t testing.TB, address string, bundle []byte) *x509.Certificate {
	t.Helper()
	connection, err := tls.Dial("tcp", address, trusting(bundle, webhookHost))
	harness.Admitted(t, err)
	defer connection.Close()
	return connection.ConnectionState().VerifiedChains[0][1]
}

func TestWebhookCertificateRotatesWithoutAFailedWrite(t *testing.T) {
	t.Parallel()
	c := harness.StartCluster(t, "--replicas", "1")
	tn, kube, ctx := c.Demo(t), kubernetes.NewForConfigOrDie(c.Config), t.Context()
	secrets := kube.CoreV1().Secrets(operatorHome)
	validating, mutating := kube.AdmissionregistrationV1().ValidatingWebhookConfigurations(), kube.AdmissionregistrationV1().MutatingWebhookConfigurations()
	if _, err := secrets.Get(ctx, "kubescim-webhook-cert", metav1.GetOptions{}); !apierrors.IsNotFound(err) {
		t.Fatalf("with --webhook-cert-dir there should be no Secret, got %v", err)
	}
	bundle := func(t testing.TB) []byte {
		v, err := validating.Get(ctx, "kubescim", metav1.GetOptions{})
		harness.Admitted(t, err)
		return v.Webhooks[0].ClientConfig.CABundle
	}
	replicas := []extraReplica{startExtraReplica(t, c, "--webhook-cert-lifetime=40s"), startExtraReplica(t, c, "--webhook-cert-lifetime=40s")}
	port := spreadOver(t, replicas)
	_, err := kube.CoreV1().Services(operatorHome).Create(ctx, &corev1.Service{
		ObjectMeta: metav1.ObjectMeta{Name: "kubescim-webhook"},
		Spec:       corev1.ServiceSpec{Type: corev1.ServiceTypeExternalName, ExternalName: "localhost"},
	}, metav1.CreateOptions{})
	harness.Admitted(t, err)
	var first *x509.Certificate
	harness.Eventually(t, func(t testing.TB) {
		if first = verifiedCA(t, replicas[0].webhook, bundle(t)); !first.Equal(verifiedCA(t, replicas[1].webhook, bundle(t))) {
			t.Error("the replicas serve under different CAs")
		}
	})

	// As applying the manifests does, this leaves the webhooks with no bundle.
	viaService := func(config *admissionv1.WebhookClientConfig) {
		if config.URL != nil {
			u, _ := url.Parse(*config.URL)
			*config = admissionv1.WebhookClientConfig{Service: &admissionv1.ServiceReference{Namespace: operatorHome, Name: "kubescim-webhook", Path: &u.Path, Port: &port}}
		}
	}
	harness.Eventually(t, func(t testing.TB) {
		v, err := validating.Get(ctx, "kubescim", metav1.GetOptions{})
		harness.Admitted(t, err)
		for i := range v.Webhooks {
			viaService(&v.Webhooks[i].ClientConfig)
		}
		_, err = validating.Update(ctx, v, metav1.UpdateOptions{})
		harness.Admitted(t, err)
		m, err := mutating.Get(ctx, "kubescim", metav1.GetOptions{})
		harness.Admitted(t, err)
		for i := range m.Webhooks {
			viaService(&m.Webhooks[i].ClientConfig)
		}
		_, err = mutating.Update(ctx, m, metav1.UpdateOptions{})
		harness.Admitted(t, err)
	})
	c.KeepReplicaDown(t, 0) // so that only the new replicas can admit a write
	for _, r := range replicas {
		harness.Eventually(t, func(t testing.TB) {
			harness.NewSCIM("http://"+r.scim+"/scim/demo/v2", tn.WriteToken).Get("/Users").Want(t, http.StatusOK)
		})
	}
	harness.Eventually(t, func(t testing.TB) { harness.Admitted(t, tn.Kube.Add(t, "ScimUser", "kit", `{userName: kit}`)) })

	writes := 0
	writeUntil := func(done func(bundle []byte) bool) {
		t.Helper()
		for deadline := time.Now().Add(2 * harness.Patience); !done(bundle(t)); time.Sleep(100 * time.Millisecond) {
			if writes++; time.Now().After(deadline) {
				t.Fatal("the rotation did not end")
			}
			harness.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", fmt.Sprintf(`{"spec":{"title":"t%d"}}`, writes)))
			for _, r := range replicas { // the API server keeps its connections, so try new ones too
				verifiedCA(t, r.webhook, bundle(t))
			}
		}
	}
	firstPEM, err := cert.EncodeCertificates(first)
	harness.Admitted(t, err)
	writeUntil(func(bundle []byte) bool { return !bytes.Contains(bundle, firstPEM) })

	harness.Admitted(t, secrets.Delete(ctx, "kubescim-webhook-cert", metav1.DeleteOptions{}))
	before := bundle(t)
	writeUntil(func(bundle []byte) bool {
		latest, err := cert.EncodeCertificates(verifiedCA(t, replicas[0].webhook, bundle))
		return err == nil && !bytes.Contains(before, latest)
	})
	t.Logf("%d writes", writes)
}

func TestEndpointServesTheLastGoodCertificateOfItsSecret(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	secrets := kubernetes.NewForConfigOrDie(tn.Cluster.Config).CoreV1().Secrets(operatorHome)
	pki := t.TempDir()
	pair := func() (crt, key []byte) {
		crt, key, err := cert.GenerateSelfSignedCertKey("scim.example.com", nil, nil)
		harness.Admitted(t, err)
		return crt, key
	}
	firstCrt, firstKey := pair()
	secondCrt, secondKey := pair()
	harness.Admitted(t, os.WriteFile(filepath.Join(pki, "tls.crt"), firstCrt, 0o600))
	harness.Admitted(t, os.WriteFile(filepath.Join(pki, "tls.key"), firstKey, 0o600))
	r := startExtraReplica(t, tn.Cluster, "--webhook-cert-dir="+pki, "--scim-tls-secret="+tn.Namespace, "--global-uniqueness-namespaces=*")
	serves := func(t testing.TB, crt []byte) {
		request, _ := http.NewRequest(http.MethodGet, "https://"+r.scim+"/scim/"+tn.Namespace+"/v2/ResourceTypes/User", nil)
		request.Header.Set("Authorization", "Bearer "+tn.ReadToken)
		response, err := (&http.Transport{TLSClientConfig: trusting(crt, "scim.example.com"), DisableKeepAlives: true}).RoundTrip(request)
		harness.Admitted(t, err)
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body)
		harness.Mentions(t, string(body), `"location":"https://`+r.scim)
	}
	secret := func(crt, key []byte) *corev1.Secret {
		return &corev1.Secret{ObjectMeta: metav1.ObjectMeta{Name: tn.Namespace}, Data: map[string][]byte{"tls.crt": crt, "tls.key": key}}
	}
	_, err := secrets.Create(t.Context(), secret(firstCrt, firstKey), metav1.CreateOptions{})
	harness.Admitted(t, err)
	harness.Eventually(t, func(t testing.TB) { serves(t, firstCrt) })

	_, err = secrets.Update(t.Context(), secret(secondCrt, firstKey), metav1.UpdateOptions{})
	harness.Admitted(t, err)
	harness.Eventually(t, func(t testing.TB) { harness.Mentions(t, devcluster.LogTail(r.log, 100), "no usable tls.crt") })
	serves(t, firstCrt)

	_, err = secrets.Update(t.Context(), secret(secondCrt, secondKey), metav1.UpdateOptions{})
	harness.Admitted(t, err)
	harness.Eventually(t, func(t testing.TB) { serves(t, secondCrt) })
}
