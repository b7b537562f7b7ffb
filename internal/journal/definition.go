package journal

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// Definition returns the entry for a write of a ScimSchema, ScimResourceType, ScimRoleBinding, ScimTarget,
// ScimCluster or ScimTenant, and false if it kept the spec. t has the clients, for the source of one that wrote a schema.
func Definition(t *snapshot.Tenant, step snapshot.Step) (Entry, bool) {
	before, after := specOf(step.Before), specOf(step.After)
	latest := cmp.Or(step.After, step.Before)
	e := Entry{Event: Changed, Type: latest.Kind.String(), ID: latest.Name, Values: differences(nil, "", before, after)}
	if latest.Kind == object.Target {
		for i, v := range e.Values {
			e.Values[i].Old, e.Values[i].New = withRedactedURLs(v.Path, v.Old), withRedactedURLs(v.Path, v.New)
		}
	}
	e.Name = cmp.Or(cmp.Or(after, before).Get("id").Text(), latest.Name)
	switch {
	case step.After == nil:
		e.Event = Deleted
		if before.Get("lifecycle") != jsonvalue.Absent {
			e.Detail = "spec.lifecycle went with it, so users whose end date has passed are active again"
		}
		return e, true
	case step.Before == nil:
		e.Event = Created
	case latest.Kind == object.Tenant:
		loosened := validation.Loosenings(step.Before.Typed.(*v1alpha1.ScimTenant), step.After.Typed.(*v1alpha1.ScimTenant))
		if len(loosened) > 0 {
			e.Detail = shortened(validation.Describe(loosened), maxDetailBytes)
		}
	case latest.Kind == object.Target && after.Get("removalGuard") == jsonvalue.Absent && before.Get("removalGuard") != jsonvalue.Absent:
		e.Detail = "spec.removalGuard is removed, so nothing limits how many users one mistake takes out of the target"
	}
	e.Actor = object.ParseAuthor(latest.LastModifiedBy)
	if config := t.Config(); config != nil && e.Actor.Client != "" {
		for _, client := range config.Spec.Clients {
			if client.Name == e.Actor.Client {
				e.Actor.Source = snapshot.SourceOf(&client)
			}
		}
	}
	return e, e.Event == Created || len(e.Values) > 0
}

// specOf returns the spec of a definition, which may be nil.
func specOf(o *object.Object) jsonvalue.Value {
	var whole jsonvalue.Value
	if o == nil {
		return whole
	}
	if data, err := json.Marshal(o.Typed); err != nil || whole.UnmarshalJSON(data) != nil {
		return jsonvalue.Absent // The entry still says that there was a write.
	}
	return whole.Get("spec")
}

// differences adds a Value for each field in which two specs differ. It goes into a list
// whose elements have names, as attributes and clients do, and gives a path such as clients[okta].access.
func differences(found []Value, path string, before, after jsonvalue.Value) []Value {
	if before == after {
		return found
	}
	was, wasDivisible := partsOf(path, before)
	is, isDivisible := partsOf(path, after)
	// What is added or removed is given whole, unless that is the spec itself or a list of named things.
	isNewObject := path != "" && (before == jsonvalue.Absent || after == jsonvalue.Absent) && cmp.Or(before, after).Kind() == jsonvalue.KindObject
	if !wasDivisible || !isDivisible || isNewObject {
		return append(found, Value{Path: path, Old: withoutDigest(path, before), New: withoutDigest(path, after)})
	}
	paths := slices.AppendSeq(slices.Collect(maps.Keys(was)), maps.Keys(is))
	slices.Sort(paths)
	for _, part := range slices.Compact(paths) {
		found = differences(found, part, was[part], is[part])
	}
	return found
}

// partsOf returns the fields of an object or the named elements of a list, by their paths.
func partsOf(path string, v jsonvalue.Value) (parts map[string]jsonvalue.Value, divisible bool) {
	parts = make(map[string]jsonvalue.Value)
	switch v.Kind() {
	case jsonvalue.KindObject:
		for name, field := range v.Fields() {
			parts[strings.TrimPrefix(path+"."+name, ".")] = field
		}
		return parts, true
	case jsonvalue.KindArray:
		for element := range v.Elements() {
			if name := element.Get("name").Text(); name != "" {
				parts[path+"["+name+"]"] = element
			}
		}
		return parts, len(parts) == v.Len()
	default:
		return parts, v == jsonvalue.Absent
	}
}

// withoutDigest cuts every tokenSHA256 in a value short. The start shows that a token has
// changed. The whole would let a weak token be guessed, or be the token itself if it was pasted there.
func withoutDigest(path string, v jsonvalue.Value) jsonvalue.Value {
	const field = "tokenSHA256"
	switch {
	case v.Kind() == jsonvalue.KindArray:
		elements := slices.Collect(v.Elements())
		for i := range elements {
			elements[i] = withoutDigest(path, elements[i])
		}
		return jsonvalue.Array(elements...)
	case v.Get(field) != jsonvalue.Absent:
		return v.With(field, withoutDigest(field, v.Get(field)))
	case strings.HasSuffix(path, field) && v != jsonvalue.Absent:
		return jsonvalue.String(shortened(v.Text(), 6))
	default:
		return v
	}
}

// withRedactedURLs is for a part of a target's spec. More people may read the history than the target.
func withRedactedURLs(path string, v jsonvalue.Value) jsonvalue.Value {
	if v.Kind() == jsonvalue.KindString && strings.HasSuffix(strings.ToLower(path), "url") {
		return jsonvalue.String(outbound.RedactURL(v.Text()))
	}
	for name, field := range v.Fields() {
		v = v.With(name, withRedactedURLs(name, field))
	}
	return v
}
