package directory

import (
	"context"
	"fmt"
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/internal/object"
)

// ContentKinds are those that make up a tenant's resources as SCIM clients see them.
var ContentKinds = []object.Kind{object.Schema, object.ResourceType, object.Tenant, object.Slice, object.User, object.Group, object.Resource}

// NewScopedView returns an empty view of some kinds in one namespace, for Start to fill. It needs
// no right outside that namespace. The other kinds count as listed, and as having no objects.
// With groups and no slices, each sliced group has lost its members.
func NewScopedView(api *object.Client, namespace string, kinds ...object.Kind) *View {
	return newView(api.ScopedTo(namespace), func(kind object.Kind) bool { return slices.Contains(kinds, kind) })
}

// Probe tries a short list and a watch of each kind that the view follows, and returns the first error.
// Start tries again without end, so this is how a command learns of a right that its user lacks.
func (v *View) Probe(ctx context.Context) error {
	for _, f := range v.feeds {
		revision, err := v.api.Revision(ctx, f.kind)
		if err != nil {
			return err
		}
		trial, err := v.api.Watch(ctx, f.kind, metav1.ListOptions{ResourceVersion: revision})
		if err != nil {
			return fmt.Errorf("watching %s: %w", f.kind.Plural(), err)
		}
		trial.Stop()
	}
	return nil
}

// ListedResources returns about how many users, groups and other resources the latest lists have read so far.
// A command shows its progress by that, since the view stays empty until a list is whole.
func (v *View) ListedResources() (n int) {
	for _, f := range v.feeds {
		if f.kind.IsData() {
			n += int(f.listedObjects.Load())
		}
	}
	return n
}
