package validation

import (
	"iter"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// trial is one resource under the schemas as they are and as they would be.
type trial struct {
	before *snapshot.Record
	done   bool
	// fault is the first that the resource would gain.
	fault     *scim.Fault
	activated bool
	// changed says that clients would read other values, and altered that they read one of those today.
	changed, altered bool
	claims           []snapshot.Claim // on values that only now must be unique
}

// try checks a resource under the proposed catalog. It also returns the attributes
// in which the resource would gain a fault, or would be served differently.
func (s scan) try(tn *turn, before *snapshot.Record) (tr trial, concerned []*scim.Attribute) {
	tr = trial{before: before, done: true}
	after := s.tenant.NewRecordUnder(s.catalog, before.Object)
	faults := s.newFaults(tn, before, after)
	if before.Kind == object.User {
		var ofAccess scim.Faults
		ofAccess, tr.activated = s.accessFaults(before, after)
		faults = append(ofAccess, faults...)
	}
	if len(faults) > 0 {
		tr.fault = new(faults[0])
	}
	for _, f := range faults {
		if a := attributeAt(f, before, after); a != nil {
			concerned = append(concerned, a)
		}
	}
	for _, d := range (snapshot.RecordDifference{Before: before, After: after}).Values() {
		tr.changed = true
		tr.altered = tr.altered || d.Before != jsonvalue.Absent
		concerned = append(concerned, d.Attribute())
	}
	if after.Type == nil {
		return tr, concerned
	}
	if numbered := NewlyNumbered(before, after); len(numbered) > 0 {
		tr.changed, concerned = true, append(concerned, numbered...)
	}
	for _, claim := range after.Claims()[1:] { // the first is the id's
		var was *scim.Attribute
		is := after.Type.Attribute(claim.Attribute)
		if before.Type != nil {
			was = before.Type.Predecessor(is)
		}
		switch {
		case !comparedAlike(was, is):
			tr.claims = append(tr.claims, claim)
		case tr.changed && !was.Within(before.Type.Members) && !hasKey(was, before.Known, claim.Key):
			// The value was stored and not served, as under a name that now becomes a former one.
			tr.claims = append(tr.claims, claim)
			holders := func(snapshot.Claim) iter.Seq[*snapshot.Record] {
				return s.tenant.Holders(snapshot.Claim{Type: before.Type.Name, Attribute: was.Path(), Key: claim.Key})
			}
			if found := AddedDuplicates(before.Key, []snapshot.Claim{claim}, holders); len(found) > 0 && tr.fault == nil && s.isHarmful(found[0].Fault(after)) {
				tr.fault = new(found[0].Fault(after))
			}
		}
	}
	return tr, concerned
}

// NewlyNumbered returns the attributes for which a change of the definitions would have a resource given a number.
func NewlyNumbered(before, after *snapshot.Record) []*scim.Attribute {
	if before.Type == nil || after.Type == nil {
		return nil
	}
	return slices.DeleteFunc(after.Type.Unnumbered(after.Known), func(is *scim.Attribute) bool {
		return slices.Contains(before.Type.Unnumbered(before.Known), before.Type.Predecessor(is))
	})
}

// newFaults returns the harmful faults that a resource would have, and does not have now.
func (s scan) newFaults(tn *turn, before, after *snapshot.Record) scim.Faults {
	harmless := func(f scim.Fault) bool { return f.Kind == scim.FaultNotice || !s.isHarmful(f) || stillWaits(before, f) }
	faults := slices.DeleteFunc(checkStored(tn, s.sources, after), harmless)
	if len(faults) > 0 {
		faults = withoutOldViolations(faults, checkStored(tn, s.tenant, before), after.Type)
	}
	return append(faults, slices.DeleteFunc(unservedValues(before, after), harmless)...)
}

// withoutOldViolations returns the faults under a proposed type, which may be nil, that are not among those
// of today. It follows renames, so a fault that a value already has is not taken for a new one under a new name.
func withoutOldViolations(faults, today scim.Faults, proposed *scim.ResourceType) scim.Faults {
	for i, f := range today {
		if f.Attribute == nil || proposed == nil || proposed.Successor(f.Attribute) == nil {
			continue
		}
		renamed := proposed.Successor(f.Attribute)
		today[i].Attribute = renamed
		if !f.OfRule {
			continue
		}
		// A rule's evidence covers its text, which a rename changes. Its message tells it too.
		message := renamed.Respeller()(f.Detail)
		if j := slices.IndexFunc(faults, func(g scim.Fault) bool { return g.OfRule && (g.Detail == message || g.Detail == f.Detail) }); j >= 0 {
			today[i].Evidence = faults[j].Evidence
		}
	}
	return faults.Since(today)
}

// attributeAt returns the attribute that a new fault is in, or nil. If the proposed
// schemas lack it, that is the attribute in force.
func attributeAt(f scim.Fault, before, after *snapshot.Record) *scim.Attribute {
	if f.Attribute != nil {
		return f.Attribute
	}
	named := slices.DeleteFunc(slices.Clone(f.At), func(step scim.Step) bool { return step.Name == "" })
	for _, rt := range []*scim.ResourceType{after.Type, before.Type} {
		if rt == nil {
			continue
		}
		if a := rt.Attribute(named.String()); a != nil {
			return a
		}
	}
	return nil
}

// stillWaits reports whether a fault only says that a resource, which came before its
// definitions, now waits for yet another object. The value was not served before either.
func stillWaits(before *snapshot.Record, f scim.Fault) bool {
	if before.Type == nil {
		return f.AwaitsDefinition || f.Kind == scim.FaultUnlisted
	}
	if f.Kind != scim.FaultUnlisted || !f.Attribute.Top().IsExtension() {
		return false
	}
	uri := f.Attribute.Top().Name
	return before.Type.Root.Sub(uri) == nil && scim.HasExtension(before.Document, uri)
}

// comparedAlike reports whether an attribute was already unique, and its values are still compared the same way.
func comparedAlike(was, is *scim.Attribute) bool {
	return was != nil && was.Unique() && was.CaseExact == is.CaseExact && was.Type == is.Type
}

// unservedValues returns a fault for each stored value that would stop being served,
// although the ordinary checks find nothing wrong with it.
func unservedValues(before, after *snapshot.Record) (faults scim.Faults) {
	if before.Type == nil || after.Type == nil {
		return nil
	}
	known := scim.Lookup{Document: before.Known}
	for is := range after.Type.Root.Descendants() {
		if is.Persisted == nil || *is.Persisted {
			continue
		}
		if was := before.Type.Predecessor(is); was != nil && hasValue(known.Values(was)) {
			faults = append(faults, scim.Fault{Kind: scim.FaultValue, At: is.Location(), Detail: "has a stored value, which would no longer be served (persisted: false)"})
		}
	}
	for is := range after.Type.DerivedByOnDelete() {
		if was := before.Type.Predecessor(is); was != nil && hasValue(known.Values(was)) {
			faults = append(faults, scim.Fault{Kind: scim.FaultValue, At: is.Location(), Detail: "has a stored value, which would be dropped, since onDelete derives it from value"})
		}
	}
	for path, text := range before.Sealed().Fields() {
		was, is := before.Type.SealedAttribute(path), after.Type.SealedAttribute(path)
		switch {
		case was == nil || is == nil || text.Text() == "":
		case was.Sensitive != is.Sensitive && seal.IsHash(text.Text()) != (is.Sensitive == scim.Hash):
			faults = append(faults, scim.Fault{Kind: scim.FaultValue, At: is.Location(), Detail: "is sealed as " + string(was.Sensitive) + ", and would have to be set again"})
		case was.Type != is.Type || was.MultiValued != is.MultiValued:
			faults = append(faults, scim.Fault{Kind: scim.FaultValue, At: is.Location(), Detail: "is sealed under its old type, and would have to be set again"})
		}
	}
	return faults
}

func hasKey(a *scim.Attribute, known jsonvalue.Value, key string) bool {
	for v := range a.Values(known) {
		if a.Key(v) == key {
			return true
		}
	}
	return false
}

func hasValue(values iter.Seq[jsonvalue.Value]) bool {
	for range values {
		return true
	}
	return false
}

// markDuplicates gives a fault to each trial that has none yet and shares a claim with an older resource.
func (s scan) markDuplicates(trials []trial, tally attributeTallies) {
	oldest := make(map[snapshot.Claim]*snapshot.Record)
	for _, tr := range trials {
		for _, claim := range tr.claims {
			if holder := oldest[claim]; holder == nil || tr.before.OlderThan(holder) {
				oldest[claim] = tr.before
			}
		}
	}
	holders := func(claim snapshot.Claim) iter.Seq[*snapshot.Record] {
		return slices.Values([]*snapshot.Record{oldest[claim]})
	}
	for i, tr := range trials {
		if tr.fault != nil || len(tr.claims) == 0 {
			continue
		}
		if found := AddedDuplicates(tr.before.Key, tr.claims, holders); len(found) > 0 {
			fault := found[0].Fault(s.tenant.NewRecordUnder(s.catalog, tr.before.Object))
			trials[i].fault = &fault
			if !tr.changed { // or it may be in the tally already
				tally.add(tr.before, []*scim.Attribute{fault.Attribute})
			}
		}
	}
}
