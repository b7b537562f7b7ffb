//go:build unix

package terminal

import (
	"os"

	"golang.org/x/sys/unix"
)

func hasLostReader(file *os.File) (lost bool) {
	raw, err := file.SyscallConn()
	if err != nil {
		return false
	}
	err = raw.Control(func(fd uintptr) {
		// macOS reports nothing unless some event is asked for.
		polled := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLOUT}}
		_, err := unix.Poll(polled, 0)
		lost = err == nil && polled[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0
	})
	return err == nil && lost
}
