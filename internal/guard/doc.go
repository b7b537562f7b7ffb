// Package guard is the removal guard. It counts, for each source, the users who have lost something by
// its writes. Once they are too many, it holds that source's removals until a person decides.
//
// All of its state is in ScimHolds, so that it holds across replicas and restarts. A source has:
//
//   - a count, in one object that every decision changes by compare-and-swap (count.go);
//   - a log of what was held, withdrawn and decided on (holds.go).
//
// The store asks the guard after it has worked a write out, and before it sends it (guard.go).
// removal.go says what a write takes away, and from whom. decide.go is for the leader and for commands.
// A ScimTarget has a count and a log too, for the users who leave its selection (target.go).
//
// It may import validation and the layers below it.
package guard
