package scim

import (
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Deactivates reports whether a resource, a PatchOp message or a list of PATCH
// operations sets active to false. It is for requests that were refused, so it
// takes every dialect and overlooks every fault.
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

func setsInactive(t *ResourceType, path string, v jsonvalue.Value) bool {
	path = strings.TrimSpace(path)
	active := SameName(path, "active") || SameName(path, t.Schema+":active")
	if !active && path != "" && !SameName(path, t.Schema) {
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
	return active && (v == jsonvalue.Bool(false) || v.Kind() == jsonvalue.KindString && SameName(v.Text(), "false"))
}
