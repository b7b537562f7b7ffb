package live

import (
	"context"
	"crypto/rand"
	"slices"
	"sync"
	"time"

	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
)

// maxEndedJobs is how many outcomes are remembered.
const maxEndedJobs = 20

// Job is a change of many objects, as it stands at one moment. It goes on when the browser goes away,
// and when its tenant is closed. Only the end of the console stops it.
type Job struct {
	ID, Title string
	// Key says what it does. The same job is not started twice at once.
	Key   string
	Began time.Time
	// Done of Total writes are over. Total is 0 until it is known.
	Done, Total int
	// Ended is closed once the Outcome is set.
	Ended   <-chan struct{}
	Outcome *Outcome

	namespace string
}

// Outcome is how a job has ended.
type Outcome struct {
	Summary  string
	Err      error
	Failures []undo.Section
}

// Work is what a job does. It tells progress how far it has got.
type Work func(ctx context.Context, progress func(done, total int)) Outcome

type jobs struct {
	running sync.WaitGroup

	mu sync.Mutex
	// all has the newest first.
	all []*Job
}

// Jobs returns the tenant's that are running or have ended lately, newest first.
func (t *Tenant) Jobs() (own []Job) {
	j := &t.cluster.jobs
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, job := range j.all {
		if job.namespace == t.Namespace {
			own = append(own, *job)
		}
	}
	return own
}

// Start begins a job, or returns the one with that key if it is still running, as after a double click.
func (t *Tenant) Start(key, title string, work Work) Job {
	c, j := t.cluster, &t.cluster.jobs
	j.mu.Lock()
	defer j.mu.Unlock()
	outcomes := 0
	j.all = slices.DeleteFunc(j.all, func(job *Job) bool {
		if job.Outcome != nil {
			outcomes++
		}
		return job.Outcome != nil && outcomes > maxEndedJobs
	})
	for _, job := range j.all {
		if job.namespace == t.Namespace && job.Key == key && job.Outcome == nil {
			return *job
		}
	}
	ended := make(chan struct{})
	job := &Job{ID: rand.Text(), Title: title, Key: key, Began: time.Now(), Ended: ended, namespace: t.Namespace}
	j.all = slices.Insert(j.all, 0, job)
	update := func(edit func()) {
		j.mu.Lock()
		edit()
		j.mu.Unlock()
		c.changed(job.namespace)
	}
	j.running.Go(func() {
		defer close(ended)
		var outcome Outcome
		err := panics.Catch(c.lifetime, func() error {
			outcome = work(c.lifetime, func(done, total int) { update(func() { job.Done, job.Total = done, total }) })
			return outcome.Err
		})
		outcome.Err = err
		update(func() { job.Outcome = &outcome })
	})
	return *job
}

// changed has the open pages of a tenant updated.
func (c *Cluster) changed(namespace string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if opened := c.open[namespace]; opened != nil {
		opened.tenant.changed()
	}
}

// AwaitJobs returns once no job is running. An undo that is stopped may still have to take back some access that it has given.
func (c *Cluster) AwaitJobs() { c.jobs.running.Wait() }
