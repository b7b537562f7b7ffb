package undo

import (
	"fmt"
	"maps"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// settleUniqueValues sees to it that no two resources are to have one unique value, and orders the writes.
//
//  1. A resource does without a value that another keeps, and stays deleted if it cannot.
//  2. A user whom the client created gives up a value that another is still to have.
//  3. Each write is put after those that free its values.
func (p *Plan) settleUniqueValues() {
	claimants := make(map[snapshot.Claim]*resource)
	queue := slices.Clone(p.resources)
	for len(queue) > 0 {
		r := queue[len(queue)-1]
		queue = queue[:len(queue)-1]
		if p.withdrawsClaim(r, claimants) {
			queue = append(queue, r)
			// It now keeps a value that it was to free, and another may have counted on that.
			for _, claim := range claimsOf(r.current) {
				if claimant := claimants[claim]; claimant != nil {
					queue = append(queue, claimant)
				}
			}
		}
	}
	for _, r := range p.resources {
		for _, claim := range r.newClaims() {
			for _, holder := range p.holders(r, claim) {
				if holder.keeps(claim) {
					a := holder.rt.Attribute(claim.Attribute).Unit()
					holder.values[a], holder.givesUp = freed(holder.after, claim), append(holder.givesUp, a)
					holder.after = p.recordWith(holder, holder.values)
				}
			}
		}
	}
	p.orderWrites()
}

func claimsOf(record *snapshot.Record) []snapshot.Claim {
	if record == nil {
		return nil
	}
	return record.Claims()
}

// newClaims returns the unique values that the resource is to have, and lacks now.
func (r *resource) newClaims() []snapshot.Claim {
	if r.after == nil || r.after == r.current {
		return nil
	}
	return r.after.ClaimsSince(r.current)
}

func (r *resource) keeps(claim snapshot.Claim) bool {
	return !r.isDeleted && (r.after == nil || slices.Contains(r.after.Claims(), claim))
}

// holders returns the other resources that have a unique value now.
func (p *Plan) holders(r *resource, claim snapshot.Claim) (holders []*resource) {
	for record := range p.tenant.Holders(claim) {
		if holder := p.resource(p.tenant, record.TypeName(), record.Name); holder != r {
			holders = append(holders, holder)
		}
	}
	return holders
}

// withdrawsClaim registers a resource's new unique values. If it cannot have one, it changes the plan and reports true.
func (p *Plan) withdrawsClaim(r *resource, claimants map[snapshot.Claim]*resource) bool {
	claims := r.newClaims()
	for _, claim := range claims {
		rival := p.rival(r, claim, claimants[claim])
		if rival == nil {
			continue
		}
		why := fmt.Sprintf("the %s %s (id %s) has its %s", rival.typeName, rival.title(), rival.id, claim.Attribute)
		if r.returns {
			// Under any other value, it would be a second record of the same person.
			p.leave(r, "", why)
			r.outcome = outcome{}
			return true
		}
		a := r.rt.Attribute(claim.Attribute).Unit()
		if _, isPlanned := r.values[a]; isPlanned {
			p.leave(r, a.Path(), why)
			delete(r.values, a)
			p.dropRefusedValues(r)
			return true
		}
	}
	for _, claim := range claims {
		claimants[claim] = r
	}
	return false
}

// rival returns the resource that has a better right to a unique value than r, or nil.
func (p *Plan) rival(r *resource, claim snapshot.Claim, claimant *resource) *resource {
	if claimant != nil && claimant != r && slices.Contains(claimant.newClaims(), claim) {
		return claimant
	}
	for _, holder := range p.holders(r, claim) {
		if holder.keeps(claim) && !p.canGiveUp(holder, claim) {
			return holder
		}
	}
	return nil
}

// canGiveUp reports whether a unique value is the client's own doing, on a user whom it created and who will be
// inactive. A suspended user keeps theirs, or the person would regain under the old id what the suspension took.
func (p *Plan) canGiveUp(holder *resource, claim snapshot.Claim) bool {
	isSpare := holder.kind() == object.User && holder.creation != nil && holder.after != nil && holder.after.Deactivated()
	if !isSpare || holder.after.Suspended() || claim.Type == "" {
		return false
	}
	a := holder.rt.Attribute(claim.Attribute).Unit()
	values := maps.Clone(holder.values)
	values[a] = freed(holder.after, claim)
	return !holder.setByOthers[a.Path()] && len(p.refusals(holder, values)) == 0
}

// freed returns the value that the Unit of a claim's attribute has without the claim. Required text gets a prefix, and anything else goes.
func freed(record *snapshot.Record, claim snapshot.Claim) jsonvalue.Value {
	a := record.Type.Attribute(claim.Attribute)
	unit := a.Unit()
	value := unit.In(record.Known)
	switch {
	case unit.MultiValued:
		others := slices.DeleteFunc(slices.Collect(value.Elements()), func(element jsonvalue.Value) bool {
			return slices.Contains(snapshot.ValueClaims(record.Type, unit.Set(jsonvalue.Absent, jsonvalue.Array(element))), claim)
		})
		return jsonvalue.Array(others...).OrAbsent()
	case a.Required && a.Type == scim.TypeString:
		const idLength = 8
		return jsonvalue.String("undone-" + record.Name[:min(idLength, len(record.Name))] + "-" + value.Text())
	default:
		return jsonvalue.Absent
	}
}

// orderWrites puts the resources whose values change into waves. Those that wait for each other in a circle park their values first.
func (p *Plan) orderWrites() {
	type need struct {
		by    *resource
		claim snapshot.Claim
	}
	needs, awaited := make(map[*resource][]need), make(map[*resource]int)
	var writers, wave []*resource
	for _, r := range p.resources {
		if !r.returns && len(r.values) == 0 {
			continue
		}
		writers = append(writers, r)
		claims := r.newClaims()
		if r.needsOperator {
			// The operator restores the copy as it is, so its values must be free too.
			claims = append(claims, r.base.ClaimsSince(r.after)...)
		}
		for _, claim := range claims {
			for _, holder := range p.holders(r, claim) {
				if len(holder.values) > 0 && !holder.keeps(claim) {
					needs[holder] = append(needs[holder], need{r, claim})
					awaited[r]++
				}
			}
		}
		if awaited[r] == 0 {
			wave = append(wave, r)
		}
	}
	for len(wave) > 0 {
		p.waves = append(p.waves, wave)
		var next []*resource
		for _, r := range wave {
			for _, n := range needs[r] {
				if awaited[n.by]--; awaited[n.by] == 0 {
					next = append(next, n.by)
				}
			}
		}
		wave = next
	}
	circling := slices.DeleteFunc(writers, func(r *resource) bool { return awaited[r] == 0 })
	for _, r := range circling {
		r.parked = make(map[*scim.Attribute]jsonvalue.Value)
		for _, n := range needs[r] {
			r.parked[r.rt.Attribute(n.claim.Attribute).Unit()] = freed(p.recordWith(r, r.parked), n.claim)
		}
	}
	p.waves = append(p.waves, circling)
}
