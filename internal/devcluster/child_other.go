//go:build !linux

package devcluster

import "syscall"

// dieWithParent does nothing, because only Linux has Pdeathsig. An orphaned child keeps the
// directory's lock, so the next start detects it.
func dieWithParent(*syscall.SysProcAttr) {}
