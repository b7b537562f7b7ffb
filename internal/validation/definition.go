package validation

import (
	"context"
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Problems returns what is wrong with a ScimSchema or ScimResourceType that a catalog was built from.
func Problems(catalog *scim.Catalog, key object.Key) []scim.Problem {
	if key.Kind == object.Schema {
		return catalog.SchemaProblems[key.Name]
	}
	return catalog.TypeProblems[key.Name]
}

// Notices returns the effects of a ScimSchema or ScimResourceType that its author may not expect.
// The catalog was built from it. One that is not in force has no effects, and so no notices.
func Notices(catalog *scim.Catalog, o *object.Object) (found []Finding) {
	if IsLeftOut(catalog, o.Key) {
		return nil
	}
	var notices []scim.Notice
	switch typed := o.Typed.(type) {
	case *v1alpha1.ScimSchema:
		notices = catalog.SchemaNotices(typed.Spec.ID)
	case *v1alpha1.ScimResourceType:
		notices = catalog.TypeNotices(typed.Spec.Name)
	}
	for _, notice := range notices {
		found = append(found, Finding{Kind: scim.FaultNotice, Field: "spec." + notice.Field, Detail: notice.Detail})
	}
	return found
}

// IsLeftOut reports whether a definition that a catalog was built from is not in force.
func IsLeftOut(catalog *scim.Catalog, key object.Key) bool {
	return slices.ContainsFunc(Problems(catalog, key), func(p scim.Problem) bool {
		return p.Kind == scim.ProblemInvalid || p.Kind == scim.ProblemClash
	})
}

// DefinitionFindings returns the problems of a definition that a catalog was built from, and then its notices.
func DefinitionFindings(catalog *scim.Catalog, o *object.Object) []Finding {
	return append(ProblemFindings(Problems(catalog, o.Key)), Notices(catalog, o)...)
}

// Proposal is a write of a ScimSchema or ScimResourceType, compiled with the tenant's other definitions.
type Proposal struct {
	// Problems are those that the write brings. Kept are those that the definition
	// already had, and that the write makes no worse.
	Problems, Kept []scim.Problem

	// Current is what is in force, and Proposed is what would be.
	Current, Proposed Definitions

	tenant *snapshot.Tenant
	after  *object.Object
}

// Propose compiles a write, of which before is nil for a create. A tenant has one
// proposal at a time, so the caller must call Close. It fails if ctx ends, or with ErrBusy.
func Propose(ctx context.Context, t *snapshot.Tenant, before, after *object.Object) (*Proposal, error) {
	if err := t.ValidationGate.Enter(ctx, definitionsLane, 1, maxWaitingWrites); err != nil {
		return nil, ErrBusy
	}
	p := &Proposal{tenant: t, after: after}
	compiled := false
	defer func() {
		if !compiled {
			p.Close()
		}
	}()
	tn := unboundedTurn(ctx, t)
	defer tn.release()
	if err := tn.acquire(); err != nil {
		return nil, err
	}
	p.compile(before)
	compiled = true
	return p, nil
}

// Close lets the tenant's next proposal begin.
func (p *Proposal) Close() { p.tenant.ValidationGate.Leave(definitionsLane) }

// compile builds the catalog that would be in force, and sorts the definition's problems into new and kept.
func (p *Proposal) compile(before *object.Object) {
	key := p.after.Key
	p.Current = DefinitionsOf(p.tenant)
	p.Proposed = p.Current.withNewest(p.after)
	problems := Problems(p.Proposed.Catalog, key)
	if p.Current.Object(key) != nil {
		// The definition keeps its age. The catalog that has just compiled it is reused.
		p.Proposed.Objects = p.Current.Objects
		p.Proposed = p.Proposed.With(p.after)
	}
	if before == nil || len(problems) == 0 {
		p.Problems = problems
		return
	}
	old := Problems(p.Current.withNewest(before).Catalog, key)
	amounts := make(map[string]int)
	for _, problem := range old {
		amounts[problem.Subject] = problem.Amount
	}
	for _, problem := range problems {
		amount, had := amounts[problem.Subject]
		noWorse := problem.Subject != "" && had && problem.Amount <= amount
		switch {
		case problem.Kind == scim.ProblemClash && slices.Contains(old, problem):
			// A clash that was there must not stop either party from being changed.
		case noWorse:
			p.Kept = append(p.Kept, problem)
		default:
			p.Problems = append(p.Problems, problem)
		}
	}
}

// Impact returns what the proposal would do to the stored resources, as ImpactOf does.
func (p *Proposal) Impact(ctx context.Context) (Impact, error) {
	return ImpactOf(ctx, p.tenant, p.Proposed, p.after)
}

// Notices returns the notices that the definition would have once it is stored.
func (p *Proposal) Notices() []Finding { return Notices(p.Proposed.Catalog, p.after) }

// Dependants returns what the proposal would newly make wrong with other
// schemas, such as one whose valuesFrom names an attribute that it removes.
func (p *Proposal) Dependants() (found []Finding) {
	for _, other := range p.tenant.Definitions(object.Schema) {
		had := make(map[string]bool)
		for _, old := range Problems(p.tenant.Catalog, other.Key) {
			had[old.Field] = true
		}
		for _, problem := range Problems(p.Proposed.Catalog, other.Key) {
			newInOther := other.Key != p.after.Key && !had[problem.Field]
			if newInOther && problem.Kind != scim.ProblemOverLimit {
				found = append(found, Finding{Kind: scim.FaultNotice, Field: "spec",
					Detail: fmt.Sprintf("the ScimSchema %s depends on what this change removes: spec.%s: %s", scim.Quote(other.Name), problem.Field, problem.Detail)})
			}
		}
	}
	return found
}

// ProblemFindings places a definition's problems in its object. A dangling
// reference is only a notice: objects may arrive in any order.
func ProblemFindings(problems []scim.Problem) []Finding {
	kinds := map[scim.ProblemKind]scim.FaultKind{
		scim.ProblemInvalid: scim.FaultValue, scim.ProblemClash: scim.FaultDuplicate, scim.ProblemDangling: scim.FaultNotice,
		scim.ProblemOverLimit: scim.FaultValue, scim.ProblemOverruled: scim.FaultValue, scim.ProblemNotComputable: scim.FaultValue,
		scim.ProblemNotNestable: scim.FaultValue,
	}
	findings := make([]Finding, len(problems))
	for i, p := range problems {
		findings[i] = Finding{Kind: kinds[p.Kind], Field: "spec." + p.Field, Detail: p.Detail, WantsText: p.WantsText}
	}
	return findings
}
