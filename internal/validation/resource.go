package validation

import (
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Stored returns all that is wrong with a resource as it stands, but for duplicates.
func Stored(t *snapshot.Tenant, r *snapshot.Record) scim.Faults { return checkStored(nil, t, r) }

func checkStored(tn *turn, t *snapshot.Tenant, r *snapshot.Record) scim.Faults {
	faults := checkStorage(t, r)
	if r.Type != nil {
		faults = append(faults, checkValues(tn.pace, t, r.Type, jsonvalue.Absent, r.KnownWithMembers())...)
	}
	return withoutRedundantRequired(faults)
}

// Write returns the faults that a write through Kubernetes brings. before is
// nil for a create. Faults that the object already had are left out, so that
// they never block a write that does not touch them.
func Write(t *snapshot.Tenant, before, after *snapshot.Record) scim.Faults {
	return checkWrite(nil, t, before, after)
}

func checkWrite(tn *turn, t *snapshot.Tenant, before, after *snapshot.Record) scim.Faults {
	faults := checkStorage(t, after)
	var old jsonvalue.Value
	if before != nil {
		faults = faults.Since(checkStorage(t, before))
		if !scim.SameName(before.TypeName(), after.TypeName()) && before.Type != nil {
			return scim.Faults{specFault(scim.FaultValue, "cannot be changed; create a new ScimResource instead", "resourceType")}
		}
		if before.Type != nil {
			old = before.KnownWithMembers()
		}
	}
	faults = append(faults, checkRoomForRule(t, before, after)...)
	if after.Type != nil {
		faults = append(faults, checkChange(tn, t, after.Type, old, after.KnownWithMembers())...)
	}
	return withoutRedundantRequired(faults)
}

// Change returns the faults that a change of known form brings. before is absent for a create.
func Change(t *snapshot.Tenant, rt *scim.ResourceType, before, after jsonvalue.Value) scim.Faults {
	return checkChange(nil, t, rt, before, after)
}

func checkChange(tn *turn, t *snapshot.Tenant, rt *scim.ResourceType, before, after jsonvalue.Value) scim.Faults {
	if before == jsonvalue.Absent {
		return checkValues(tn.pace, t, rt, before, after)
	}
	onlyTakesAway := rt.OnlyTakesAway(before, after)
	// A write that takes access away must not queue behind the tenant's other checks.
	switch {
	case tn == nil:
	case onlyTakesAway:
		tn = tn.nonBlocking()
		defer tn.release()
	case rt.Deactivates(before, after):
		tn.lane = deactivationsLane
	}
	faults := checkValues(tn.pace, t, rt, before, after).ExceptUncheckedOld(before, after)
	if len(faults) > 0 {
		old := checkValues(tn.pace, t, rt, before, before)
		faults = faults.Since(old)
		if onlyTakesAway {
			faults = withoutPossiblyOld(faults, old)
		}
	}
	return append(faults, rt.CheckMutability(before, after)...)
}

// withoutPossiblyOld drops the faults in attributes whose old value could not be checked,
// since those faults may have been there before the write.
func withoutPossiblyOld(faults, old scim.Faults) scim.Faults {
	unchecked := make(map[*scim.Attribute]bool)
	for _, f := range old {
		if f.Unchecked && !f.OfRule { // Since matches a rule's faults whether the rule was checked or not
			unchecked[f.Attribute] = true
		}
	}
	return slices.DeleteFunc(faults, func(f scim.Fault) bool { return unchecked[f.Attribute] || unchecked[f.Attribute.Parent()] })
}

// checkValues checks a known document against its schemas' rules. previous is the
// document that it replaces, if any.
func checkValues(pace scim.Pace, t *snapshot.Tenant, rt *scim.ResourceType, previous, document jsonvalue.Value) scim.Faults {
	return slices.Concat(withoutRequiredPassword(t, rt, rt.ValidatePaced(pace, document)), rt.CheckRulesPaced(pace, previous, document), checkValuesFrom(pace, t, rt, document))
}

func checkValuesFrom(pace scim.Pace, t *snapshot.Tenant, rt *scim.ResourceType, document jsonvalue.Value) scim.Faults {
	faults := rt.CheckValuesFrom(pace, document, t.Offers)
	for i, f := range faults {
		faults[i].AwaitsDefinition = f.Kind == scim.FaultUnlisted && t.Catalog.Source(*f.Attribute.ValuesFrom) == nil
	}
	return faults
}

// checkStorage checks how a resource is laid out in its object.
func checkStorage(t *snapshot.Tenant, r *snapshot.Record) (faults scim.Faults) {
	for _, at := range r.Misplaced() {
		detail := "is not a schema URI; keys of spec.extensions are URIs such as " + scim.EnterpriseUserSchema
		if at[0].Name == "attributes" {
			detail = "is not an attribute name; values of an extension belong under spec.extensions"
		}
		faults = append(faults, specFault(scim.FaultValue, detail, at[0].Name, at[1].Name))
	}
	if r.Type == nil {
		return append(faults, typeFault(t, r.TypeName()))
	}
	_, unconformed := r.Type.Conform(r.Document, r.Sealed())
	for _, f := range unconformed {
		inSealed := len(f.At) == 2 && f.At[0].Name == "sealed"
		if inSealed && f.Attribute == nil {
			f.At = specLocation("sealed", f.At[1].Name)
		}
		faults = append(faults, f)
	}
	faults = append(faults, checkSecretsSealed(r)...)
	if r.Kind == object.Group {
		faults = slices.Concat(faults, checkMemberLayout(t, r), checkRule(r))
	}
	return faults
}

func typeFault(t *snapshot.Tenant, name string) scim.Fault {
	switch {
	case name == "":
		return specFault(scim.FaultRequired, "is required: the name of a ScimResourceType", "resourceType")
	case scim.SameName(name, scim.UserType) || scim.SameName(name, scim.GroupType):
		return specFault(scim.FaultValue, "a user is a ScimUser and a group a ScimGroup; ScimResource is for custom types", "resourceType")
	}
	// The name itself is not suggested. t still has that type while a change that deletes it is being tried out.
	custom := slices.DeleteFunc(slices.Collect(t.Catalog.TypeNames()), func(n string) bool {
		return object.KindOf(n) != object.Resource || scim.SameName(n, name)
	})
	f := specFault(scim.FaultUnknown, fmt.Sprintf("unknown resource type %s%s", scim.Quote(name), scim.SuggestType(name, slices.Values(custom))), "resourceType")
	f.Evidence = jsonvalue.String(scim.FoldName(name))
	f.AwaitsDefinition = true
	return f
}

func checkSecretsSealed(r *snapshot.Record) (faults scim.Faults) {
	const detail = "is sensitive, and cannot be stored in clear; set it with a SCIM write, which seals it into spec.sealed"
	known := scim.Lookup{Document: r.Known}
	for a := range r.Type.Root.Descendants() {
		if a.Sensitive == "" {
			continue
		}
		if v := known.In(a); v != jsonvalue.Absent && v.Kind() != jsonvalue.KindSealed {
			faults = append(faults, scim.Fault{Kind: scim.FaultClear, Attribute: a, At: a.Location(), Evidence: v, Detail: detail})
		}
	}
	// A password is no less secret where the schema leaves it out.
	undeclaredPassword := r.Kind == object.User && r.Type.Password == nil
	if v := r.Document.Get("password"); undeclaredPassword && v != jsonvalue.Absent {
		faults = append(faults, scim.Fault{Kind: scim.FaultClear, At: scim.Location{{Name: "password"}}, Evidence: v, Detail: detail})
	}
	return faults
}

func checkMemberLayout(t *snapshot.Tenant, r *snapshot.Record) (faults scim.Faults) {
	listed := r.Document.Get("members")
	i := 0
	for member := range listed.Elements() {
		if member.Get("value").Text() == "" {
			at := scim.Location{{Name: "members"}, {Index: i}, {Name: "value"}}
			faults = append(faults, scim.Fault{Kind: scim.FaultRequired, At: at, Detail: "is required: the id of a user or group"})
		}
		i++
	}
	sliced := r.Sliced()
	if sliced == nil {
		return faults
	}
	if listed.Len() > 0 {
		faults = append(faults, specFault(scim.FaultValue, "cannot be set together with spec.members; remove spec.sliced to replace all members with that list", "sliced"))
	}
	for _, ref := range sliced.Slices {
		if p := t.Slice(ref.Name); p != nil && p.Group() != r.Name {
			f := specFault(scim.FaultValue, fmt.Sprintf("the slice %s belongs to another group", scim.Quote(ref.Name)), "sliced")
			f.Evidence = jsonvalue.String(ref.Name)
			faults = append(faults, f)
		}
	}
	return faults
}

// withoutRedundantRequired drops "is required" where the value is there, with the wrong type.
func withoutRedundantRequired(faults scim.Faults) scim.Faults {
	mistyped := make(map[*scim.Attribute]bool)
	for _, f := range faults {
		if f.Kind == scim.FaultValue && f.Attribute != nil && !f.Attribute.InList() {
			mistyped[f.Attribute] = true
		}
	}
	return slices.DeleteFunc(faults, func(f scim.Fault) bool { return f.Kind == scim.FaultRequired && mistyped[f.Attribute] })
}

// withoutRequiredPassword drops the fault that a password is missing, where the tenant stores none.
func withoutRequiredPassword(t *snapshot.Tenant, rt *scim.ResourceType, faults scim.Faults) scim.Faults {
	if len(faults) == 0 || rt.Password == nil {
		return faults
	}
	if config := t.Config(); config == nil || config.Spec.Passwords != v1alpha1.PasswordsDiscard {
		return faults
	}
	return slices.DeleteFunc(faults, func(f scim.Fault) bool { return f.Kind == scim.FaultRequired && f.Attribute == rt.Password })
}
