package transfer

import (
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

// PlanOptions limit what an import does.
type PlanOptions struct {
	// UpdateOnly skips the rows that would create a resource.
	UpdateOnly bool
	// Source, if set, is what new resources belong to. Only its users can be missing from the file.
	// It also confirms the deactivations that the file agrees with.
	Source string
}

// Plan is what importing a file would do to a tenant.
type Plan struct {
	file    *File
	tenant  *snapshot.Tenant
	options PlanOptions

	steps []*step
	byID  map[string]*step
	index *index
	// earlierRows has, while rows are identified, the id of the first row with each identifying value.
	earlierRows map[valueKey]string
	// byValue has, for the source of a valuesFrom, the first step that brings each value.
	byValue map[*scim.Attribute]map[string]*step
	// deactivations change only active. They are for missing users, and for rejected rows that say inactive.
	deactivations []*step

	// missingToConfirm are missing users whom someone else has deactivated. confirmed counts the confirmations that were written.
	missingToConfirm []*snapshot.Record
	confirmed        int
	confirmationErr  error
}

// step is a row that has been matched to a resource id, with the write that it needs.
type step struct {
	*Row
	edit store.Edit
	// needs are the steps that create what this one names, or give up a unique value that it takes.
	needs []*step
	// takesOverUniqueValue is set if another step must first give up a unique value.
	takesOverUniqueValue bool
	outcome              outcome
}

// NewPlan checks every row, and leaves the reason in each that it rejects. It writes nothing.
//
//  1. Give every row the id of its resource.
//  2. Work out each row's edit against the tenant as it is now.
//  3. Validate the edits against the projected tenant, which includes the rows accepted so far.
//  4. Reject the rows that depend on a rejected row.
func NewPlan(file *File, tenant *snapshot.Tenant, options PlanOptions) *Plan {
	p := &Plan{
		file: file, tenant: tenant, options: options,
		byID: make(map[string]*step), earlierRows: make(map[valueKey]string), byValue: make(map[*scim.Attribute]map[string]*step),
	}
	p.index = newIndex(tenant, &p.steps)
	if tenant.Config() == nil {
		file.note("namespace %s has no ScimTenant, so nothing in it is served over SCIM", tenant.Namespace)
	}
	p.identify()
	var pending []*step
	for _, s := range p.steps {
		if s.Err != nil {
			continue
		}
		if s.Err = p.prepare(s); s.Err == nil && changesSomething(s.edit) {
			pending = append(pending, s)
		}
	}
	p.validate(pending)
	p.rejectDependants()
	return p
}

// validate accepts each step that fits the tenant as the accepted ones will leave it.
//
// A row may rely on a later one, to free a unique value or to supply a valuesFrom value. It
// then waits for that row, and is tried again as soon as that is accepted, so a chain of
// any length takes one pass. Passes repeat only for what no single row explains.
func (p *Plan) validate(pending []*step) {
	projected := p.tenant
	accepted := make(map[*step]bool)
	for before := 0; len(pending) != before; {
		before = len(pending)
		waitingFor := make(map[*step][]*step)
		for _, next := range pending {
			for ready := []*step{next}; len(ready) > 0; ready = ready[1:] {
				s := ready[0]
				record, faults := s.edit.Preview(projected)
				var blockers []*step
				if blockers, s.Err = p.checkProjected(s, projected, record, faults); s.Err == nil {
					projected, accepted[s] = projected.With(record.Object), true
					ready = append(ready, waitingFor[s]...)
				} else if i := slices.IndexFunc(blockers, func(other *step) bool { return !accepted[other] }); i >= 0 {
					waitingFor[blockers[i]] = append(waitingFor[blockers[i]], s)
				}
			}
		}
		pending = slices.DeleteFunc(pending, func(s *step) bool { return accepted[s] })
	}
}

func (p *Plan) prepare(s *step) (err error) {
	record := p.tenant.Resource(s.rt, s.id)
	for holder := range p.tenant.Holders(snapshot.IDClaim(s.id)) {
		if record == nil {
			return fmt.Errorf("id: %s is the id of a %s", s.id, holder.TypeName())
		}
	}
	if s.edit, err = p.edit(s, record); err != nil {
		return err
	}
	var before jsonvalue.Value
	if record != nil {
		before = record.Known
	}
	ids, err := p.referencedIDs(s, before, s.edit.Known)
	for _, id := range append(ids, s.edit.Members...) {
		if other := p.byID[id]; other != nil && other != s && p.tenant.Resource(other.rt, id) == nil {
			s.needs = append(s.needs, other)
		}
	}
	return err
}

func (s *step) key() object.Key {
	return object.Key{Kind: object.KindOf(s.rt.Name), Namespace: s.edit.Tenant.Namespace, Name: s.id}
}

// checkProjected fails if a step has faults, or would duplicate a unique value in the
// projected tenant, and returns the steps that might mend that. Otherwise it records
// which steps must be written before this one.
func (p *Plan) checkProjected(s *step, projected *snapshot.Tenant, record *snapshot.Record, faults scim.Faults) (blockers []*step, err error) {
	claims := record.ClaimsSince(s.edit.Record)
	for _, d := range validation.AddedDuplicates(record.Key, claims, projected.Holders) {
		f := d.Fault(record)
		if other := p.byID[d.Holder.Name]; other != nil {
			f.Detail += ", of " + other.Place
			blockers = append(blockers, other)
		}
		faults = append(faults, f)
	}
	if len(faults) > 0 {
		return append(blockers, p.sourcesOf(s, projected)...), faults.Err()
	}
	for _, claim := range claims {
		for holder := range p.tenant.Holders(claim) {
			if other := p.byID[holder.Name]; other != nil {
				s.needs = append(s.needs, other)
				s.takesOverUniqueValue = true
			}
		}
	}
	s.needs = append(s.needs, p.sourcesOf(s, projected)...)
	return nil, nil
}

// sourcesOf returns the steps that bring the valuesFrom values which a step uses.
func (p *Plan) sourcesOf(s *step, projected *snapshot.Tenant) (sources []*step) {
	for a := range s.rt.ValuesFromAttributes() {
		source := projected.Catalog.Source(*a.ValuesFrom)
		for v := range a.Values(s.edit.Known) {
			if source == nil || p.tenant.Offers(a, v) {
				continue
			}
			if other := p.stepsByValue(source.Attribute)[source.Attribute.Key(v)]; other != nil && other != s {
				sources = append(sources, other)
			}
		}
	}
	return sources
}

// stepsByValue returns, for each value that the file gives an attribute, the first step that does.
func (p *Plan) stepsByValue(a *scim.Attribute) map[string]*step {
	if p.byValue[a] == nil {
		p.byValue[a] = make(map[string]*step)
		for _, s := range slices.Backward(p.steps) {
			if s.rt.Attribute(a.Path()) != a {
				continue
			}
			for v := range a.Values(s.edit.Known.With("id", jsonvalue.String(s.id))) {
				p.byValue[a][a.Key(v)] = s
			}
		}
	}
	return p.byValue[a]
}

// rejectDependants rejects every row that depends, directly or not, on a rejected row. The
// file of rejected rows then holds everything that is needed to finish the import.
func (p *Plan) rejectDependants() {
	dependants := make(map[*step][]*step)
	var rejected []*step
	for _, s := range p.steps {
		for _, needed := range s.needs {
			dependants[needed] = append(dependants[needed], s)
		}
		if s.Err != nil {
			rejected = append(rejected, s)
		}
	}
	for i := 0; i < len(rejected); i++ {
		for _, s := range dependants[rejected[i]] {
			if s.Err == nil {
				s.Err = s.dependencyErr(rejected[i])
				rejected = append(rejected, s)
			}
		}
	}
}

func (s *step) dependencyErr(needed *step) error {
	if s.outcome != unchanged {
		return fmt.Errorf("was stored, but refers to %s, which was then rejected", needed.Place)
	}
	return fmt.Errorf("depends on %s, which was rejected", needed.Place)
}

// NeedsKeys reports whether any row has a secret to seal.
func (p *Plan) NeedsKeys() bool {
	return slices.ContainsFunc(p.steps, func(s *step) bool { return s.Err == nil && s.edit.NeedsKeys() })
}

// waves groups the steps that write into batches, so that each step is in a later batch than
// the steps that it needs. A dependency cycle is broken at an arbitrary point.
func (p *Plan) waves() (waves [][]*step) {
	depths := make(map[*step]int)
	var depthOf func(*step) int
	depthOf = func(s *step) int {
		if depth, seen := depths[s]; seen {
			return depth
		}
		depths[s] = -1
		depth := 0
		for _, needed := range s.needs {
			depth = max(depth, depthOf(needed)+1)
		}
		depths[s] = depth
		return depth
	}
	for _, s := range p.steps {
		if s.Err == nil && changesSomething(s.edit) {
			depth := depthOf(s)
			for len(waves) <= depth {
				waves = append(waves, nil)
			}
			waves[depth] = append(waves[depth], s)
		}
	}
	return waves
}
