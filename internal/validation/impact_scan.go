package validation

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// ImpactOf returns what storing some definitions would do to a tenant's resources. proposed is the
// tenant's definitions With those. If ctx passes its deadline, the result says how much is unchecked.
func ImpactOf(ctx context.Context, t *snapshot.Tenant, proposed Definitions, stored ...*object.Object) (Impact, error) {
	s := scan{tenant: t, sources: t, catalog: proposed.Catalog, isHarmful: func(scim.Fault) bool { return true }}
	var touched []*object.Object
	for _, o := range stored {
		touched = append(touched, o, t.Object(o.Kind, o.Name))
	}
	trials := s.pick(touched)
	if len(trials) > 0 && findsNewSource(t.Catalog, s.catalog) {
		s.sources = t.With(stored...)
	}
	return s.run(ctx, trials)
}

// DeletionImpact returns the resources that would have values no longer served, and the
// users who would become active or change their rule groups, if a ScimSchema or ScimResourceType were deleted.
func DeletionImpact(ctx context.Context, t *snapshot.Tenant, o *object.Object) (Impact, error) {
	s := scan{tenant: t, sources: t, catalog: DefinitionsOf(t).without(o.Key).Catalog, isHarmful: func(f scim.Fault) bool { return f.Kind == scim.FaultUnknown }}
	trials := s.pick([]*object.Object{o})
	impact, err := s.run(ctx, trials)
	if err == nil && impact.Unchecked > 0 {
		err = ctx.Err()
	}
	return impact, err
}

// scan tries a proposed catalog on a tenant's stored resources.
type scan struct {
	tenant *snapshot.Tenant
	// sources is where the values of each valuesFrom are looked up.
	sources *snapshot.Tenant
	catalog *scim.Catalog
	// isHarmful picks the faults that count.
	isHarmful func(scim.Fault) bool
	// ruleGroupsOf returns the rule groups that a user would be in. pick sets it.
	ruleGroupsOf func(*snapshot.Record) []string
}

// pick returns a trial for each resource that a change can affect. touched has the
// definitions that change, in their old and new versions, and may have nil for either.
func (s *scan) pick(touched []*object.Object) (trials []trial) {
	s.catalog.ShareTypes(s.tenant.Catalog)
	var brokenRules []string
	s.ruleGroupsOf, brokenRules = s.tenant.RulesUnder(s.catalog)
	var ids []string
	touchesType := false
	for _, o := range touched {
		switch {
		case o == nil:
		case o.Kind == object.Schema:
			ids = append(ids, o.Typed.(*v1alpha1.ScimSchema).Spec.ID)
		default:
			touchesType = true
		}
	}
	for r := range s.tenant.Records() {
		proposed := snapshot.TypeOf(s.catalog, r.Object)
		if proposed == r.Type {
			continue
		}
		gainsOrLosesType := proposed == nil || r.Type == nil
		losesGroup := len(brokenRules) > 0 && len(s.tenant.GroupsMatching(r.Name)) > 0
		bearsOnIt := func(id string) bool {
			return appliesTo(id, proposed, r) || r.Type.ComputesIn(id) || proposed.NumbersIn(id)
		}
		if gainsOrLosesType || losesGroup || touchesType || slices.ContainsFunc(ids, bearsOnIt) {
			trials = append(trials, trial{before: r})
		}
	}
	return trials
}

// run carries out the trials, and sums them up.
//
//  1. Check each resource under the proposed catalog, in parallel and in the tenant's turns.
//  2. Look for duplicates among the values that only now must be unique.
func (s scan) run(ctx context.Context, trials []trial) (Impact, error) {
	// 1. Check each resource under the proposed catalog.
	var work errgroup.Group
	work.SetLimit(coresPerTenant())
	var tallies []attributeTallies
	for chunk := range slices.Chunk(trials, 1024) {
		tally := make(attributeTallies)
		tallies = append(tallies, tally)
		work.Go(func() error {
			return panics.Catch(ctx, func() error { return s.tryEach(ctx, chunk, tally) })
		})
	}
	if err := work.Wait(); err != nil {
		return Impact{}, fmt.Errorf("checking the change against stored resources: %w", err)
	}

	// 2. Look for duplicates among the values that only now must be unique.
	duplicates := make(attributeTallies)
	if s.isHarmful(scim.Fault{Kind: scim.FaultDuplicate}) {
		s.markDuplicates(trials, duplicates)
	}
	return summarize(trials, append(tallies, duplicates)), nil
}

// tryEach runs trials in one of the tenant's turns. At ctx's deadline it leaves the rest undone, and does not fail.
func (s scan) tryEach(ctx context.Context, trials []trial, tally attributeTallies) error {
	tn := unboundedTurn(ctx, s.tenant)
	defer tn.release()
	for i := 0; i < len(trials) && tn.beforeResource() == nil; i++ {
		result, concerned := s.try(tn, trials[i].before)
		// A check that was cut short has faults that say nothing of the resource.
		if tn.err == nil {
			trials[i] = result
			tally.add(result.before, concerned)
		}
	}
	if errors.Is(tn.err, context.DeadlineExceeded) {
		return nil
	}
	return tn.err
}

func summarize(trials []trial, tallies []attributeTallies) (i Impact) {
	for _, tr := range trials {
		switch {
		case !tr.done:
			i.Unchecked++
		case tr.fault != nil:
			i.Broken = append(i.Broken, Breakage{tr.before, *tr.fault})
		case tr.altered:
			i.Altered.add(tr.before)
		case tr.changed:
			i.Extended.add(tr.before)
		}
		if tr.activated {
			i.Activated++
		}
		if tr.changed {
			i.Changed = append(i.Changed, tr.before)
		}
	}
	sum := make(attributeTallies)
	for _, part := range tallies {
		for key, tally := range part {
			sum.of(key).merge(*tally)
		}
	}
	i.ByAttribute = sum
	return i
}

// findsNewSource reports whether a valuesFrom names what only the proposed catalog
// has, such as an attribute that the same change renames. Only then is it worth
// building the whole tenant anew to look values up.
func findsNewSource(current, proposed *scim.Catalog) bool {
	for _, rt := range proposed.Types {
		for a := range rt.ValuesFromAttributes() {
			if current.Source(*a.ValuesFrom) == nil && proposed.Source(*a.ValuesFrom) != nil {
				return true
			}
		}
	}
	return false
}
