package bench

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// footprint measures what targets that are in step keep, for each user.
func (s *suite) footprint(b *testing.B) {
	p, names := s.large, []string{"one", "two"}
	defer p.deleteTargets(b)
	before := s.settledHeap(b)
	for _, name := range names {
		r := startReceiver(b, &receiver{})
		p.addTarget(b, name, r)
		r.awaitSync(b, len(p.ids))
	}
	p.awaitRest(b, names...)
	heap := s.settledHeap(b) - before

	pairs := len(p.ids) * len(names)
	s.report.storedState(statesIn(b, p.Kube), pairs)
	s.report.state("Heap for each user and target", "bytes", atMost(300), samples{heap / float64(pairs)})
}

// storedState reports the size of some states, which are for so many pairs of a user and a target.
func (r *report) storedState(states []v1alpha1.ScimTargetState, pairs int) {
	var whole, data int
	for _, state := range states {
		whole, data = whole+len(must(json.Marshal(state))), data+len(state.Spec.Data)
	}
	r.state("Stored state for each user and target, as whole objects in JSON", "bytes", atMost(150), samples{float64(whole) / float64(pairs)})
	r.state("The same, only the compressed data", "bytes", target{}, samples{float64(data) / float64(pairs)})
}

// settledHeap collects twice, since a sync.Pool keeps its buffers through one collection.
func (s *suite) settledHeap(b *testing.B) float64 {
	s.liveHeap(b)
	return s.liveHeap(b)
}

func (s *suite) restartWithTargets(b *testing.B) {
	p := s.large
	defer p.deleteTargets(b)
	application, webhook := startReceiver(b, &receiver{}), startReceiver(b, &receiver{takesEvents: true})
	p.addTarget(b, "application", application)
	p.addTarget(b, "webhook", webhook)
	application.awaitSync(b, len(p.ids))
	webhook.awaitSync(b, len(p.ids))
	p.awaitRest(b, "application", "webhook")
	writes := func() int { return application.tally().writes + webhook.tally().writes }
	lastRead := func() string { return p.Kube.Stored(b, "ScimTarget", "application").Text("status/lastRead") }
	writesBefore, readBefore := writes(), lastRead()

	s.restart(b)
	await(b, "the new process to read the application", syncPatience, 200*time.Millisecond, func() bool { return lastRead() != readBefore })
	// A target that had not started would send nothing either, so each has to deliver one change, which is not counted.
	p.rename(b, 0, application, webhook)
	p.awaitRest(b, "application", "webhook")

	extra, verdict := writes()-writesBefore-2, "met"
	if extra != 0 {
		verdict = "**missed**"
	}
	s.report.add("| Writes to an application and a webhook after a restart | %d | | | 0, %s |", extra, verdict)
}

func (s *suite) oneChange(b *testing.B) {
	measurer := func(p *population) func() float64 {
		r := startReceiver(b, &receiver{})
		p.addTarget(b, "application", r)
		r.awaitSync(b, len(p.ids))
		p.awaitRest(b, "application")
		return func() float64 { return medianChange(len(p.ids), func(i int) float64 { return p.rename(b, i, r) }) }
	}
	defer s.small.deleteTargets(b)
	defer s.large.deleteTargets(b)
	work := fmt.Sprintf("From the start of a change to the application, with %d users", len(s.large.ids))
	s.report.compare(work, fmt.Sprintf("With %d", len(s.small.ids)), "ms", atMost(2), measurer(s.large), measurer(s.small))
}

// medianChange changes users from all over a tenant, and returns the median of their times.
func medianChange(users int, change func(i int) float64) float64 {
	// The pause keeps each change apart from the storing of the one before.
	const changes, pause = 20, 100 * time.Millisecond
	var waits samples
	for i := range changes {
		time.Sleep(pause)
		waits = append(waits, change(i*users/changes))
	}
	return waits.median()
}

// rename gives user i a new displayName, and returns the milliseconds until the last receiver has it.
// They count from the start of the request, since a change often arrives before its answer does.
func (p *population) rename(b *testing.B, i int, receivers ...*receiver) float64 {
	name, start := rand.Text(), time.Now()
	p.set(b, i, "displayName", strconv.Quote(name))
	var wait time.Duration
	for _, r := range receivers {
		arrived := r.awaitUser(b, i, func(user *account) bool { return user.DisplayName == name })
		wait = max(wait, arrived.Sub(start))
	}
	return milliseconds(wait)
}
