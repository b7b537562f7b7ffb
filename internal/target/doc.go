// Package target keeps an outside system in step with a tenant. One engine serves SCIM
// applications, webhooks and kubescim get --watch.
//
// It has no queue of changes to lose. It compares what the other side should have (package selection)
// with what that has acknowledged (package state), and sends the difference (package remote):
//
//  1. A change in the view makes some resources dirty (changes.go).
//  2. Each is compared with its entry, which gives the next step for it (step.go).
//  3. The entry is marked as in doubt, and that is stored (task.go, members.go, flush.go). So after a
//     crash at any moment, the stored state never claims more than is true.
//  4. The step waits for its turn, removals first (queue.go), and is sent (send.go).
//  5. The acknowledgement goes into the entry, and step 2 is repeated until nothing differs.
//
// An application's account is looked for before it is created (match.go), and the whole application
// is read at intervals (survey.go, drift.go). Users who leave the selection pass the guard first (review.go).
//
// All of that runs in one goroutine for each target (engine.go), which never waits for the
// network. Requests run in goroutines of their own, and post their outcomes back to it.
//
// It may import journal, guard and the layers below them.
package target
