package store

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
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
