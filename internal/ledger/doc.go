// Package ledger keeps unique values unique across replicas and across both
// ways in, the Kubernetes API and SCIM.
//
// Two writes that race both find a value free, even in a live list, since neither
// is stored yet. So each must first reserve the value in its tenant's ScimLedger,
// and only one update of that object can win.
//
// The ledger holds only the reservations of writes in flight. For each kind it also
// holds a mark: the resourceVersion that a replica's view must have reached before
// it may decide. Whoever drops a reservation raises the mark to the version that
// shows what became of the write. This keeps the invariant: a value in use is
// either reserved in the ledger, or in the view of whoever decides.
//
// # The steps
//
// To admit a write that adds unique values, the webhook calls [Ledger.Reserve]. That refuses
// at once a duplicate which the view already shows and a live read confirms. Other
// writes that arrive together share one round, which round.go leads through these steps:
//
//  1. Take the ledger, and wait until the view has reached its marks (storage.go, marks.go).
//  2. Drop the settled reservations, whose writes are known to be over. Raise the
//     marks to the versions that show this, and wait for them again (settle.go).
//  3. Decide each write. If the view shows another holder of a value and a live read
//     confirms it, the write is a duplicate. If another object has reserved the value,
//     the write waits briefly and starts again. Otherwise its reservations are added (decide.go).
//  4. Update the ledger, with its resourceVersion as the precondition. No decision
//     counts before this succeeds, and on a conflict the round starts again (storage.go).
//
// A value with uniqueness: global goes through the same steps twice: first in one
// more ledger, which the tenants share, and then in its own tenant's (global.go).
//
// It may import validation, directory and the layers below them.
package ledger
