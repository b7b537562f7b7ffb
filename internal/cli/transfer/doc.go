// Package transfer moves resources in and out of a tenant as tables or SCIM JSON,
// through the Kubernetes API.
//
// An import changes what the file mentions and nothing else, so it can always be run again.
// It goes through these steps, and writes only in the last:
//
//  1. Read the file into rows (file.go). A table is CSV (csv.go, encoding.go) or a workbook's
//     sheet (workbook*.go). Its header is found (header.go), and each column is given its
//     attributes (layout.go, vocabulary.go, package mapping).
//  2. Find the resource that each row is about (identify.go).
//  3. Work out each row's change (table.go, column.go, notation.go, json.go, references.go,
//     edit.go), and check the rows against the tenant and each other (plan.go).
//  4. If asked to, find the users whom the file no longer lists (missing.go).
//  5. Count the users who would lose something against the tenant's limit (removal_guard.go).
//  6. Write, deactivations first (write.go, confirmation.go), and say what changed (report.go).
//
// It may import cli/terminal, store and the layers below it.
package transfer
