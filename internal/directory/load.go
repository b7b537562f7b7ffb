package directory

import (
	"context"
	"fmt"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Load reads one tenant from the API server, for a command that has no view.
// It needs the right to list each of the kinds in that namespace.
func Load(ctx context.Context, api *object.Client, namespace string, kinds ...object.Kind) (*snapshot.Tenant, error) {
	return LoadInto(ctx, api, snapshot.NewTenant(namespace), kinds...)
}

// LoadInto is Load for more kinds of a tenant that has been loaded in part.
func LoadInto(ctx context.Context, api *object.Client, t *snapshot.Tenant, kinds ...object.Kind) (*snapshot.Tenant, error) {
	var definitions, resources []*object.Object
	for _, kind := range kinds {
		objects, err := api.ListIn(ctx, kind, t.Namespace)
		if err != nil {
			return nil, err
		}
		for _, o := range objects {
			if kind.IsData() {
				resources = append(resources, o)
			} else {
				definitions = append(definitions, o)
			}
		}
	}
	return t.With(definitions...).With(resources...), nil
}

// LoadIfAllowed is LoadInto for a kind that a command can do without. It returns t as it is if the
// caller may not list the kind, and then reports that, or if an earlier release has not installed it.
func LoadIfAllowed(ctx context.Context, api *object.Client, t *snapshot.Tenant, kind object.Kind) (_ *snapshot.Tenant, forbidden bool, err error) {
	loaded, err := LoadInto(ctx, api, t, kind)
	if apierrors.IsForbidden(err) || apierrors.IsNotFound(err) {
		return t, apierrors.IsForbidden(err), nil
	}
	return loaded, false, err
}

// NothingIn describes a namespace in which a Load has found nothing. The API
// server lists a namespace that does not exist as it does an empty one.
func NothingIn(namespace string) error {
	return fmt.Errorf("namespace %s has no ScimTenant, and nothing else of a directory; check its name", namespace)
}
