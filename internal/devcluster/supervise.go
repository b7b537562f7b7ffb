package devcluster

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	minRestartDelay = 200 * time.Millisecond
	maxRestartDelay = 3 * time.Second
	// A process that ran this long is not in a crash loop.
	stableAfter = 3 * time.Second
	// Until the cluster is ready, this many exits of one process end the attempt.
	maxStartFailures = 3
)

// service is a program to keep running, with NAME.pid and NAME.log in the directory.
type service struct {
	name    string
	program string
	args    []string
	env     []string
	grace   time.Duration
}

// supervise keeps the services running until the returned function is called,
// which stops them together and waits for that.
func (c *cluster) supervise(services ...service) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var wg sync.WaitGroup
	for _, s := range services {
		wg.Go(func() { c.keepRunning(ctx, s) })
	}
	return func() {
		cancel()
		wg.Wait()
	}
}

func (c *cluster) keepRunning(ctx context.Context, s service) {
	log := c.path(s.name + ".log")
	delay := minRestartDelay
	for exits := 1; ; exits++ {
		began := time.Now()
		ending := c.runOnce(ctx, s)
		if ctx.Err() != nil {
			return
		}
		if !c.ready.Load() && exits >= maxStartFailures {
			c.abort(fmt.Errorf("%s does not start (%s). The end of %s:\n%s", s.name, ending, log, LogTail(log, 15)))
			return
		}
		c.printProgress("%s ended (%s); starting it again. See %s", s.name, ending, log)
		if time.Since(began) > stableAfter {
			delay = minRestartDelay
		}
		if sleep(ctx, delay) != nil {
			return
		}
		delay = min(2*delay, maxRestartDelay)
	}
}

// runOnce runs the service until it ends or ctx does, and says how it ended.
func (c *cluster) runOnce(ctx context.Context, s service) string {
	log, err := os.OpenFile(c.path(s.name+".log"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return err.Error()
	}
	defer log.Close()

	cmd := exec.Command(s.program, s.args...)
	cmd.Dir = c.dir
	cmd.Stdout, cmd.Stderr = log, log
	// etcd also reads its flags from ETCD_ variables, and fails if one is set both ways.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "ETCD_") })
	cmd.Env = append(cmd.Env, s.env...)
	// The directory stays locked for as long as any process uses it.
	cmd.ExtraFiles = []*os.File{c.lock}
	child, err := StartChild(cmd)
	if err != nil {
		return err.Error()
	}
	pidFile := c.path(s.name + ".pid")
	if err := writeFile(pidFile, []byte(strconv.Itoa(child.PID())+"\n")); err != nil {
		c.abort(err)
	}
	defer os.Remove(pidFile)

	select {
	case <-child.Done():
	case <-ctx.Done():
	}
	if err := child.Stop(s.grace); err != nil {
		return err.Error()
	}
	return "exit status 0"
}
