package diff

import (
	"cmp"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// maxValues bounds what is said of one resource, since one change can touch thousands of attributes in each.
const maxValues = 20

// affected lists every resource that a proposed catalog would break or serve differently, by type and name.
func affected(t *snapshot.Tenant, proposed *scim.Catalog, impact validation.Impact) []Resource {
	byRecord := make(map[*snapshot.Record]Resource)
	faults := make(map[*snapshot.Record]scim.Fault)
	for _, broken := range impact.Broken {
		byRecord[broken.Record], faults[broken.Record] = Resource{Fault: broken.Detail()}, broken.Fault
	}
	for _, r := range impact.Changed {
		fault, isBroken := faults[r]
		after := t.NewRecordUnder(proposed, r.Object)
		differences := snapshot.RecordDifference{Before: r, After: after}.Values()
		resource := byRecord[r]
		for _, a := range validation.NewlyNumbered(r, after) {
			resource.Values = append(resource.Values, Value{Path: a.Path(), After: "a new number"})
		}
		resource.MoreValues = max(len(differences)-maxValues, 0)
		for _, d := range differences[:min(len(differences), maxValues)] {
			resource.Values = append(resource.Values, Value{
				Path: d.Attribute().Path(), Before: show(d, d.Before), After: show(d, d.After),
				toldByFault: isBroken && (d.Is == nil || d.Is == fault.Attribute),
			})
		}
		byRecord[r] = resource
	}
	resources := make([]Resource, 0, len(byRecord))
	for r, resource := range byRecord {
		resource.Type, resource.ID, resource.Name = r.TypeName(), r.Name, r.Label()
		resources = append(resources, resource)
	}
	slices.SortFunc(resources, func(a, b Resource) int {
		return cmp.Or(cmp.Compare(a.Type, b.Type), cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID))
	})
	return resources
}

// show quotes a value of a difference, unless the schemas before or after the change mask it. A report may
// well be posted, so a value that no schema defines today is masked too, unless it is only a default.
func show(d snapshot.ValueDifference, v jsonvalue.Value) string {
	isMasked := func(a *scim.Attribute) bool { return a != nil && a.Masked() }
	switch {
	case v == jsonvalue.Absent:
		return ""
	case isMasked(d.Was) || isMasked(d.Is) || d.Was == nil && v != d.Is.Default:
		return "(masked)"
	default:
		return d.Attribute().Show(v)
	}
}
