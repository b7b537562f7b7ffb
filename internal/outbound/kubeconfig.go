package outbound

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"
	clientcmdapi "k8s.io/client-go/tools/clientcmd/api"

	"github.com/kubescim/kubescim/internal/scim"
)

const (
	// maxListBytes bounds an answer of another cluster, which may list all of its bindings.
	maxListBytes    = 64 << 20
	maxRefusalBytes = 16 << 10
)

// Cluster is a connection to another cluster.
type Cluster struct {
	kubernetes.Interface
	Credentials
	// Server is the API server's URL.
	Server string
	http   *http.Client
}

// Close ends the idle connections.
func (c *Cluster) Close() { c.http.CloseIdleConnections() }

// OpenCluster returns a client for the current context of a kubeconfig. It makes no request. A tenant wrote the
// kubeconfig, so nothing is taken from it but an address and the credentials that it holds itself.
func (p Policy) OpenCluster(kubeconfig string) (*Cluster, error) {
	server, user, err := currentEntries(kubeconfig)
	if err != nil {
		return nil, err
	}
	address, err := ParseURL(server.Server)
	if err != nil {
		return nil, fmt.Errorf("its server %w", err)
	}
	if err := p.Check(address); err != nil {
		return nil, err
	}
	tlsConfig, err := rest.TLSConfigFor(&rest.Config{TLSClientConfig: rest.TLSClientConfig{
		ServerName: server.TLSServerName, CAData: server.CertificateAuthorityData, CertData: user.ClientCertificateData, KeyData: user.ClientKeyData,
	}})
	if err != nil {
		return nil, errors.New("its certificate-authority-data, client-certificate-data or client-key-data cannot be read")
	}

	address.RawQuery = ""
	c := &Cluster{Server: strings.TrimSuffix(address.String(), "/")}
	c.Remember(user.Token)
	c.http = &http.Client{Transport: clusterTransport{p.confine(tlsConfig), user.Token, &c.Credentials}}
	// The controllers bound how many writes are in flight, and a revocation must not wait for a rate limit here.
	config := &rest.Config{Host: c.Server, UserAgent: userAgent(), QPS: -1, WarningHandlerWithContext: rest.NoWarnings{}}
	// In JSON, a refusal can be searched for a credential, and any proxy before the cluster can read a request.
	config.ContentType = runtime.ContentTypeJSON
	c.Interface, err = kubernetes.NewForConfigAndClient(config, c.http)
	return c, err
}

// currentEntries returns the cluster and the user of a kubeconfig's current context, or of its only one.
func currentEntries(kubeconfig string) (*clientcmdapi.Cluster, *clientcmdapi.AuthInfo, error) {
	config, err := clientcmd.Load([]byte(kubeconfig))
	if err != nil {
		// The parser's own message may quote a credential.
		return nil, nil, errors.New("it is not a kubeconfig in YAML or JSON")
	}
	if field := forbiddenField(config); field != "" {
		return nil, nil, fmt.Errorf("it has %s, which is refused: a kubeconfig may name no program, file, proxy or other user, and must verify TLS. "+
			"Give it a token or client-certificate-data, and certificate-authority-data, as kubectl config view --minify --flatten does", field)
	}
	current := config.Contexts[config.CurrentContext]
	if config.CurrentContext == "" && len(config.Contexts) == 1 {
		for _, only := range config.Contexts {
			current = only
		}
	}
	switch {
	case current == nil:
		return nil, nil, errors.New("its current-context names none of its contexts")
	case config.Clusters[current.Cluster] == nil:
		return nil, nil, fmt.Errorf("it has no cluster named %s", scim.Quote(current.Cluster))
	case config.AuthInfos[current.AuthInfo] == nil:
		return nil, nil, fmt.Errorf("it has no user named %s", scim.Quote(current.AuthInfo))
	default:
		return config.Clusters[current.Cluster], config.AuthInfos[current.AuthInfo], nil
	}
}

// forbiddenField returns a field, of any entry, that the operator will not act on, or "". Of several, it is always the same one.
func forbiddenField(config *clientcmdapi.Config) (found string) {
	note := func(field string, isSet bool) {
		if isSet {
			found = max(found, field)
		}
	}
	for _, cluster := range config.Clusters {
		note("certificate-authority", cluster.CertificateAuthority != "")
		note("insecure-skip-tls-verify", cluster.InsecureSkipTLSVerify)
		note("proxy-url", cluster.ProxyURL != "")
	}
	for _, user := range config.AuthInfos {
		note("exec", user.Exec != nil)
		note("auth-provider", user.AuthProvider != nil)
		note("tokenFile", user.TokenFile != "")
		note("client-certificate", user.ClientCertificate != "")
		note("client-key", user.ClientKey != "")
		note("password", user.Password != "")
		note("as", user.Impersonate != "" || len(user.ImpersonateGroups) > 0)
	}
	return found
}

// clusterTransport sends a cluster's token, and bounds its answers.
type clusterTransport struct {
	confined
	token       string
	credentials *Credentials
}

func (t clusterTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	if t.token != "" {
		request = request.Clone(request.Context())
		request.Header.Set("Authorization", "Bearer "+t.token)
	}
	response, err := t.confined.RoundTrip(request)
	switch {
	case err != nil && t.credentials.Repeats(err.Error()):
		return nil, errors.New("the cause is " + withheld)
	case err != nil:
		return nil, err
	case response.StatusCode < http.StatusBadRequest:
		response.Body = http.MaxBytesReader(nil, response.Body, maxListBytes)
		return response, nil
	}

	// client-go puts the text of a refusal into its errors and logs.
	defer response.Body.Close()
	refusal, err := io.ReadAll(io.LimitReader(response.Body, maxRefusalBytes))
	if err != nil || t.credentials.Repeats(string(refusal)) {
		refusal = nil
	}
	cleaned := *response
	cleaned.Body = io.NopCloser(bytes.NewReader(refusal))
	return &cleaned, nil
}
