package targettest

import (
	"encoding/json"
	"slices"
	"strings"
)

// Resource is a JSON object, such as a user or a group. Its methods ignore the letter case of names.
type Resource map[string]any

// Parse reads a JSON object. It is for a test's own text, so it panics on any other.
func Parse(text string) (r Resource) {
	if err := json.Unmarshal([]byte(text), &r); err != nil {
		panic(err)
	}
	return r
}

func (r Resource) String() string {
	text, _ := json.Marshal(r) // It holds only JSON's own types.
	return string(text)
}

// ID returns the resource's id.
func (r Resource) ID() string { return r.Text("id") }

// Active reports whether active is true. It is false for a nil Resource.
func (r Resource) Active() bool { return r["active"] == true }

// Text returns the first string at a path such as name.givenName or emails.value, or "".
func (r Resource) Text(path string) string {
	if texts := r.Texts(path); len(texts) > 0 {
		return texts[0]
	}
	return ""
}

// Texts returns each string at a path.
func (r Resource) Texts(path string) (texts []string) {
	values := []any{map[string]any(r)}
	for _, step := range stepsOf(path) {
		var next []any
		for _, value := range values {
			object, _ := value.(map[string]any)
			next = append(next, listOf(object[spelling(object, step)])...)
		}
		values = next
	}
	for _, value := range values {
		if text, isText := value.(string); isText {
			texts = append(texts, text)
		}
	}
	return texts
}

// stepsOf splits a path into the URI of its extension, if it has one, and its names.
func stepsOf(path string) []string {
	colon := strings.LastIndex(path, ":")
	names := strings.Split(path[colon+1:], ".")
	if colon < 0 {
		return names
	}
	return append([]string{path[:colon]}, names...)
}

// spelling returns a name as an object has it, or else as it is.
func spelling(object map[string]any, name string) string {
	if _, isThere := object[name]; isThere {
		return name
	}
	for key := range object {
		if strings.EqualFold(key, name) {
			return key
		}
	}
	return name
}

func listOf(value any) []any {
	if list, isList := value.([]any); isList || value == nil {
		return list
	}
	return []any{value}
}

func (r Resource) clone() Resource {
	if r == nil {
		return nil
	}
	return cloneValue(map[string]any(r)).(map[string]any)
}

func cloneValue(value any) any {
	switch value := value.(type) {
	case map[string]any:
		object := make(map[string]any, len(value))
		for name, part := range value {
			object[name] = cloneValue(part)
		}
		return object
	case []any:
		list := make([]any, len(value))
		for i, element := range value {
			list[i] = cloneValue(element)
		}
		return list
	default:
		return value
	}
}

// memberIDs returns the ids in a list of members.
func memberIDs(members any) []string { return Resource{"members": members}.Texts("members.value") }

// setMembers replaces a group's members, and drops repeats.
func (r Resource) setMembers(ids []string) {
	members := []any{}
	for _, id := range slices.Compact(slices.Sorted(slices.Values(ids))) {
		members = append(members, map[string]any{"value": id})
	}
	r["members"] = members
}
