package demo

import (
	"context"
	"fmt"
	"net/url"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// applications names the ScimTargets. Each provisions a tenant of its own, such as demo-wiki.
var applications = []string{"wiki", "pager"}

func (f *filler) applicationURL(name string) string { return f.baseURL(f.Namespace + "-" + name) }

func (f *filler) clusterSecret() *corev1.Secret {
	return &corev1.Secret{ObjectMeta: f.meta("demo-edge"), Data: map[string][]byte{"kubeconfig": f.Kubeconfig}}
}

// createTargets waits for the first deliveries, so that the changes that follow have deliveries of their own.
func (f *filler) createTargets(ctx context.Context) error {
	if err := f.getOrCreate(ctx, f.clusterSecret()); err != nil {
		return err
	}
	if err := f.createManifests(ctx, "targets.yaml"); err != nil {
		return err
	}
	return f.waitForTargets(ctx)
}

func (f *filler) waitForTargets(ctx context.Context) error {
	for _, name := range applications {
		err := retry(ctx, func() error {
			target := &v1alpha1.ScimTarget{ObjectMeta: f.meta(name)}
			if err := f.kube.Get(ctx, client.ObjectKeyFromObject(target), target); err != nil {
				return err
			}
			status := target.Status
			hasDelivered := status.InStep != nil && *status.InStep > 0
			hasPending := status.Pending != nil && *status.Pending > 0
			if !hasDelivered || hasPending {
				return fmt.Errorf("the target %s has not caught up: %v", name, status.Conditions)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// followPorts keeps the targets and the cluster working when a restart has moved the operator or
// the API server to another port. It leaves alone what someone has deleted or pointed elsewhere.
func (f *filler) followPorts(ctx context.Context) error {
	for _, name := range applications {
		target := &v1alpha1.ScimTarget{ObjectMeta: f.meta(name)}
		if err := f.kube.Get(ctx, client.ObjectKeyFromObject(target), target); client.IgnoreNotFound(err) != nil {
			return err
		}
		if target.Spec.SCIM == nil || !differsOnlyInPort(target.Spec.SCIM.URL, f.applicationURL(name)) {
			continue
		}
		if err := f.merge(ctx, target, object{"spec": object{"scim": object{"url": f.applicationURL(name)}}}); err != nil {
			return err
		}
	}
	// The Secret is the demo's copy of the administrator's kubeconfig.
	secret := f.clusterSecret()
	return client.IgnoreNotFound(f.merge(ctx, secret, object{"data": secret.Data}))
}

func differsOnlyInPort(a, b string) bool {
	first, errFirst := url.Parse(a)
	second, errSecond := url.Parse(b)
	if errFirst != nil || errSecond != nil || first.Port() == second.Port() {
		return false
	}
	first.Host, second.Host = first.Hostname(), second.Hostname()
	return first.String() == second.String()
}
