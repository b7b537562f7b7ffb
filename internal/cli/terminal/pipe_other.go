//go:build !unix

package terminal

import "os"

// hasLostReader cannot tell on this system, where only the next write shows it.
func hasLostReader(*os.File) bool { return false }
