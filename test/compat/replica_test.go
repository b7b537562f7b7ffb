package compat

import (
	"bytes"
	"crypto/sha256"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/dynamic"
	"k8s.io/client-go/kubernetes/scheme"
	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli"
	"github.com/kubescim/kubescim/internal/devcluster"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

const (
	tenant     = "acme"
	adminToken = "admin-token"
	// runAsProgram is the variable that makes the test binary act as kubescim.
	runAsProgram = "KUBESCIM_COMPAT_RUN_AS_PROGRAM"
)

func TestMain(m *testing.M) {
	if os.Getenv(runAsProgram) != "" {
		os.Exit(cli.Main())
	}
	m.Run()
}

// replica is a running `kubescim operator`, with the base URL of each of its ports.
type replica struct {
	client *http.Client
	urls   map[string]string
}

// startReplica runs the real command against the fake API server, so that a route counts only if
// it is wired to its port. It needs a process of its own, since it sets up global loggers and metrics.
func startReplica(t *testing.T) replica {
	dir := t.TempDir()
	apiServer := startAPIServer(t)
	writeCredentials(t, dir, apiServer)
	r := replica{client: apiServer.Client(), urls: make(map[string]string)}
	r.client.Timeout = time.Minute

	program, err := os.Executable()
	check(t, err)
	cmd := exec.Command(program, "operator", "--kubeconfig="+filepath.Join(dir, "kubeconfig"), "--namespace=kubescim-system",
		"--webhook-cert-dir="+dir, "--leader-elect=false", "--shutdown-delay=0s")
	for _, port := range []struct{ name, flag, scheme string }{
		{"scim", "--scim-bind-address", "http"},
		{"webhook", "--webhook-bind-address", "https"},
		{"health", "--health-probe-bind-address", "http"},
		{"metrics", "--metrics-bind-address", "http"},
	} {
		address, release, err := devcluster.ClaimAddress()
		check(t, err)
		t.Cleanup(release)
		cmd.Args = append(cmd.Args, port.flag+"="+address)
		r.urls[port.name] = port.scheme + "://" + address
	}
	var output bytes.Buffer
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), runAsProgram+"=1"), &output, &output
	child, err := devcluster.StartChild(cmd)
	check(t, err)
	t.Cleanup(func() {
		if err := child.Stop(time.Minute); err != nil {
			t.Errorf("the replica ended with %v. Its log:\n%s", err, &output)
		}
	})

	for deadline := time.After(time.Minute); !r.isReady(); {
		select {
		case <-child.Done():
			t.Fatal("the replica ended before it was ready")
		case <-deadline:
			t.Fatal("the replica does not answer 200 at /readyz")
		case <-time.After(20 * time.Millisecond):
		}
	}
	return r
}

func (r replica) isReady() bool {
	response, err := r.client.Get(r.urls["health"] + "/readyz")
	if err != nil {
		return false
	}
	defer response.Body.Close()
	return response.StatusCode == http.StatusOK
}

// startAPIServer serves the fake on loopback, with a tenant that has a custom resource type.
func startAPIServer(t *testing.T) *httptest.Server {
	connection := objecttest.NewServer("kubescim-system", tenant).Connect("admin", objecttest.Masters)
	client, err := dynamic.NewForConfig(connection.Config())
	check(t, err)
	for resource, manifest := range map[string]string{
		"scimtenants": fmt.Sprintf(`{kind: ScimTenant, metadata: {name: default},
			spec: {mcp: true, clients: [{name: admin, access: Admin, tokenSHA256: "%x"}]}}`, sha256.Sum256([]byte(adminToken))),
		"scimschemas":       `{kind: ScimSchema, metadata: {name: device}, spec: {id: "urn:example:Device", attributes: [{name: serial}]}}`,
		"scimresourcetypes": `{kind: ScimResourceType, metadata: {name: device}, spec: {name: Device, endpoint: /Devices, schema: "urn:example:Device"}}`,
	} {
		var object unstructured.Unstructured
		check(t, yaml.Unmarshal([]byte(manifest), &object.Object))
		object.SetAPIVersion(v1alpha1.GroupVersion.String())
		_, err := client.Resource(v1alpha1.GroupVersion.WithResource(resource)).Namespace(tenant).Create(t.Context(), &object, metav1.CreateOptions{})
		check(t, err)
	}

	server := httptest.NewTLSServer(&httputil.ReverseProxy{
		Transport: connection,
		ErrorLog:  log.New(io.Discard, "", 0), // Every watch ends in an error when the replica stops.
		Rewrite: func(r *httputil.ProxyRequest) {
			if err := convertToJSON(r.Out); err != nil {
				t.Errorf("reading a request for %s: %v", r.In.URL, err)
			}
		},
	})
	t.Cleanup(server.Close)
	return server
}

// convertToJSON is needed because client-go sends the built-in kinds as protobuf, which the fake does not read.
func convertToJSON(request *http.Request) error {
	if request.Body == nil || request.Header.Get("Content-Type") != runtime.ContentTypeProtobuf {
		return nil
	}
	body, err := io.ReadAll(request.Body)
	if err != nil {
		return err
	}
	object, _, err := scheme.Codecs.UniversalDeserializer().Decode(body, nil, nil)
	if err != nil {
		return err
	}
	body, err = json.Marshal(object)
	request.Body, request.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
	request.Header.Set("Content-Type", runtime.ContentTypeJSON)
	return err
}

// writeCredentials writes the replica's kubeconfig, and lends its webhook the API server's certificate.
func writeCredentials(t *testing.T, dir string, apiServer *httptest.Server) {
	key, err := x509.MarshalPKCS8PrivateKey(apiServer.TLS.Certificates[0].PrivateKey)
	check(t, err)
	for name, content := range map[string][]byte{
		"tls.crt": pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: apiServer.Certificate().Raw}),
		"tls.key": pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
		"kubeconfig": fmt.Appendf(nil, `
current-context: fake
contexts: [{name: fake, context: {cluster: fake}}]
clusters: [{name: fake, cluster: {server: %q, certificate-authority: tls.crt}}]`, apiServer.URL),
	} {
		check(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
}
