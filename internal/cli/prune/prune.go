// Package prune finds and removes what the operator keeps because absence never
// deletes data: values that no schema defines, and slices whose group is gone.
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
	// SliceMinAge spares a slice whose group may still be on its way.
	SliceMinAge time.Duration
}

// Leftover is an object that is, or holds, something unused.
type Leftover struct {
	*object.Object
	// What names the unused parts, never their values.
	What []string
	// Kept says why it must not be removed, if so.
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
		if leftover := judgeResource(tenant, record.Object); leftover != nil {
			found = append(found, leftover)
		}
	}
	for slice := range tenant.Objects(object.Slice) {
		if tenant.Object(object.Group, groupOf(slice)) == nil {
			found = append(found, p.judgeSlice(tenant, slice))
		}
	}
	return found, nil
}

// Remove removes a leftover, if live reads of it and of all that the verdict
// rests on show it to be just what Find returned.
func (p *Pruner) Remove(ctx context.Context, listed *Leftover) error {
	// A change of status alone moves the resourceVersion too.
	return retry.RetryOnConflict(retry.DefaultBackoff, func() error {
		live, err := p.API.Get(ctx, listed.Key)
		if err != nil || live == nil {
			return err
		}
		if live.UID != listed.UID || live.Generation != listed.Generation {
			return errors.New("it has changed since it was listed")
		}
		leftover, err := p.judgeAgain(ctx, live)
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

func (p *Pruner) judgeAgain(ctx context.Context, o *object.Object) (*Leftover, error) {
	tenant, err := directory.Load(ctx, p.API, p.Namespace, definitionKinds...)
	if err != nil {
		return nil, err
	}
	if o.Kind != object.Slice {
		return judgeResource(tenant, o), nil
	}
	group, err := p.API.Get(ctx, object.Key{Kind: object.Group, Namespace: p.Namespace, Name: groupOf(o)})
	if err != nil || group != nil {
		return nil, err
	}
	return p.judgeSlice(tenant, o), nil
}

// judgeResource returns nil for a resource with nothing unused.
func judgeResource(t *snapshot.Tenant, o *object.Object) *Leftover {
	rt := snapshot.TypeOf(t.Catalog, o)
	if rt == nil {
		return &Leftover{Object: o, What: []string{"unknown type " + scim.Quote(o.TypeName())},
			Kept: "apply its ScimResourceType, or delete it with kubectl"}
	}
	cleaned, paths := withoutUnknown(rt, o)
	if len(paths) == 0 {
		return nil
	}
	kept := protected(t, o)
	if faulty := faultyDefinition(t.Catalog); kept == "" && faulty != "" {
		kept = faulty + " is faulty or names something absent; put it right first"
	}
	return &Leftover{Object: o, What: paths, Kept: kept, cleaned: cleaned}
}

// judgeSlice judges a slice whose group is absent. Other slices are the operator's to collect.
func (p *Pruner) judgeSlice(t *snapshot.Tenant, o *object.Object) *Leftover {
	slice := o.Typed.(*v1alpha1.ScimGroupSlice)
	kept := protected(t, o)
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

func protected(t *snapshot.Tenant, o *object.Object) string {
	if config := t.Config(); config != nil && config.Labels[object.VeleroRestoreLabel] != "" {
		return "the tenant is being restored (label " + object.VeleroRestoreLabel + ")"
	}
	if o.Owner != "" {
		return "managed by " + o.Owner
	}
	return ""
}

// faultyDefinition names a definition that is not wholly in force. Values may
// be unknown only because of it.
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
