package undo

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/cli/rewrite"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

const whyNoAttribute = "no schema has that attribute"

func (o Options) whyExcepted() string { return o.label("except") + " names it" }

func (o Options) whyGap() string {
	return "a gap in the history may hide someone else's removal; see " + o.label("across-gaps")
}

// admission is the policy by which the webhook judges undo's writes.
var admission = validation.Policy{Lenient: true}

// decide works out what a resource is to become, apart from its members and from contests for unique values.
func (p *Plan) decide(ctx context.Context, r *resource) {
	if !r.chosen || !r.changedByClient {
		return
	}
	switch why := p.whyUntouchable(r); {
	case why != "":
		p.leave(r, "", why)
	case r.current == nil:
		p.decideReturn(ctx, r)
	case r.creation != nil && r.kind() != object.User:
		p.decideDelete(r)
	default:
		r.base = r.current
		p.decideValues(r)
	}
	if r.after.Suspended() {
		p.leave(r, "suspension", "undo lifts no suspension")
	}
}

func (p *Plan) whyUntouchable(r *resource) string {
	switch {
	case r.excepted:
		return p.options.whyExcepted()
	case r.rt == nil:
		return "it is not of a resource type that the tenant serves"
	case r.current == nil:
		return ""
	case r.current.Undecodable != nil:
		return "its spec cannot be read"
	default:
		return rewrite.Managed(r.current.Object)
	}
}

func (p *Plan) decideDelete(r *resource) {
	switch {
	case r.adoption != "":
		p.leave(r, "", r.adoption)
		r.base = r.current
		p.decideValues(r)
	case !p.options.AcrossGaps && r.gapUntil.After(r.creation.Time):
		p.leave(r, "", "it has a change that the history lacks; see "+p.options.label("across-gaps"))
	default:
		r.isDeleted = true
	}
}

func (p *Plan) decideReturn(ctx context.Context, r *resource) {
	switch {
	case r.creation != nil || r.deletion == nil && len(r.reverts) == 0:
		return
	case r.deletion == nil && r.ending != nil || r.deletion != nil && r.endedAfter(r.deletion.Time):
		p.leave(r, "", r.ending.why())
		return
	case !r.awaitsReturn():
		p.leave(r, "", "it has been deleted, and the history does not say by whom")
		return
	case r.deletion.copied == nil:
		p.leave(r, "", "the history no longer has its copy")
		return
	}
	copied, _ := r.deletion.copied.Object(ctx, p.tenant.Namespace, nil) // It fails only in decrypting, and there are no keys.
	r.base, r.returns = p.tenant.NewRecord(copied), true
	p.decideValues(r)
	if r.returns {
		isRefused := len(admission.Denials(validation.Write(p.tenant, nil, r.after))) > 0
		r.needsOperator = isRefused || r.deletion.copied.Copy.Withheld != ""
	}
}

// decideValues takes back the client's changes to attributes. It starts with active, since
// what the others give access to depends on that.
func (p *Plan) decideValues(r *resource) {
	r.values = make(map[*scim.Attribute]jsonvalue.Value)
	paths := slices.Sorted(maps.Keys(r.reverts))
	if r.kind() == object.User && r.reverts[activePath] != nil {
		p.decideActive(r)
		paths = slices.DeleteFunc(paths, func(path string) bool { return path == activePath })
	}
	if r.base == nil {
		return
	}
	r.after = p.recordWith(r, r.values)
	regaining := p.regaining(r)
	for _, path := range paths {
		run, a := r.reverts[path], r.rt.Attribute(path)
		if a == nil {
			p.leave(r, path, whyNoAttribute)
			continue
		}
		now := a.In(r.base.Known)
		if now == run.goal && !run.withheld {
			continue
		}
		why := whyValueStays(run, a, now)
		if why == "" && (p.givesRole(r, a, run.goal) || slices.ContainsFunc(regaining, a.Overlaps)) {
			why = p.whyNoAccess(r, run.since)
		}
		if why == "" {
			r.values[a] = run.goal
		} else {
			p.leave(r, path, why)
		}
	}
	p.dropRefusedValues(r)
}

func (p *Plan) decideActive(r *resource) {
	run, a := r.reverts[activePath], r.rt.Attribute(activePath)
	if a == nil {
		// Without that attribute, a user can return only with their access.
		if why := cmp.Or(run.overruled, p.whyNoAccess(r, run.since)); r.returns && why != "" {
			p.leave(r, "", why)
			r.outcome = outcome{}
		} else if !r.returns {
			p.leave(r, activePath, whyNoAttribute)
		}
		return
	}
	stored := a.In(r.base.Known)
	next := stored
	if r.returns {
		next = jsonvalue.False
	}
	if next != run.goal {
		why := whyValueStays(run, a, next)
		if why == "" && run.goal != jsonvalue.False {
			why = p.whyNoAccess(r, run.since)
		}
		if why == "" {
			next = run.goal
		} else {
			p.leave(r, activePath, why)
		}
	}
	if next != stored {
		r.values[a] = next
	}
}

func whyValueStays(run *revert, a *scim.Attribute, now jsonvalue.Value) string {
	isSealed := run.goal.Kind() == jsonvalue.KindSealed
	switch {
	case run.overruled != "":
		return run.overruled
	case run.withheld:
		return "the history does not keep that secret"
	case now != run.expected:
		return "it is no longer what the client wrote"
	case run.goal != jsonvalue.Absent && isSealed != (a.Sensitive != ""):
		return "the schema has changed whether it is sensitive"
	default:
		return ""
	}
}

// whyNoAccess says why a resource may not regain the access that it lost at a time, or returns "".
func (p *Plan) whyNoAccess(r *resource, since time.Time) string {
	wasRevoked := func(namesake *resource) bool { return namesake.revokedAt.After(since.Add(-clockSlack)) }
	switch {
	case r.kind() == object.User && slices.ContainsFunc(p.namesakes(r), wasRevoked):
		return "someone else has since deactivated, suspended or deleted a user of the same name"
	case !p.options.AcrossGaps && p.hasGapAfter(r, since):
		return p.options.whyGap()
	default:
		return ""
	}
}

// givesRole reports whether a value is one by which a ScimRoleBinding knows an active user, or picks a group.
func (p *Plan) givesRole(r *resource, a *scim.Attribute, value jsonvalue.Value) bool {
	if r.kind() == object.User {
		return !r.after.Deactivated() && slices.ContainsFunc(p.mappings, func(m grant.Mapping) bool { return slices.ContainsFunc(m.Attribute.Inputs(), a.Overlaps) })
	}
	return r.kind() == object.Group && a == snapshot.NameAttribute(r.rt) && p.boundNames[a.Key(value)]
}

// regaining returns the attributes by whose old values a user would be within their dates again, or back in a rule group.
func (p *Plan) regaining(r *resource) (attributes []*scim.Attribute) {
	if r.kind() != object.User || r.after.Deactivated() {
		return nil
	}
	values := maps.Clone(r.values)
	for path, run := range r.reverts {
		if a := r.rt.Attribute(path); a != nil && path != activePath && !run.withheld {
			values[a] = run.goal
		}
	}
	reverted := p.recordWith(r, values)
	if r.after.Standing() != snapshot.Within && reverted.Standing() != snapshot.Expired {
		attributes = p.tenant.DateAttributes(r.rt)
	}
	had := p.tenant.GroupsThatWouldMatch(r.after)
	for _, group := range p.tenant.GroupsThatWouldMatch(reverted) {
		if !slices.Contains(had, group) {
			attributes = append(attributes, p.tenant.Record(object.Group, group).Rule().Inputs()...)
		}
	}
	return attributes
}

// findBoundValues notes what the tenant's ScimRoleBindings go by.
func (p *Plan) findBoundValues() {
	p.mappings, p.boundNames = grant.Mappings(p.tenant), make(map[string]bool)
	if a := snapshot.NameAttribute(p.tenant.Catalog.Type(scim.GroupType)); a != nil {
		for _, spec := range grant.Specs(p.tenant) {
			p.boundNames[a.Key(jsonvalue.OptionalString(spec.Group.DisplayName))] = true
		}
	}
}

func (p *Plan) recordWith(r *resource, values map[*scim.Attribute]jsonvalue.Value) *snapshot.Record {
	if len(values) == 0 {
		return r.base
	}
	return p.tenant.NewRecord(withValues(r.base, values))
}

func (p *Plan) refusals(r *resource, values map[*scim.Attribute]jsonvalue.Value) scim.Faults {
	if len(values) == 0 {
		return nil
	}
	return admission.Denials(validation.Write(p.tenant, r.base, p.recordWith(r, values)))
}

// dropRefusedValues leaves the attributes whose old values today's schemas refuse. A deactivation is tried whatever they say.
func (p *Plan) dropRefusedValues(r *resource) {
	if len(p.refusals(r, r.values)) > 0 {
		wanted := r.values
		r.values = make(map[*scim.Attribute]jsonvalue.Value)
		for _, a := range sortedAttributes(wanted) {
			r.values[a] = wanted[a]
			isDeactivation := a.Path() == activePath && wanted[a] == jsonvalue.False
			if faults := p.refusals(r, r.values); len(faults) > 0 && !isDeactivation {
				delete(r.values, a)
				p.leave(r, a.Path(), "the schemas refuse the old value: "+faults.Err().Error())
			}
		}
	}
	r.after = p.recordWith(r, r.values)
}

func sortedAttributes(values map[*scim.Attribute]jsonvalue.Value) []*scim.Attribute {
	return slices.SortedFunc(maps.Keys(values), func(a, b *scim.Attribute) int { return strings.Compare(a.Path(), b.Path()) })
}
