// Package scim is the SCIM 2.0 protocol core: schemas, validation, filters,
// PUT, PATCH and projection. It knows nothing of Kubernetes or HTTP.
//
// # Terms
//
// A resource takes three forms:
//
//   - The stored form is whatever was saved.
//   - The known form is the part of it that today's schemas explain, under
//     canonical names. [ResourceType.Conform] returns it.
//   - The served form adds defaults, and derived values such as meta and a user's groups.
//
// A [Problem] is something wrong with a schema or resource type, a [Fault] is
// something wrong with a resource, and an [Error] is what a client is told.
// A sealed value is a secret that has been hashed or encrypted.
//
// # Files
//
//	Definitions          schema.go, attribute.go, resource_type.go, builtin.go
//	A tenant's set       catalog.go
//	Checking them        schema_*.go, resource_type_check.go, problem.go
//	Serving them         discovery.go, json_schema*.go
//	One client's part    mask.go, mask_values.go, mask_write.go
//	Their versions       succession.go, rename.go
//	Reading a request    read*.go, dialect*.go, leftover*.go, retiring.go, deactivation.go
//	Applying a write     put.go, patch*.go, list_identity.go, change.go
//	The three forms      conform.go, merge.go, stored.go, defaults.go, prune.go
//	Checking a resource  validate.go, mutability.go, values_from.go, reference.go, fault.go
//	Derived values       computed*.go, own_values.go, member_filter.go, date.go, sequence.go, on_delete.go
//	Nested extensions    nested.go, nested_check.go
//	Forms and files      presentation.go, csv_mapping.go
//	Patterns and CEL     pattern.go, rule*.go, budget.go
//	Answering a query    resource.go, filter_match.go, sort.go, projection.go
//	Values and names     scalar.go, enum.go, key.go, fold_text.go, names.go, lookup.go
//	Messages             errors.go, message_text.go, nearest_name.go
//
// It may import only jsonvalue and scim/filter.
package scim
