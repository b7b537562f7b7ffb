package undo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/cli/rewrite"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/store"
)

// maxStageSteps bounds how long a run goes on without looking for new confirmations.
const maxStageSteps = 1000

var errChanged = errors.New("it has changed since the plan was made, and is left")

// step is one write to one resource.
type step struct {
	*resource
	write func(context.Context, *resource) error
}

// stages returns the plan's writes. Those of one stage may be made together, once the stage before is over.
// Access is taken away first and members are added last, so that nobody has more on the way than at the end.
func (p *Plan) stages() [][]step {
	var revocations, parkings, additions []step
	for _, r := range p.resources {
		switch {
		case r.isDeleted:
			revocations = append(revocations, step{r, p.delete})
		case r.deactivates():
			revocations = append(revocations, step{r, p.deactivate})
		case len(r.remove) > 0:
			revocations = append(revocations, step{r, p.removeMembers})
		}
		if len(r.parked) > 0 {
			parkings = append(parkings, step{r, p.park})
		}
		if len(r.add) > 0 {
			additions = append(additions, step{r, p.addMembers})
		}
	}
	stages := [][]step{revocations, parkings}
	for _, wave := range p.waves {
		var steps []step
		for _, r := range wave {
			if r.returns {
				steps = append(steps, step{r, p.restore})
			} else if !r.deactivates() || len(r.values) > 1 {
				steps = append(steps, step{r, p.setValues})
			}
		}
		stages = append(stages, steps)
	}
	var short [][]step
	for _, steps := range append(stages, additions) {
		short = slices.AppendSeq(short, slices.Chunk(steps, maxStageSteps))
	}
	return short
}

// Apply carries the plan out, once. A resource that fails does not stop the others, and is then among the Failures.
// progress, if set, is told how many writes are over.
func (p *Plan) Apply(ctx context.Context, progress func(done, total int)) error {
	if p.Empty() {
		return nil
	}
	if err := p.CheckRights(ctx); err != nil {
		return err
	}
	// Even a run that has stopped may have given access that it must take away again.
	if err := errors.Join(p.runStages(ctx, progress), p.yieldToLateRemovals(context.WithoutCancel(ctx))); err != nil {
		return err
	}
	if failures := p.Failures(); len(failures) > 0 {
		first := failures[0]
		return fmt.Errorf("%d of %d resources failed, and undo can be run again; the first is the %s %s: %s", len(failures), p.Writes(), first.Type, first.Name, first.Why)
	}
	return nil
}

func (p *Plan) runStages(ctx context.Context, progress func(done, total int)) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	stages := p.stages()
	total := len(slices.Concat(stages...))
	var (
		mu   sync.Mutex // guards done, and the calls of progress
		done int
	)
	for _, steps := range stages {
		if err := p.leaveNewlyConfirmed(ctx); err != nil {
			stop(err)
		}
		var workers errgroup.Group
		workers.SetLimit(rewrite.MaxConcurrentWrites)
		for _, s := range steps {
			workers.Go(func() error {
				if ctx.Err() != nil {
					return nil
				}
				if s.err == nil {
					s.err = s.write(ctx, s.resource)
				}
				if failsEveryWrite(s.err) {
					stop(s.err)
				}
				mu.Lock()
				defer mu.Unlock()
				done++
				if progress != nil {
					progress(done, total)
				}
				return nil
			})
		}
		_ = workers.Wait() // Errors stay with their resources.
		if ctx.Err() != nil && done < total {
			return fmt.Errorf("undo stopped after %d of %d writes, and can be run again: %w", done, total, context.Cause(ctx))
		}
		for _, s := range steps {
			p.failed[s.id] = p.failed[s.id] || s.err != nil
		}
	}
	return nil
}

func failsEveryWrite(err error) bool {
	return apierrors.IsUnauthorized(err) || store.Unpermitted(err) || errors.Is(err, errUnanswered)
}

// Failures returns the resources that Apply has not changed as planned.
func (p *Plan) Failures() (failures []Left) {
	for _, r := range p.resources {
		if r.err != nil {
			failures = append(failures, Left{Type: r.typeName, ID: r.id, Name: r.title(), Why: r.err.Error()})
		}
	}
	return failures
}

func (p *Plan) deactivate(ctx context.Context, r *resource) error {
	return p.update(ctx, r, map[*scim.Attribute]jsonvalue.Value{r.rt.Attribute(activePath): jsonvalue.False})
}

func (p *Plan) park(ctx context.Context, r *resource) error { return p.update(ctx, r, r.parked) }

func (p *Plan) setValues(ctx context.Context, r *resource) error { return p.update(ctx, r, r.values) }

func (p *Plan) removeMembers(ctx context.Context, group *resource) error {
	return p.changeMembers(ctx, group, nil, group.remove)
}

// addMembers leaves out those whose own writes have failed. They may be missing, or active when they should not be.
func (p *Plan) addMembers(ctx context.Context, group *resource) error {
	group.added = slices.DeleteFunc(slices.Clone(group.add), func(id string) bool { return p.failed[id] })
	return p.changeMembers(ctx, group, group.added, nil)
}
