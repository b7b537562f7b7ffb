package directory

import (
	"context"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Load reads one tenant from the API server, for a command that has no view.
// It needs the right to list each of the kinds in that namespace.
func Load(ctx context.Context, api *object.Client, namespace string, kinds ...object.Kind) (*snapshot.Tenant, error) {
	var definitions, resources []*object.Object
	for _, kind := range kinds {
		objects, err := api.ListIn(ctx, kind, namespace)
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
	return snapshot.NewTenant(namespace).With(definitions...).With(resources...), nil
}
