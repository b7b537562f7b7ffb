// Package clienttest has the clients that tests use for both ways in, SCIM and
// the Kubernetes API, and assertions on their answers. Tests in process and tests
// on a real cluster share it, so that they read alike.
//
// Requests never fail a test by themselves, so any goroutine may send them. Only
// the functions that take a t do.
//
// It may import the API types.
package clienttest

import "testing"

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
