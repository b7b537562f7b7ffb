package devcluster

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"

	"github.com/go-logr/logr"
	"golang.org/x/sync/errgroup"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/client-go/tools/clientcmd"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/config"
)

func (c *cluster) connect() error {
	if err := c.writeAdminKubeconfig(); err != nil {
		return err
	}
	rest, err := clientcmd.BuildConfigFromFlags("", c.path(adminKubeconfig))
	if err != nil {
		return err
	}
	rest.QPS = -1
	c.config = rest
	// Without a logger, controller-runtime prints a stack trace among our messages.
	log.SetLogger(logr.Discard())
	c.kube, err = client.New(rest, client.Options{})
	return err
}

// install applies config/default and the role-bindings component, except for the objects that
// need a node.
func (c *cluster) install(ctx context.Context) error {
	objects, err := config.Default()
	if err != nil {
		return err
	}
	roleBindings, err := config.RoleBindings()
	if err != nil {
		return err
	}
	objects = append(objects, roleBindings...)
	crds, crdCtx := errgroup.WithContext(ctx)
	for _, object := range objects {
		if object.GetKind() == "CustomResourceDefinition" {
			crds.Go(func() error { return c.installCRD(crdCtx, object) })
		}
	}
	if err := crds.Wait(); err != nil {
		return err
	}
	for _, object := range objects {
		switch object.GetKind() {
		case "CustomResourceDefinition", "Deployment", "PodDisruptionBudget", "Service":
			continue
		case "ValidatingWebhookConfiguration", "MutatingWebhookConfiguration":
			if err := c.pointAtLoopback(object); err != nil {
				return err
			}
		}
		if err := c.apply(ctx, object); err != nil {
			return err
		}
	}
	return c.aggregateRoles(ctx)
}

func (c *cluster) apply(ctx context.Context, object *unstructured.Unstructured) error {
	configuration := client.ApplyConfigurationFromUnstructured(object.DeepCopy())
	if err := c.kube.Apply(ctx, configuration, client.FieldOwner("kubescim-dev"), client.ForceOwnership); err != nil {
		return fmt.Errorf("applying %s %s: %w", object.GetKind(), object.GetName(), err)
	}
	return nil
}

// installCRD returns once the kind is in discovery and can be listed.
func (c *cluster) installCRD(ctx context.Context, crd *unstructured.Unstructured) error {
	if err := c.apply(ctx, crd); err != nil {
		return err
	}
	group, _, _ := unstructured.NestedString(crd.Object, "spec", "group")
	kind, _, _ := unstructured.NestedString(crd.Object, "spec", "names", "kind")
	return waitFor(ctx, crd.GetName(), func(ctx context.Context) error {
		mapping, err := c.kube.RESTMapper().RESTMapping(schema.GroupKind{Group: group, Kind: kind})
		if err != nil {
			return err
		}
		var list metav1.PartialObjectMetadataList
		list.SetGroupVersionKind(mapping.GroupVersionKind.GroupVersion().WithKind(kind + "List"))
		return c.kube.List(ctx, &list, client.InNamespace(operatorNamespace))
	})
}

// pointAtLoopback swaps each webhook's Service for the balancer, and changes nothing else.
func (c *cluster) pointAtLoopback(configuration *unstructured.Unstructured) error {
	port := c.state.WebhookPort
	if len(c.replicas) == 1 {
		port = c.replicas[0].Webhook // a Service would not add the balancer's second TLS hop either
	}
	webhooks, _, err := unstructured.NestedSlice(configuration.Object, "webhooks")
	if err != nil {
		return err
	}
	for _, webhook := range webhooks {
		fields, _ := webhook.(map[string]any)
		path, found, _ := unstructured.NestedString(fields, "clientConfig", "service", "path")
		if !found {
			return errors.New("a shipped webhook has no service path")
		}
		fields["clientConfig"] = map[string]any{
			"url":      "https://" + address(port) + path,
			"caBundle": base64.StdEncoding.EncodeToString(c.caBundle),
		}
	}
	return unstructured.SetNestedSlice(configuration.Object, webhooks, "webhooks")
}
