package activity

import (
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/console/live"
	"github.com/kubescim/kubescim/internal/console/page"
)

// jobPatience is how long a request waits for its job, so that a short one needs no page of progress.
const jobPatience = time.Second

func runningJobs(r *page.Request) []live.Job {
	return slices.DeleteFunc(r.Tenant.Jobs(), func(job live.Job) bool { return job.Outcome != nil })
}

// await returns the outcome of a job that ends soon, and otherwise nil.
func await(r *page.Request, job live.Job) *live.Outcome {
	select {
	case <-job.Ended:
	case <-time.After(jobPatience):
	}
	job, _ = jobWith(r, job.ID)
	return job.Outcome
}

func jobWith(r *page.Request, id string) (job live.Job, found bool) {
	for _, job := range r.Tenant.Jobs() {
		if job.ID == id {
			return job, true
		}
	}
	return job, false
}

func pathOf(r *page.Request, job live.Job) string { return r.Path("activity", "jobs", job.ID) }

type jobPage struct {
	live.Job
	Failures listing
}

func showJob(r *page.Request) error {
	job, found := jobWith(r, r.PathValue("id"))
	if !found {
		return page.NotFound("The console no longer knows of this change. The activity says what became of it.")
	}
	p := jobPage{Job: job}
	if p.Outcome != nil {
		p.Failures = listingOf(r, "What failed", p.Outcome.Failures, r.Amended)
	}
	return r.Render(page.Page{
		Template: "job", Title: p.Title, Section: page.Activity, Live: true, Data: p,
		Crumbs: []page.Link{{Text: "Activity", URL: r.Path("activity")}},
	})
}
