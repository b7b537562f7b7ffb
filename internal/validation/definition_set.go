package validation

import (
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Definitions is a tenant's ScimSchemas and ScimResourceTypes, as they are or as they could be.
type Definitions struct {
	// Objects are oldest first within each kind, since the older of two that clash wins.
	Objects []*object.Object
	// Catalog is what they put in force.
	Catalog *scim.Catalog
	// Lifecycle, which may be nil, and RuleGroups give access by the values that the definitions describe.
	Lifecycle  *v1alpha1.Lifecycle
	RuleGroups []*snapshot.Record
}

// DefinitionsOf returns a tenant's definitions.
func DefinitionsOf(t *snapshot.Tenant) Definitions {
	return Definitions{
		Objects: slices.Concat(t.Definitions(object.Schema), t.Definitions(object.ResourceType)), Catalog: t.Catalog,
		Lifecycle: LifecycleOf(t.Config()), RuleGroups: slices.Collect(t.RuleGroups()),
	}
}

// Object returns the definition with a kind and a name, or nil.
func (d Definitions) Object(key object.Key) *object.Object {
	if i := slices.IndexFunc(d.Objects, hasKindAndName(key)); i >= 0 {
		return d.Objects[i]
	}
	return nil
}

// With returns what would be in force once some definitions were stored. Each takes the place
// of the one with its kind and name, or else is the newest.
func (d Definitions) With(stored ...*object.Object) Definitions {
	objects := slices.Clone(d.Objects)
	for _, o := range stored {
		if i := slices.IndexFunc(objects, hasKindAndName(o.Key)); i >= 0 {
			objects[i] = o
		} else {
			objects = append(objects, o)
		}
	}
	return d.recompiled(objects)
}

// withNewest is With, but makes o the newest in any case, so that a clash or an exceeded limit is o's problem.
func (d Definitions) withNewest(o *object.Object) Definitions {
	return d.recompiled(append(d.others(o.Key), o))
}

func (d Definitions) without(key object.Key) Definitions { return d.recompiled(d.others(key)) }

func (d Definitions) others(key object.Key) []*object.Object {
	return slices.DeleteFunc(slices.Clone(d.Objects), hasKindAndName(key))
}

// recompiled compiles other objects, and reuses what d has compiled.
func (d Definitions) recompiled(objects []*object.Object) Definitions {
	byKind := make(map[object.Kind][]*object.Object)
	for _, o := range objects {
		byKind[o.Kind] = append(byKind[o.Kind], o)
	}
	d.Objects, d.Catalog = objects, snapshot.NewCatalog(d.Catalog, byKind[object.Schema], byKind[object.ResourceType])
	return d
}

func hasKindAndName(key object.Key) func(*object.Object) bool {
	return func(o *object.Object) bool { return o.Kind == key.Kind && o.Name == key.Name }
}
