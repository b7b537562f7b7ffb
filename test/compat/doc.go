// Package compat holds kubescim to the API of its releases: exported Go names,
// CRDs, commands with their flags, and routes. It has only tests.
//
// Each file in testdata lists what one release offered, and is never edited.
// To add the list of a new release, run this at its commit:
//
//	go test ./test/compat -run TestReleasedAPI -release 0.2.0
package compat
