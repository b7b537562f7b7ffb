package cli

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/dynamic"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/util/retry"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

type ownedTenantError struct{ owner string }

func (e ownedTenantError) Error() string { return "the ScimTenant is managed by " + e.owner }

// tenantsAPI returns a client that writes the cluster's warnings to a stream.
func tenantsAPI(kube kubeFlags, warnings io.Writer) (dynamic.ResourceInterface, string, error) {
	config, namespace, err := kube.load()
	if err != nil {
		return nil, "", err
	}
	config.WarningHandler = rest.NewWarningWriter(warnings, rest.WarningWriterOptions{Deduplicate: true})
	client, err := dynamic.NewForConfig(config)
	if err != nil {
		return nil, "", err
	}
	return client.Resource(v1alpha1.GroupVersion.WithResource(object.Tenant.Plural())).Namespace(namespace), namespace, nil
}

// readTenant returns the ScimTenant, both typed and with the fields that a newer version added.
func readTenant(ctx context.Context, kube kubeFlags) (*v1alpha1.ScimTenant, *unstructured.Unstructured, error) {
	tenants, namespace, err := tenantsAPI(kube, io.Discard)
	if err != nil {
		return nil, nil, err
	}
	stored, err := tenants.Get(ctx, v1alpha1.TenantName, metav1.GetOptions{})
	if err != nil {
		return nil, nil, fmt.Errorf("reading the ScimTenant of namespace %s: %w", namespace, err)
	}
	tenant := new(v1alpha1.ScimTenant)
	return tenant, stored, runtime.DefaultUnstructuredConverter.FromUnstructured(stored.Object, tenant)
}

// editClients changes spec.clients, and retries on a conflict. It creates the ScimTenant if
// there is none. It works on unstructured data, to keep fields that a newer version added.
// edit receives the name of the tool that manages the tenant, or "".
func editClients(cmd *cobra.Command, kube kubeFlags, options metav1.UpdateOptions, edit func(clients []any, owner string) ([]any, error)) error {
	ctx := cmd.Context()
	tenants, _, err := tenantsAPI(kube, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	lostRace := func(err error) bool { return apierrors.IsConflict(err) || apierrors.IsAlreadyExists(err) }
	return retry.OnError(wait.Backoff{Steps: 100, Duration: 20 * time.Millisecond, Jitter: 5}, lostRace, func() error {
		tenant, err := tenants.Get(ctx, v1alpha1.TenantName, metav1.GetOptions{})
		absent := apierrors.IsNotFound(err)
		if absent {
			tenant = new(unstructured.Unstructured)
			tenant.SetGroupVersionKind(object.Tenant.GroupVersionKind())
			tenant.SetName(v1alpha1.TenantName)
		} else if err != nil {
			return err
		}
		clients, _, err := unstructured.NestedSlice(tenant.Object, "spec", "clients")
		if err != nil {
			return err
		}
		if clients, err = edit(clients, object.OwnerOf(tenant.GetLabels(), tenant.GetAnnotations())); err != nil {
			return err
		}
		if err := unstructured.SetNestedSlice(tenant.Object, clients, "spec", "clients"); err != nil {
			return err
		}
		if absent {
			_, err = tenants.Create(ctx, tenant, metav1.CreateOptions{})
		} else {
			_, err = tenants.Update(ctx, tenant, options)
		}
		return err
	})
}

func isClientNamed(name string) func(any) bool {
	return func(client any) bool {
		fields, _ := client.(map[string]any)
		return fields["name"] == name
	}
}
