// Package version says which release the binary is.
//
// It imports no other package of kubescim.
package version

import "runtime/debug"

// linked is set by the linker in `make build` and the Dockerfile.
var linked string

// String returns the version.
func String() string {
	if linked != "" {
		return linked
	}
	// `go install` records the module's version.
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
