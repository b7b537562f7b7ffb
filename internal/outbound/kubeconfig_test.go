package outbound

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

const clusterToken = "Zq8xW2vN5tR7yK4mB9cJ3hF6"

var fleetPolicy = Policy{Hosts: []string{"east.example.com"}}

// kubeconfigWith returns a kubeconfig whose cluster and user have some YAML fields.
func kubeconfigWith(cluster, user string) string {
	return fmt.Sprintf(`{current-context: c, contexts: [{name: c, context: {cluster: c, user: u}}],
  clusters: [{name: c, cluster: {%s}}], users: [{name: u, user: {token: %s, %s}}]}`, cluster, clusterToken, user)
}

func TestKubeconfigIsRefused(t *testing.T) {
	const east = `server: "https://east.example.com", `
	good := kubeconfigWith(east, "")
	for _, c := range []struct{ kubeconfig, want string }{
		{kubeconfigWith(east+`certificate-authority: ca.crt`, ""), "it has certificate-authority,"},
		{kubeconfigWith(east+`insecure-skip-tls-verify: true`, ""), "it has insecure-skip-tls-verify,"},
		{kubeconfigWith(east+`proxy-url: "http://proxy.invalid"`, ""), "it has proxy-url,"},
		{kubeconfigWith(east, `exec: {command: absent}`), "it has exec,"},
		{kubeconfigWith(east, `auth-provider: {name: oidc}`), "it has auth-provider,"},
		{kubeconfigWith(east, `tokenFile: token`), "it has tokenFile,"},
		{kubeconfigWith(east, `client-certificate: tls.crt`), "it has client-certificate,"},
		{kubeconfigWith(east, `client-key: tls.key`), "it has client-key,"},
		{kubeconfigWith(east, `username: kit, password: `+clusterToken), "it has password,"},
		{kubeconfigWith(east, `as: admin`), "it has as,"},
		{kubeconfigWith(east, `as-groups: [admins]`), "it has as,"},
		{strings.Replace(good, "users: [", "users: [{name: unused, user: {exec: {command: absent}}}, ", 1), "it has exec,"},
		{kubeconfigWith(east+`certificate-authority-data: bm8=`, ""), "cannot be read"},
		{kubeconfigWith(`server: "http://east.example.com"`, ""), "must use https"},
		{kubeconfigWith(`server: "https://kit:`+clusterToken+`@east.example.com"`, ""), "cannot hold a user"},
		{kubeconfigWith(`server: ""`, ""), "its server is required"},
		{strings.Replace(good, "current-context: c", "current-context: other", 1), "current-context"},
		{strings.Replace(good, "cluster: c,", "cluster: other,", 1), `no cluster named "other"`},
		{strings.Replace(good, "user: u}", "user: other}", 1), `no user named "other"`},
		{"users: " + clusterToken, "not a kubeconfig"},
	} {
		_, err := fleetPolicy.OpenCluster(c.kubeconfig)
		if text := fmt.Sprint(err); !strings.Contains(text, c.want) || strings.Contains(text, clusterToken) {
			t.Errorf("got %q, want %q and no token, for\n%s", text, c.want, c.kubeconfig)
		}
	}
}

func TestKubeconfigNeedsAnAllowedHost(t *testing.T) {
	if _, err := fleetPolicy.OpenCluster(kubeconfigWith(`server: "https://west.example.com"`, "")); !errors.Is(err, ErrHostNotAllowed) {
		t.Errorf("got %v", err)
	}
}

func TestKubeconfigWithOneContextNeedsNoCurrentOne(t *testing.T) {
	kubeconfig := strings.Replace(kubeconfigWith(`server: "https://east.example.com/clusters/1/?key=a"`, ""), "current-context: c,", "", 1)
	cluster, err := fleetPolicy.OpenCluster(kubeconfig)
	if err != nil || cluster.Server != "https://east.example.com/clusters/1" {
		t.Errorf("got %+v, %v", cluster, err)
	}
}
