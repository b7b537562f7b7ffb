package validation

import (
	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/scim/filter"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// datePath is one of the paths in spec.lifecycle.
type datePath struct{ field, path string }

// datePathsOf returns those that a lifecycle, which may be nil, sets.
func datePathsOf(lifecycle *v1alpha1.Lifecycle) (paths []datePath) {
	if lifecycle == nil {
		return nil
	}
	for _, p := range []datePath{{"spec.lifecycle.activeFrom", lifecycle.ActiveFrom}, {"spec.lifecycle.activeUntil", lifecycle.ActiveUntil}} {
		if p.path != "" {
			paths = append(paths, p)
		}
	}
	return paths
}

// LifecycleOf returns the spec.lifecycle of a tenant. Either may be nil.
func LifecycleOf(tenant *v1alpha1.ScimTenant) *v1alpha1.Lifecycle {
	if tenant == nil {
		return nil
	}
	return tenant.Spec.Lifecycle
}

// checkLifecycle checks what needs no schema.
func (fs *findings) checkLifecycle(lifecycle *v1alpha1.Lifecycle) {
	if lifecycle == nil {
		return
	}
	paths := datePathsOf(lifecycle)
	if len(paths) == 0 {
		fs.add("spec.lifecycle", "needs activeFrom, activeUntil or both")
	}
	for _, p := range paths {
		if path, err := filter.ParsePath(p.path); err != nil || path.Filter != nil {
			fs.add(p.field, "must be one attribute's path, with no filter, not %s", scim.Quote(p.path))
		}
	}
	if _, err := snapshot.TimeZone(lifecycle.TimeZone); err != nil {
		fs.add("spec.lifecycle.timeZone", "%v", err)
	}
}

// LifecycleFindings checks the paths of a lifecycle, which may be nil, against the schemas. One
// that names no attribute is only a notice, since objects may arrive in any order.
func LifecycleFindings(lifecycle *v1alpha1.Lifecycle, catalog *scim.Catalog) []Finding {
	var fs findings
	for _, p := range datePathsOf(lifecycle) {
		switch _, err := catalog.Type(scim.UserType).DateAttribute(p.path); {
		case scim.IsUnknownPath(err):
			fs.notice(p.field, "%v; no SCIM client can send the date until a schema defines it", err)
		case err != nil:
			fs.add(p.field, "%v", err)
		}
	}
	return fs
}

// LostDates returns a fault for each path that works in one lifecycle, which may be nil, and names
// no attribute in the next. A misspelling would otherwise give every expired user their access back.
func LostDates(before, after *v1alpha1.Lifecycle, catalog *scim.Catalog) []Finding {
	var fs findings
	users := catalog.Type(scim.UserType)
	for _, was := range datePathsOf(before) {
		for _, is := range datePathsOf(after) {
			_, wasErr := users.DateAttribute(was.path)
			if _, err := users.DateAttribute(is.path); is.field == was.field && wasErr == nil && scim.IsUnknownPath(err) {
				fs.add(is.field, "%v; the path in force works, so apply the schema for a new one first", err)
			}
		}
	}
	return fs
}

// BrokenDates returns a fault for each path of a lifecycle, which may be nil, that works before a change of
// the definitions and not after it. No annotation allows that, because leavers' dates could then not be sent.
func BrokenDates(lifecycle *v1alpha1.Lifecycle, before, after *scim.Catalog) []Finding {
	var fs findings
	for _, p := range datePathsOf(lifecycle) {
		_, wasErr := before.Type(scim.UserType).DateAttribute(p.path)
		if _, err := after.Type(scim.UserType).DateAttribute(p.path); err != nil && wasErr == nil {
			fs.add("spec", "this change breaks the ScimTenant's %s: %v; change the ScimTenant first", p.field, err)
		}
	}
	return fs
}

// loosenedDates warns of each path that an update takes out of a lifecycle, or replaces. Either may be nil.
func (fs *findings) loosenedDates(before, after *v1alpha1.Lifecycle) {
	kept := make(map[string]string)
	for _, p := range datePathsOf(after) {
		kept[p.field] = p.path
	}
	for _, p := range datePathsOf(before) {
		switch {
		case kept[p.field] == "":
			fs.notice(p.field, "is removed, so the users whom that date keeps inactive become active")
		case !scim.SameName(kept[p.field], p.path):
			fs.notice(p.field, "no longer names %s, so the users whom only that date keeps inactive become active", scim.Printable(p.path))
		}
	}
}
