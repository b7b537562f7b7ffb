package lint

import (
	"math/big"
	"reflect"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

type breakageReporter func(field, format string, args ...any)

func compareAttributes(reportBreaking breakageReporter, field string, before, after []*scim.Attribute) {
	for _, old := range before {
		common := scim.SameName(old.Name, "externalId") && field == "spec.attributes"
		if !common && !slices.ContainsFunc(after, func(a *scim.Attribute) bool { return isNewVersionOf(a, old) }) {
			reportBreaking(field, "the attribute %s is removed; to rename it, list it in the new one's formerNames", old.Name)
		}
	}
	for i, a := range after {
		at, isNew := element(field, i), true
		for _, old := range before {
			if isNewVersionOf(a, old) {
				isNew = false
				compareAttribute(reportBreaking, at, old, a)
			}
		}
		switch {
		case isNew && scim.SameName(a.Name, "externalId") && field == "spec.attributes": // every resource has externalId, declared or not
			compareAttribute(reportBreaking, at, &scim.Attribute{Name: a.Name, Type: scim.TypeString, CaseExact: a.CaseExact, Uniqueness: scim.UniqueNone}, a)
		case isNew && needsValue(a):
			reportBreaking(at+".required", "%s is new and required, and has no default", a.Name)
		}
	}
}

// hasName reports whether name is a's name or one of its former names.
func hasName(a *scim.Attribute, name string) bool {
	return scim.SameName(a.Name, name) || slices.ContainsFunc(a.FormerNames, func(former string) bool { return scim.SameName(former, name) })
}

func isNewVersionOf(a, old *scim.Attribute) bool { return hasName(a, old.Name) }

func needsValue(a *scim.Attribute) bool { return a.Required && a.Default == jsonvalue.Absent }

func compareAttribute(reportBreaking breakageReporter, at string, old, a *scim.Attribute) {
	widened := old.Type == scim.TypeInteger && a.Type == scim.TypeDecimal
	if old.Type != a.Type && !widened {
		reportBreaking(at+".type", "%s changes from %s to %s", a.Name, old.Type, a.Type)
		return
	}
	unique := a.Uniqueness != scim.UniqueNone
	for _, change := range []struct {
		breaking    bool
		field, what string
	}{
		{old.MultiValued != a.MultiValued, "multiValued", "changes between a list and a single value"},
		{needsValue(a) && !needsValue(old), "required", "is newly required"},
		{unique && old.Uniqueness != a.Uniqueness && old.Uniqueness != scim.UniqueGlobal, "uniqueness", "is newly unique (" + string(a.Uniqueness) + ")"},
		{old.CaseExact && !a.CaseExact && unique, "caseExact", "now ignores case, so unique values may collide"},
		{!old.CaseExact && a.CaseExact && len(a.Enum) > 0, "caseExact", "must now match its enum in letter case"},
		{old.Sensitive == "" && a.Sensitive != "", "sensitive", "is newly sensitive, and stored values are in clear"},
		{old.Sensitive != "" && a.Sensitive != old.Sensitive, "sensitive", "has stored values sealed with " + string(old.Sensitive)},
		{persisted(old) && !persisted(a), "persisted", "is no longer stored"},
		{raised(old.MinLength, a.MinLength), "minLength", "has a higher minLength"},
		{lowered(old.MaxLength, a.MaxLength), "maxLength", "has a lower maxLength"},
		{lowered(old.MaxItems, a.MaxItems), "maxItems", "has a lower maxItems"},
		{moved(old.Minimum, a.Minimum, +1), "minimum", "has a higher minimum"},
		{moved(old.Maximum, a.Maximum, -1), "maximum", "has a lower maximum"},
		{a.Pattern != "" && a.Pattern != old.Pattern, "pattern", "has a new pattern"},
		{enumNarrowed(old, a), "enum", "allows fewer values"},
		{a.ValuesFrom != nil && !reflect.DeepEqual(old.ValuesFrom, a.ValuesFrom), "valuesFrom", "draws its values from a new source"},
		{keysNarrowed(old, a), "keys", "has keys that stored elements may share"},
		{slices.ContainsFunc(old.FormerNames, func(name string) bool { return !hasName(a, name) }), "formerNames", "drops a former name that stored values may still have"},
	} {
		if change.breaking {
			reportBreaking(at+"."+change.field, "%s %s", a.Name, change.what)
		}
	}
	compareAttributes(reportBreaking, at+".subAttributes", old.SubAttributes, a.SubAttributes)
}

func persisted(a *scim.Attribute) bool { return a.Persisted == nil || *a.Persisted }

// lowered reports whether an upper limit is new or lower.
func lowered(old, limit *int) bool {
	if limit == nil {
		return false
	}
	return old == nil || *limit < *old
}

// raised reports whether a lower limit is new or higher. A limit of 0 is none.
func raised(old, limit *int) bool {
	if limit == nil || *limit <= 0 {
		return false
	}
	return old == nil || *limit > *old
}

// moved reports whether a bound is new, or has moved up (+1) or down (-1).
func moved(old, bound jsonvalue.Value, direction int) bool {
	if bound == jsonvalue.Absent {
		return false
	}
	from, hadBound := new(big.Rat).SetString(old.String())
	to, ok := new(big.Rat).SetString(bound.String())
	return !hadBound || !ok || to.Cmp(from) == direction
}

// enumNarrowed reports whether an enum is new, or has lost a value.
func enumNarrowed(old, a *scim.Attribute) bool {
	if len(a.Enum) == 0 {
		return false
	}
	dropped := func(was jsonvalue.Value) bool {
		return !slices.ContainsFunc(a.Enum, func(v jsonvalue.Value) bool { return a.Key(v) == a.Key(was) })
	}
	return len(old.Enum) == 0 || slices.ContainsFunc(old.Enum, dropped)
}

// keysNarrowed reports whether keys are new, or have lost a sub-attribute.
func keysNarrowed(old, a *scim.Attribute) bool {
	if len(a.Keys) == 0 {
		return false
	}
	return len(old.Keys) == 0 || slices.ContainsFunc(old.Keys, func(key string) bool { return !hasKey(a, key) })
}

func hasKey(a *scim.Attribute, name string) bool {
	return slices.ContainsFunc(a.SubAttributes, func(sub *scim.Attribute) bool {
		return hasName(sub, name) && slices.ContainsFunc(a.Keys, func(key string) bool { return hasName(sub, key) })
	})
}
