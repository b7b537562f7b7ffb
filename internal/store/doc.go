// Package store carries out SCIM writes on custom resources.
//
// A write is a function of the stored document, so it can be worked out again
// when another writer gets to the object first.
//
// # The steps
//
//  1. An update waits in its resource's queue. Changes to a group's members that
//     wait together share one commit (queue.go).
//  2. The change is applied to a draft of the resource as the view has it (draft.go),
//     and the result is checked against the tenant's schemas (checks.go, references.go).
//     The removal guard then has its say (guard.go).
//  3. The draft becomes a plan: the object to write, with its secrets sealed, and any
//     new slices of a large group (plan.go, sealing.go, slices.go).
//  4. The plan is sent to the API server, with the object's resourceVersion as the
//     precondition (commit.go, send.go). After a conflict, steps 2 to 4 are repeated on
//     a live read (conflict.go). An outcome that writes nothing has no precondition to
//     show that the view was current, so it is confirmed by a live read too.
//  5. The store waits until the view shows the write, and records it (draft.go, audit.go, history.go).
//
// A create skips the queue (create.go). A delete stores a copy, removes the object, and then
// takes its id out of the groups that list it and the references to it (delete*.go, cascade.go, leave_groups.go, clear_references.go). Commands such as import
// have no view, and use steps 2 and 3 through [Direct].
//
// # Other files
//
//	scope.go               what a client's scope keeps from its writes
//	suspension.go          what a suspension keeps from a client's writes
//	derived.go             what rule groups and dates keep from a client's writes
//	sequence.go            numbering resources, from the counters in counters.go
//	request.go             writes that a person has asked for with a ScimRequest
//	member_edit.go         changes to a group's members, as a difference
//	opening.go             decrypting sealed values, for a draft or an answer
//	hashing.go             hashing and comparing passwords
//	sealed_mutability.go   immutable values that are sealed, for the webhook
//	shares.go              each tenant's share of writes, hashing and processors
//	errors.go              the API server's errors as SCIM errors
//	schema.go              writes of the schema administration API
//	dry_run.go             checking a write without making it, for MCP
//
// It may import journal, guard, ledger and the layers below them.
package store
