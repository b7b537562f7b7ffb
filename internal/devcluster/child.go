package devcluster

import (
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

// Child is a process that, on Linux, cannot outlive this one.
type Child struct {
	cmd  *exec.Cmd
	done chan struct{}
	err  error
}

// StartChild starts cmd in a process group of its own, so that Ctrl-C reaches
// only the parent, which then stops its children in order.
func StartChild(cmd *exec.Cmd) (*Child, error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(cmd.SysProcAttr)
	child := &Child{cmd: cmd, done: make(chan struct{})}
	started := make(chan error)
	go func() {
		// Linux sends Pdeathsig when the thread that started the child exits, so keep it alive.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			child.err = cmd.Wait()
			close(child.done)
		}
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	return child, nil
}

// PID returns the process id.
func (c *Child) PID() int { return c.cmd.Process.Pid }

// Done is closed when the process has ended.
func (c *Child) Done() <-chan struct{} { return c.done }

// Wait waits for the process to end, and returns an error unless it exited with 0.
func (c *Child) Wait() error {
	<-c.done
	return c.err
}

// Stop sends SIGTERM, and SIGKILL after the grace period. It returns as Wait does.
func (c *Child) Stop(grace time.Duration) error {
	// Signalling fails only when the process has ended already.
	_ = c.cmd.Process.Signal(syscall.SIGTERM)
	_ = c.cmd.Process.Signal(syscall.SIGCONT) // a paused process would not see it
	select {
	case <-c.done:
	case <-time.After(grace):
		_ = c.cmd.Process.Kill()
	}
	return c.Wait()
}
