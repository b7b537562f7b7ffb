// Package concurrency decides how much work is in progress at once, and whose.
//
// A [Gate] limits callers by number and a [Budget] by memory. [Shares] divides work
// among tenants. A [BatchQueue] and a [BatchReader] let requests that arrive
// together share one trip to the API server. [Retry] says when work is tried again.
//
// It may import only its own subpackages.
package concurrency
