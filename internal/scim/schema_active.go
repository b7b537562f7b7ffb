package scim

import (
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// protectActive makes sure that a schema which replaces User stores and serves
// active: false for every user. It resets each property of active that could refuse,
// drop or hide that value, and reports it as overruled. A schema that leaves active
// out gets the built-in attribute.
func (p *problems) protectActive(user *Schema) {
	i := slices.IndexFunc(user.Attributes, func(a *Attribute) bool { return a.Name == "active" })
	if i < 0 {
		builtin := attributeNamed(BuiltinSchema(UserSchema).Attributes, "active")
		active := cloneAttributes([]*Attribute{builtin})[0]
		active.undeclared = true
		user.Attributes = append(user.Attributes, active)
		return
	}
	a := user.Attributes[i]
	overrule := func(field, detail string) {
		*p = append(*p, Problem{Kind: ProblemOverruled, Field: fmt.Sprintf("attributes[%d].%s", i, field), Subject: "active " + detail,
			Detail: "active " + detail + "; no schema may switch off or hide a deactivation"})
	}
	if a.Sensitive != "" {
		overrule("sensitive", "cannot be sensitive")
		if a.Sensitive == Hash { // which implies returned: never
			a.Returned = ReturnedDefault
		}
		a.Sensitive = ""
	}
	if a.Mutability != ReadWrite {
		overrule("mutability", "must be readWrite, not "+string(a.Mutability))
		a.Mutability = ReadWrite
	}
	if a.Returned == ReturnedNever || a.Returned == ReturnedRequest {
		overrule("returned", "must be returned by default or always, not "+string(a.Returned))
		a.Returned = ReturnedDefault
	}
	if a.Uniqueness != UniqueNone {
		overrule("uniqueness", "cannot be unique")
		a.Uniqueness = UniqueNone
	}
	if a.Internal {
		overrule("internal", "cannot be internal")
		a.Internal = false
	}
	if a.Persisted != nil && !*a.Persisted {
		overrule("persisted", "must be persisted")
		a.Persisted = nil
	}
	if a.Searchable != nil && !*a.Searchable {
		overrule("searchable", "must be searchable")
		a.Searchable = nil
	}
	if len(a.Enum) > 0 && !slices.Contains(a.Enum, jsonvalue.False) {
		overrule("enum", "must allow false")
		a.Enum = nil
	}
	if a.ValuesFrom != nil {
		overrule("valuesFrom", "cannot have valuesFrom")
		a.ValuesFrom = nil
	}
	// A stored default of false stays, since it may be all that keeps some users
	// inactive. Replace stores a false that is sent, whatever the default.
	if a.Default == jsonvalue.False {
		overrule("default", "cannot default to false, since dropping that default would activate users")
	}
}
