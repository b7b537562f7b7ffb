package store

import (
	"cmp"
	"context"
	"maps"
	"reflect"
	"slices"
	"strings"

	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxAudited is how many members, or values of one attribute, an audit line lists.
const maxAudited = 100

// valueChange is an attribute's values as they may be logged.
type valueChange struct {
	Old string `json:"old"`
	New string `json:"new"`
}

// audit logs a stored change under its client's name, which the cluster's audit log cannot know.
// discarded names the attributes that lost a value which was not served.
func audit(ctx context.Context, target Target, operation string, before, after *snapshot.Record, members memberChange, discarded ...string) {
	var old, next jsonvalue.Value
	if before != nil {
		old = before.Known
	}
	if after != nil {
		next = after.Known
	}
	changed, values := changedAttributes(target.Type, old, next)
	changed = append(changed, discarded...)
	var details []any
	if len(values) > 0 {
		details = append(details, "values", values)
	}
	for _, list := range []struct {
		name string
		ids  []string
	}{{"membersAdded", members.added}, {"membersRemoved", members.removed}} {
		if n := len(list.ids); n > 0 {
			details = append(details, list.name, list.ids[:min(n, maxAudited)], list.name+"Count", n)
		}
	}
	if len(members.added)+len(members.removed) > 0 {
		changed = append(changed, target.Type.Members.Path())
	}
	if len(changed) > 0 || before == nil || after == nil {
		auditLine(ctx, target.Tenant.Namespace, cmp.Or(target.Client, target.author().Annotation()), operation, target.Type.Name, target.ID, changed, details...)
	}
}

func auditLine(ctx context.Context, tenant, client, operation, typeName, id string, changed []string, details ...any) {
	log.FromContext(ctx).WithName("audit").Info("Changed", append([]any{
		"tenant", tenant, "client", client, "operation", operation, "type", typeName, "id", id, "attributes", changed,
	}, details...)...)
}

// changedAttributes names the attributes that differ, down to but not into lists.
func changedAttributes(rt *scim.ResourceType, before, after jsonvalue.Value) (names []string, values map[string]valueChange) {
	values = make(map[string]valueChange)
	if before == after {
		return nil, nil
	}
	was, is := scim.Lookup{Document: before}, scim.Lookup{Document: after}
	for a := range rt.Root.Descendants() {
		old, next := slices.Collect(was.Values(a)), slices.Collect(is.Values(a))
		if a.Sensitive != "" { // Values skips sealed text, which is all that such an attribute has.
			old, next = []jsonvalue.Value{was.In(a)}, []jsonvalue.Value{is.In(a)}
		}
		if slices.Equal(old, next) {
			continue
		}
		changesAsAWhole := a.MultiValued || a.Type != scim.TypeComplex || a.Sensitive != ""
		if changesAsAWhole && !a.Parent().InList() {
			names = append(names, a.Path())
		}
		wantsValuesLogged := a.Audited() || a.Path() == "active"
		if wantsValuesLogged && a.Type != scim.TypeComplex && !a.Secret() {
			values[a.Path()] = valueChange{show(a, old), show(a, next)}
		}
	}
	return names, values
}

func show(a *scim.Attribute, values []jsonvalue.Value) string {
	var shown []string
	for _, v := range values[:min(len(values), maxAudited)] {
		shown = append(shown, a.Show(v))
	}
	if len(values) > maxAudited {
		shown = append(shown, "…")
	}
	return strings.Join(shown, ", ")
}

func auditSchema(ctx context.Context, namespace, client string, current *Schema, next v1alpha1.ScimSchemaSpec) {
	operation, definitions := "create", make(map[string]any)
	if current != nil {
		operation = "replace"
		for _, a := range current.Spec.Attributes {
			definitions[a.Name] = a
		}
	}
	var changed []string
	for _, a := range next.Attributes {
		if !reflect.DeepEqual(definitions[a.Name], a) {
			changed = append(changed, a.Name)
		}
		delete(definitions, a.Name)
	}
	auditLine(ctx, namespace, client, operation, "Schema", next.ID, append(changed, slices.Sorted(maps.Keys(definitions))...))
}
