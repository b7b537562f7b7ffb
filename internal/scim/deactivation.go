package scim

import (
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Deactivates reports whether a resource, a PatchOp message or a list of PATCH
// operations sets active to false. It is for requests that were refused, so it
// accepts every dialect and does not need the request to be valid.
func Deactivates(t *ResourceType, body jsonvalue.Value) bool {
	for op := range operationsIn(body).Elements() {
		if !SameName(op.Find("op").Text(), string(opRemove)) && setsInactive(t, op.Find("path").Text(), op.Find("value")) {
			return true
		}
	}
	return setsInactive(t, "", body)
}

// Removes reports whether a PATCH in any dialect has a remove operation.
func Removes(body jsonvalue.Value) bool {
	for op := range operationsIn(body).Elements() {
		if SameName(op.Find("op").Text(), string(opRemove)) {
			return true
		}
	}
	return false
}

// RemovesMembers reports whether a group or a PATCH, in any dialect, may take members away.
func RemovesMembers(body jsonvalue.Value) bool {
	for op := range operationsIn(body).Elements() {
		path := FoldName(op.Find("path").Text())
		onMembers := strings.HasPrefix(strings.TrimPrefix(path, FoldName(GroupSchema)+":"), "members") || op.Find("value").Find("members") != jsonvalue.Absent
		if onMembers && !SameName(op.Find("op").Text(), string(opAdd)) {
			return true
		}
	}
	return body.Find("members") != jsonvalue.Absent
}

func operationsIn(body jsonvalue.Value) jsonvalue.Value {
	switch operations := body.Find("Operations"); {
	case body.Kind() == jsonvalue.KindArray:
		return body
	case operations.Kind() == jsonvalue.KindObject:
		return jsonvalue.Array(operations)
	default:
		return operations
	}
}

// setsInactive reports whether writing v at a path sets active to false, however the value is wrapped.
func setsInactive(t *ResourceType, path string, v jsonvalue.Value) bool {
	path, _ = Reader{}.standardPath(t, strings.TrimSpace(path)) // only a strict reader fails
	active := SameName(path, "active") || SameName(path, t.Schema+":active")
	wholeResource := path == "" || SameName(path, t.Schema)
	if !active && !wholeResource {
		return false
	}
	for key, field := range v.Fields() {
		if active && SameName(key, "value") {
			key = path
		}
		if setsInactive(t, key, field) {
			return true
		}
	}
	for element := range v.Elements() {
		if setsInactive(t, path, element) {
			return true
		}
	}
	falseAsString := v.Kind() == jsonvalue.KindString && SameName(v.Text(), "false")
	return active && (v == jsonvalue.False || falseAsString)
}
