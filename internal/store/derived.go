package store

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// errMembersByRule is a refusal and never a silent no-op, since a client that was told "done" would believe a member to be gone.
var errMembersByRule = scim.MutabilityError("members: this group's members follow from its memberFilter, and cannot be changed; change the users, or the ScimGroup")

// checkEchoedMembers refuses a PUT of a rule group, unless it leaves the members out or only sends back what a GET shows.
func (d *draft) checkEchoedMembers(sent jsonvalue.Value) error {
	if sent == jsonvalue.Absent {
		return nil
	}
	asSet := func(members jsonvalue.Value) []string {
		return slices.Compact(slices.Sorted(slices.Values(scim.MemberIDs(members))))
	}
	if !slices.Equal(asSet(sent), asSet(d.served().Value(d.target.shown().Members))) {
		return errMembersByRule
	}
	return nil
}

// keepOmittedDates returns the result of a PUT with the user's dates that it leaves out as they are
// in current. Okta's PUT omits the extensions that it does not know, and would otherwise revive a leaver.
func (d *draft) keepOmittedDates(current, next, sent jsonvalue.Value) jsonvalue.Value {
	var lost []*scim.Attribute
	for _, a := range d.tenant.DateAttributes(d.target.shown()) {
		if !a.IsOmittedFrom(sent) {
			continue
		}
		d.omittedDates = append(d.omittedDates, a.Path())
		if a.In(next) != a.In(current) {
			lost = append(lost, a)
		}
	}
	return scim.KeepValues(lost, current, next)
}

// unwritableDateThatEnds returns a date that the client may not change, and to which next gives a value that would make the user inactive. It is nil if there is none.
func (d *draft) unwritableDateThatEnds(next jsonvalue.Value) *scim.Attribute {
	if d.record == nil || d.record.Standing() != snapshot.Within {
		return nil
	}
	for _, a := range d.tenant.DateAttributes(d.target.shown()) {
		if !a.Unwritable() || a.In(next) == a.In(d.record.Known) {
			continue
		}
		if d.tenant.NewRecord(WithKnown(d.record, a.Whole().Set(d.record.Known, a.In(next)))).Standing() != snapshot.Within {
			return a
		}
	}
	return nil
}
