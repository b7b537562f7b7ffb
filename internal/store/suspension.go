package store

import (
	"cmp"
	"slices"

	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// keepIdentityOfSuspended returns next with the values that identify a suspended user as they are stored. A client
// that could rename the user could shed the suspension, by then creating a new one under the old name.
func (d *draft) keepIdentityOfSuspended(next jsonvalue.Value) jsonvalue.Value {
	if d.target.Client == "" || !d.record.Suspended() {
		return next
	}
	changed := slices.DeleteFunc(identifying(d.tenant, d.target.Type, d.next, next), func(a *scim.Attribute) bool { return a.In(d.next) == a.In(next) })
	for _, a := range changed {
		if !slices.Contains(d.leftAlone.Attributes, a.Path()) {
			d.leftAlone.Attributes = append(d.leftAlone.Attributes, a.Path())
		}
	}
	return scim.KeepValues(changed, d.next, next)
}

// identifying returns the attributes of User by which someone signs in: userName, the subjects of role bindings, and that of /Me.
// A computed one stands for those that it reads in a change from before to after. Neither active nor a date is ever
// among them, since lifting the suspension would otherwise bring a leaver back.
func identifying(tenant *snapshot.Tenant, users *scim.ResourceType, before, after jsonvalue.Value) []*scim.Attribute {
	attributes := []*scim.Attribute{users.Root.Sub("userName")}
	for _, mapping := range grant.Mappings(tenant) {
		attributes = append(attributes, mapping.Attribute)
	}
	if config := tenant.Config(); config != nil && config.Spec.Me != nil {
		attributes = append(attributes, users.Attribute(cmp.Or(config.Spec.Me.Attribute, "externalId")))
	}
	var inputs []*scim.Attribute
	for _, a := range slices.DeleteFunc(attributes, func(a *scim.Attribute) bool { return a == nil }) {
		for _, input := range a.Inputs() {
			onlyPresenceCounts := a.IsComputed() && input.Type == scim.TypeComplex
			if !onlyPresenceCounts || (input.In(before) == jsonvalue.Absent) != (input.In(after) == jsonvalue.Absent) {
				inputs = append(inputs, input)
			}
		}
	}
	dates := tenant.DateAttributes(users)
	return slices.DeleteFunc(users.StoredUnits(inputs), func(a *scim.Attribute) bool { return a.Path() == "active" || slices.Contains(dates, a) })
}
