package devcluster

import (
	"context"
	"fmt"
	"time"

	authenticationv1 "k8s.io/api/authentication/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	clientcmdapi "k8s.io/client-go/tools/clientcmd/api"
)

// As in config/rbac.
const (
	operatorNamespace      = "kubescim-system"
	operatorServiceAccount = "kubescim"
)

// replicaServices gives each replica a kubeconfig for the shipped ServiceAccount,
// so that a permission missing in production is missing here too.
func (c *cluster) replicaServices(ctx context.Context, extraArgs []string) ([]service, error) {
	account := &corev1.ServiceAccount{ObjectMeta: metav1.ObjectMeta{Namespace: operatorNamespace, Name: operatorServiceAccount}}
	request := &authenticationv1.TokenRequest{Spec: authenticationv1.TokenRequestSpec{
		ExpirationSeconds: new(int64(credentialLifetime / time.Second)),
	}}
	if err := c.kube.SubResource("token").Create(ctx, account, request); err != nil {
		return nil, fmt.Errorf("requesting the operator's token: %w", err)
	}
	var services []service
	for i, ports := range c.replicas {
		name := fmt.Sprintf("replica-%d", i)
		kubeconfig := name + ".kubeconfig"
		if err := c.writeKubeconfig(kubeconfig, operatorNamespace, &clientcmdapi.AuthInfo{Token: request.Status.Token}); err != nil {
			return nil, err
		}
		services = append(services, service{name: name, program: c.self, grace: 15 * time.Second, args: append([]string{
			"operator",
			"--kubeconfig=" + c.path(kubeconfig),
			"--namespace=" + operatorNamespace,
			"--scim-bind-address=" + address(ports.SCIM),
			"--webhook-bind-address=" + address(ports.Webhook),
			"--webhook-cert-dir=" + string(c.pki),
			"--health-probe-bind-address=" + address(ports.Health),
			"--metrics-bind-address=" + address(ports.Metrics),
			"--leader-elect-lease-duration=6s",
			"--global-uniqueness-namespaces=*",
			"--role-bindings", "--target-allow-loopback",
			"--shutdown-delay=0s",
			"--external-url=http://" + address(c.replicas[0].SCIM),
		}, extraArgs...)})
	}
	return services, nil
}
