package directory

import (
	"context"
	"fmt"
	"time"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/object"
)

const (
	liveReadTimeout = 10 * time.Second
	// watchLag is how long a healthy watch is given to deliver a change.
	watchLag = 2 * time.Second
)

// Refresh returns t with one resource as a live read shows it, and a condition
// that holds once the view shows as much.
func (v *View) Refresh(ctx context.Context, t *Tenant, key object.Key) (*Tenant, func(*State) bool, error) {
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
	missing, err := v.readSlices(ctx, t.Namespace, t.missingSlices(live))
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
func (v *View) WithCurrentDefinitions(ctx context.Context, namespace string) (*Tenant, error) {
	return v.awaitCatchUp(ctx, v.definitions, namespace)
}

// WithCurrentSchemas is WithCurrentDefinitions for the schemas alone, at half the cost.
func (v *View) WithCurrentSchemas(ctx context.Context, namespace string) (*Tenant, error) {
	return v.awaitCatchUp(ctx, v.schemas, namespace)
}

func (v *View) awaitCatchUp(ctx context.Context, live *concurrency.BatchReader[string, func(*State) bool], namespace string) (*Tenant, error) {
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
