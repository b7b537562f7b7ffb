package devcluster

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"net/http"
	"os"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/internal/devcluster/demo"
)

const demoNamespace = "demo"

func (c *cluster) demoURLs() []string {
	var urls []string
	for _, ports := range c.replicas {
		urls = append(urls, "http://"+address(ports.SCIM)+"/scim/"+demoNamespace+"/v2")
	}
	return urls
}

// startDemo returns once the webhook has admitted the tenant and every replica serves it.
func (c *cluster) startDemo(ctx context.Context) error {
	if err := c.apply(ctx, newObject("v1", "Namespace", "", demoNamespace)); err != nil {
		return err
	}
	err := waitFor(ctx, "a write through the webhook", func(ctx context.Context) error {
		// Only the webhook knows that a schema needs a URI for its id.
		faulty := newObject("kubescim.io/v1alpha1", "ScimSchema", demoNamespace, "kubescim-dev-probe")
		faulty.Object["spec"] = map[string]any{"id": "not a URI"}
		if err := c.kube.Create(ctx, faulty, client.DryRunAll); !apierrors.IsForbidden(err) {
			return cmp.Or(err, errors.New("the API server does not call the webhook"))
		}
		return c.applyDemoTenant(ctx)
	})
	if err != nil {
		return err
	}
	return waitFor(ctx, "tenant "+demoNamespace, func(ctx context.Context) error {
		for _, url := range c.demoURLs() {
			// A tenant that was left paused answers 429, and must not block a start.
			if err := probe(ctx, http.DefaultClient, url+"/Users?count=0", c.state.Token, http.StatusTooManyRequests); err != nil {
				return err
			}
		}
		return nil
	})
}

func (c *cluster) fillDemo(ctx context.Context) error {
	c.printProgress("Filling tenant %q with an invented company", demoNamespace)
	kubeconfig, err := os.ReadFile(c.path(adminKubeconfig))
	if err != nil {
		return err
	}
	return demo.Fill(ctx, demo.Options{
		Config:     c.config,
		Kubeconfig: kubeconfig,
		Namespace:  demoNamespace,
		Endpoint:   "http://" + address(c.replicas[0].SCIM),
	})
}

// applyDemoTenant makes sure that our tokens work, and keeps the settings and
// clients that people have added.
func (c *cluster) applyDemoTenant(ctx context.Context) error {
	tenant := newObject("kubescim.io/v1alpha1", "ScimTenant", demoNamespace, "default")
	stored := tenant.DeepCopy()
	if err := c.kube.Get(ctx, client.ObjectKeyFromObject(tenant), stored); client.IgnoreNotFound(err) != nil {
		return err
	}
	clients, _, _ := unstructured.NestedSlice(stored.Object, "spec", "clients")
	for _, ours := range []struct{ name, access, token string }{
		{"dev", "Write", c.state.Token},
		{"dev-admin", "Admin", c.state.AdminToken},
	} {
		digest := sha256.Sum256([]byte(ours.token))
		entry := map[string]any{"name": ours.name, "access": ours.access, "tokenSHA256": hex.EncodeToString(digest[:])}
		i := slices.IndexFunc(clients, func(other any) bool {
			fields, _ := other.(map[string]any)
			return fields["name"] == ours.name || fields["tokenSHA256"] == entry["tokenSHA256"]
		})
		if i < 0 {
			clients = append(clients, entry)
		} else {
			clients[i] = entry
		}
	}
	tenant.Object["spec"] = map[string]any{"clients": clients}
	return c.apply(ctx, tenant)
}

func newObject(apiVersion, kind, namespace, name string) *unstructured.Unstructured {
	object := &unstructured.Unstructured{}
	object.SetAPIVersion(apiVersion)
	object.SetKind(kind)
	object.SetNamespace(namespace)
	object.SetName(name)
	return object
}
