package directory

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	liveReadTimeout = 10 * time.Second
	// watchLag is how long a healthy watch is given to deliver a change.
	watchLag = 2 * time.Second
)

// Refresh returns t with one resource as a live read shows it, and a condition
// that holds once the view shows as much.
func (v *View) Refresh(ctx context.Context, t *snapshot.Tenant, key object.Key) (*snapshot.Tenant, func(*State) bool, error) {
	live, err := v.api.Get(ctx, key)
	if err != nil {
		return nil, nil, err
	}
	switch cached := t.Object(key.Kind, key.Name); {
	case live == nil && cached == nil:
		return t, func(*State) bool { return true }, nil
	case live == nil:
		return t.Without(key), Lacks(cached), nil
	case cached != nil && cached.SameVersion(live):
		return t, Shows(live), nil
	}
	missing, err := v.readSlices(ctx, t.Namespace, t.MissingSlices(live))
	return t.With(append(missing, live)...), Shows(live), err
}

// Shows returns the condition that the view has a version of an object, or what came after.
func Shows(o *object.Object) func(*State) bool {
	return func(s *State) bool { return s.Reached(o.Namespace, o.Kind, o.ResourceVersion) }
}

// Lacks returns the condition that the view has seen an object deleted.
func Lacks(o *object.Object) func(*State) bool {
	return func(s *State) bool {
		current := s.Object(o.Key)
		return s.Reached(o.Namespace, o.Kind, o.ResourceVersion) && (current == nil || current.UID != o.UID)
	}
}

// WithCurrentDefinitions returns a tenant whose schemas and resource types are
// at least as new as they were when it was called.
func (v *View) WithCurrentDefinitions(ctx context.Context, namespace string) (*snapshot.Tenant, error) {
	return v.awaitCatchUp(ctx, v.definitions, namespace)
}

// WithCurrentSchemas is WithCurrentDefinitions for the schemas alone, at half the cost.
func (v *View) WithCurrentSchemas(ctx context.Context, namespace string) (*snapshot.Tenant, error) {
	return v.awaitCatchUp(ctx, v.schemas, namespace)
}

func (v *View) awaitCatchUp(ctx context.Context, live *concurrency.BatchReader[string, func(*State) bool], namespace string) (*snapshot.Tenant, error) {
	caughtUp, err := live.Read(ctx, namespace)
	if err != nil {
		return nil, err
	}
	// Reading a large tenant under a new schema takes a moment.
	ctx, cancel := context.WithTimeout(ctx, 3*watchLag)
	defer cancel()
	s, err := v.Await(ctx, caughtUp)
	if err != nil {
		return nil, fmt.Errorf("waiting for the latest schemas: %w", err)
	}
	return s.Tenant(namespace), nil
}

// newCatchUp returns a reader of the condition that a tenant has caught up with live lists of some kinds.
func (v *View) newCatchUp(kinds ...object.Kind) *concurrency.BatchReader[string, func(*State) bool] {
	return concurrency.NewBatchReader(liveReadTimeout, func(ctx context.Context, namespace string) (func(*State) bool, error) {
		return v.listDefinitions(ctx, namespace, kinds)
	})
}

func (v *View) listDefinitions(ctx context.Context, namespace string, kinds []object.Kind) (func(*State) bool, error) {
	live := make(map[object.Kind]object.Versions)
	for _, kind := range kinds {
		var err error
		if live[kind], err = v.api.Versions(ctx, kind, namespace); err != nil {
			return nil, err
		}
	}
	return func(s *State) bool {
		for kind, versions := range live {
			if !s.Reached(namespace, kind, versions.Highest) {
				return false
			}
			for o := range s.Tenant(namespace).Objects(kind) {
				if versions.ByName[o.Name] == "" && object.AtLeast(versions.List, o.ResourceVersion) {
					return false // deleted
				}
			}
		}
		return true
	}, nil
}

// WithCurrentSources returns a tenant in which to look again for the values
// that faults say are unlisted, since t may merely be behind.
func (v *View) WithCurrentSources(ctx context.Context, t *snapshot.Tenant, faults scim.Faults) (*snapshot.Tenant, error) {
	// Beyond this, a list for each refusal would weigh on the API server.
	const maxListed = 2000
	faults = faults.Of(scim.FaultUnlisted)
	kinds := make(map[object.Kind]bool)
	for _, f := range faults {
		if source := t.Catalog.Source(*f.Attribute.ValuesFrom); source != nil {
			kinds[object.KindOf(source.Type.Name)] = true
		}
	}
	offered := func(s *State) bool {
		return !slices.ContainsFunc(faults, func(f scim.Fault) bool { return !s.Tenant(t.Namespace).Offers(f.Attribute, f.Evidence) })
	}
	for kind := range kinds {
		if t.CountKind(kind) > maxListed {
			v.awaitBriefly(ctx, offered)
			continue
		}
		live, err := v.api.Versions(ctx, kind, t.Namespace)
		if err != nil {
			return nil, err
		}
		if !v.awaitBriefly(ctx, func(s *State) bool { return s.Reached(t.Namespace, kind, live.Highest) }) {
			return nil, fmt.Errorf("waiting for the latest %s: %w", kind.Plural(), context.DeadlineExceeded)
		}
	}
	return v.Tenant(t.Namespace), nil
}

func (v *View) awaitBriefly(ctx context.Context, condition func(*State) bool) bool {
	ctx, cancel := context.WithTimeout(ctx, watchLag)
	defer cancel()
	_, err := v.Await(ctx, condition)
	return err == nil
}
