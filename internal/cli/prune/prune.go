// Package prune finds and removes values that no schema defines, and slices whose
// group is gone. The operator keeps both, because it never deletes data merely
// because another object is missing.
//
// It may import cli/terminal, store and the layers below it.
package prune

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"k8s.io/client-go/util/retry"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const fieldManager = "kubescim-prune"

var definitionKinds = []object.Kind{object.Schema, object.ResourceType, object.Tenant}

// Pruner works on one tenant.
type Pruner struct {
	API       *object.Client
	Namespace string
	// SliceMinAge is the age below which a slice is kept, because its group may still be created.
	SliceMinAge time.Duration
}

// Leftover is an object that is, or holds, something unused.
type Leftover struct {
	*object.Object
	// What names the unused parts, never their values.
	What []string
	// Kept says why the leftover must not be removed. It is empty if it may be.
	Kept string

	// cleaned is a data object without the unused values.
	cleaned *object.Object
}

// Find returns the tenant's leftovers, and changes nothing.
func (p *Pruner) Find(ctx context.Context) ([]*Leftover, error) {
	// Definitions are read last, so that they are no older than the data.
	kinds := slices.Concat([]object.Kind{object.Slice}, object.DataKinds, definitionKinds)
	tenant, err := directory.Load(ctx, p.API, p.Namespace, kinds...)
	if err != nil {
		return nil, err
	}
	var found []*Leftover
	for record := range tenant.Records() {
		if leftover := resourceLeftover(tenant, record.Object); leftover != nil {
			found = append(found, leftover)
		}
	}
	for slice := range tenant.Objects(object.Slice) {
		if tenant.Object(object.Group, groupOf(slice)) == nil {
			found = append(found, p.sliceLeftover(tenant, slice))
		}
	}
	return found, nil
}

// Remove removes a leftover. It first reads the object, the definitions and a slice's group
// again from the API server, and fails unless they give the same result as in Find.
func (p *Pruner) Remove(ctx context.Context, listed *Leftover) error {
	// Retry on a conflict, because a status update also changes the resourceVersion.
	return retry.RetryOnConflict(retry.DefaultBackoff, func() error {
		live, err := p.API.Get(ctx, listed.Key)
		if err != nil || live == nil {
			return err
		}
		if live.UID != listed.UID || live.Generation != listed.Generation {
			return errors.New("it has changed since it was listed")
		}
		leftover, err := p.recheck(ctx, live)
		switch {
		case err != nil:
			return err
		case leftover == nil || !slices.Equal(leftover.What, listed.What):
			return errors.New("its schemas or its group have changed since it was listed")
		case leftover.Kept != "":
			return errors.New(leftover.Kept)
		case live.Kind == object.Slice:
			return p.API.Delete(ctx, live)
		}
		return p.API.Edit(ctx, live, leftover.cleaned, fieldManager)
	})
}

func (p *Pruner) recheck(ctx context.Context, o *object.Object) (*Leftover, error) {
	tenant, err := directory.Load(ctx, p.API, p.Namespace, definitionKinds...)
	if err != nil {
		return nil, err
	}
	if o.Kind != object.Slice {
		return resourceLeftover(tenant, o), nil
	}
	group, err := p.API.Get(ctx, object.Key{Kind: object.Group, Namespace: p.Namespace, Name: groupOf(o)})
	if err != nil || group != nil {
		return nil, err
	}
	return p.sliceLeftover(tenant, o), nil
}

// resourceLeftover returns nil for a resource with nothing unused.
func resourceLeftover(t *snapshot.Tenant, o *object.Object) *Leftover {
	rt := snapshot.TypeOf(t.Catalog, o)
	if rt == nil {
		return &Leftover{Object: o, What: []string{"unknown type " + scim.Quote(o.TypeName())},
			Kept: "apply its ScimResourceType, or delete it with kubectl"}
	}
	cleaned, paths := withoutUnknown(rt, o)
	if len(paths) == 0 {
		return nil
	}
	kept := reasonToKeep(t, o)
	if faulty := faultyDefinition(t.Catalog); kept == "" && faulty != "" {
		kept = faulty + " is faulty or names something absent; put it right first"
	}
	return &Leftover{Object: o, What: paths, Kept: kept, cleaned: cleaned}
}

// sliceLeftover describes a slice whose group is absent. The operator itself collects the
// unused slices of groups that exist.
func (p *Pruner) sliceLeftover(t *snapshot.Tenant, o *object.Object) *Leftover {
	slice := o.Typed.(*v1alpha1.ScimGroupSlice)
	kept := reasonToKeep(t, o)
	switch {
	case kept != "":
	case t.Config() == nil && slice.Labels[object.VeleroRestoreLabel] != "":
		kept = "it was restored, and the ScimTenant is still to come"
	case time.Since(slice.CreationTimestamp.Time) < p.SliceMinAge:
		kept = fmt.Sprintf("younger than %s, so its group may still come", p.SliceMinAge)
	}
	return &Leftover{Object: o, What: []string{"slice of the absent group " + scim.Quote(groupOf(o))}, Kept: kept}
}

func groupOf(slice *object.Object) string { return slice.Typed.(*v1alpha1.ScimGroupSlice).Spec.Group }

func reasonToKeep(t *snapshot.Tenant, o *object.Object) string {
	if config := t.Config(); config != nil && config.Labels[object.VeleroRestoreLabel] != "" {
		return "the tenant is being restored (label " + object.VeleroRestoreLabel + ")"
	}
	if o.Owner != "" {
		return "managed by " + o.Owner
	}
	return ""
}

// faultyDefinition names a schema or resource type that has problems, or returns "". While
// there is one, a value may look unknown only because its definition did not take effect.
func faultyDefinition(c *scim.Catalog) string {
	first := func(kind object.Kind, problems map[string][]scim.Problem) string {
		for _, name := range slices.Sorted(maps.Keys(problems)) {
			if len(problems[name]) > 0 {
				return kind.String() + " " + name
			}
		}
		return ""
	}
	return cmp.Or(first(object.Schema, c.SchemaProblems), first(object.ResourceType, c.TypeProblems))
}
