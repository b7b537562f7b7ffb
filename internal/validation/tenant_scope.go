package validation

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/scim/filter"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxScopeEntries bounds each list in a scope, which every request of its client has to read.
const maxScopeEntries = 200

func (fs *findings) checkClientScope(at string, client v1alpha1.Client) {
	scope := client.Scope
	switch {
	case scope == nil:
		return
	case client.Access == v1alpha1.AccessAdmin:
		fs.add(at, "cannot be given to a client with access: Admin, which could undo it by changing the schemas; use access: Write")
	case max(len(scope.ResourceTypes), len(scope.Write), len(scope.Hide), len(scope.Operations)) > maxScopeEntries:
		fs.add(at, "has a list of more than the limit of %d entries; name whole schemas by their URIs", maxScopeEntries)
		return
	}
	checkOneOf(fs, at+".resources", scope.Resources, v1alpha1.VisibilityAll, v1alpha1.VisibilityOwn)
	for i, operation := range scope.Operations {
		// An empty value is the default elsewhere, but here it is none of them.
		checkOneOf(fs, fmt.Sprintf("%s.operations[%d]", at, i), cmp.Or(operation, " "), v1alpha1.OperationCreate, v1alpha1.OperationUpdate, v1alpha1.OperationDelete)
	}
	// Only the syntax is checked, since the schema that defines an attribute may arrive later.
	for _, list := range pathsIn(scope) {
		for i, text := range list.paths {
			if path, err := filter.ParsePath(text); !scim.IsURI(text) && err != nil || path.Filter != nil {
				fs.add(fmt.Sprintf("%s.%s[%d]", at, list.field, i), "must be one attribute's path or a schema's URI, with no filter or wildcard, not %s", scim.Quote(text))
			}
		}
	}
}

type scopePaths struct {
	field string
	paths []string
}

func pathsIn(scope *v1alpha1.ClientScope) [2]scopePaths {
	return [2]scopePaths{{"write", scope.Write}, {"hide", scope.Hide}}
}

// ScopeNotices warns of what a tenant's scopes will not do as their author may expect.
// withoutSource is how many of its resources have no source.
func ScopeNotices(tenant *v1alpha1.ScimTenant, catalog *scim.Catalog, withoutSource int) []Finding {
	var fs findings
	for i, client := range tenant.Spec.Clients {
		if client.Scope == nil {
			continue
		}
		at := fmt.Sprintf("spec.clients[%d].scope", i)
		if snapshot.SeesOnlyOwn(client.Scope) && withoutSource > 0 {
			fs.notice(at+".resources", "the client %s cannot see or deactivate the %s without a source; annotate those that are its own with %s=%s",
				scim.Quote(client.Name), Tally{Count: withoutSource}.Counted(), v1alpha1.AnnotationSource, scim.Printable(snapshot.SourceOf(&client)))
		}
		fs.noticeNames(at, client.Scope, catalog)
	}
	return fs
}

// noticeNames warns of each type and path in a scope that has no effect under a catalog.
func (fs *findings) noticeNames(at string, scope *v1alpha1.ClientScope, catalog *scim.Catalog) {
	types := catalog.Types
	if scope.ResourceTypes != nil {
		types = nil
	}
	for i, name := range scope.ResourceTypes {
		if rt := catalog.Type(name); rt != nil {
			types = append(types, rt)
		} else {
			fs.notice(fmt.Sprintf("%s.resourceTypes[%d]", at, i), "no resource type %s is served yet%s", scim.Quote(name), scim.SuggestType(name, catalog.TypeNames()))
		}
	}
	for _, list := range pathsIn(scope) {
		for i, path := range list.paths {
			if why := whyIneffective(list.field, path, types); why != "" {
				fs.notice(fmt.Sprintf("%s.%s[%d]", at, list.field, i), "%s has no effect: %s", scim.Quote(path), why)
			}
		}
	}
}

// whyIneffective says why a path under write or hide does nothing in some types, or returns "".
func whyIneffective(field, path string, types []*scim.ResourceType) string {
	found := false
	for _, rt := range types {
		covered := rt.Covered(path)
		found = found || len(covered) > 0
		if _, err := rt.MadeWritable(path); field == "write" && err != nil {
			return err.Error()
		}
		if field == "hide" && len(covered) > 0 && !slices.ContainsFunc(covered, rt.CanBeHidden) {
			return "every resource shows its id, schemas and meta"
		}
	}
	if found {
		return ""
	}
	return "none of the client's types has such an attribute or schema yet" + scim.Suggest(path, func(yield func(string) bool) {
		for _, rt := range types {
			for a := range rt.Root.Descendants() {
				if !yield(a.Path()) {
					return
				}
			}
		}
	})
}

// StrandedScopes warns of each path in a scope that a change of the definitions leaves without
// effect, as the end of a former name does. What the path hid would then be shown. tenant may be nil.
func StrandedScopes(tenant *v1alpha1.ScimTenant, before, after *scim.Catalog) (stranded []Finding) {
	if tenant == nil {
		return nil
	}
	known := make(map[string]bool)
	for _, f := range ScopeNotices(tenant, before, 0) {
		known[f.Field] = true
	}
	for _, f := range ScopeNotices(tenant, after, 0) {
		if !known[f.Field] {
			stranded = append(stranded, Finding{Kind: scim.FaultNotice, Field: "spec", Detail: "after this change, in the ScimTenant's " + f.String()})
		}
	}
	return stranded
}

// liftedLimits names the fields by which a scope limited a client, and by which the next one does not. Either may be nil.
func liftedLimits(before, after *v1alpha1.ClientScope) (fields []string) {
	was, is := cmp.Or(before, new(v1alpha1.ClientScope)), cmp.Or(after, new(v1alpha1.ClientScope))
	note := func(lifted bool, field string) {
		if lifted {
			fields = append(fields, field)
		}
	}
	note(was.ResourceTypes != nil && is.ResourceTypes == nil, "resourceTypes")
	note(was.Operations != nil && is.Operations == nil, "operations")
	note(snapshot.SeesOnlyOwn(was) && !snapshot.SeesOnlyOwn(is), "resources: Own")
	note(was.Write != nil && is.Write == nil, "write")
	for _, path := range was.Hide {
		note(!slices.ContainsFunc(is.Hide, func(kept string) bool { return scim.SameName(kept, path) }), "hide: "+scim.Printable(path))
	}
	return fields
}
