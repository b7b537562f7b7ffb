package scim

import "strings"

// Deactivates reports whether a resource, a PatchOp message or a list of PATCH
// operations sets active to false. It is for requests that were refused, so it
// takes every dialect and overlooks every fault.
func Deactivates(t *ResourceType, body Value) bool {
	for op := range operationsIn(body).Elements() {
		if !SameName(op.Find("op").Text(), string(opRemove)) && setsInactive(t, op.Find("path").Text(), op.Find("value")) {
			return true
		}
	}
	return setsInactive(t, "", body)
}

// Removes reports whether a PATCH in any dialect has a remove operation.
func Removes(body Value) bool {
	for op := range operationsIn(body).Elements() {
		if SameName(op.Find("op").Text(), string(opRemove)) {
			return true
		}
	}
	return false
}

func operationsIn(body Value) Value {
	switch operations := body.Find("Operations"); {
	case body.Kind() == KindArray:
		return body
	case operations.Kind() == KindObject:
		return Array(operations)
	default:
		return operations
	}
}

func setsInactive(t *ResourceType, path string, v Value) bool {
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
	return active && (v == Bool(false) || v.Kind() == KindString && SameName(v.Text(), "false"))
}
