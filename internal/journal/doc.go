// Package journal is a tenant's history: who changed what, what was refused, who had
// which role, and copies of what was deleted.
//
// History is not the system of record. Entries are written a second later, off the path of
// the request, so a crash can lose them, and no write ever waits for them. The one promise is
// [Writer.Keep]: a SCIM client's delete is carried out only after its copy is stored.
//
// No secret reaches an entry in clear. Sealed values are kept as their sealed text, and other
// secrets are left out. A copy has them, and the values that no schema explains, encrypted.
//
// # Files
//
//	entry.go, share.go       what an entry holds, and the share of the history that it goes to
//	change.go, copy.go       entries for users, groups and other resources
//	definition.go            entries for schemas, types, role bindings and the tenant
//	refusal.go               entries for refused requests
//	writer.go, keep.go       writing: buffered, or at once for a copy
//	read.go                  reading, with the gaps that are known
//	cause.go                 what refusals have in common
//	mirror.go, segment.go    a copy in memory that follows the API server, and how it is kept small
//	snapshot.go, totals.go   reading that copy, and what it adds up to
//	trim.go, forget.go       dropping what is too old, and erasing one person
//
// It may import validation and the layers below it.
package journal
