package evolution

import (
	"fmt"
	"math/big"
	"reflect"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// property gives the class of a change to one property of an attribute.
type property struct {
	// name is the property's name in a ScimSchema.
	name string
	// compare returns the class and the rest of a sentence that starts with the
	// attribute's path. The class is empty if nothing has changed.
	compare func(was, is *scim.Attribute) (Class, string)
}

// properties has every property of an attribute that takes effect. A test fails if one is missing.
var properties = []property{
	{"type", compareType},
	{"name", compareName},
	{"formerNames", compareFormerNames},
	{"multiValued", func(was, is *scim.Attribute) (Class, string) {
		return when(was.MultiValued != is.MultiValued, BreaksData, "changes between a list and a single value")
	}},
	{"required", compareRequired},
	{"default", compareDefault},
	{"computed", compareComputed},
	{"sequence", compareSequence},
	{"format", func(was, is *scim.Attribute) (Class, string) {
		return constraint(was.Format != is.Format, is.Format != "", "must now be a "+string(is.Format), "no longer has a format")
	}},
	{"onDelete", compareOnDelete},
	{"uniqueness", compareUniqueness},
	{"caseExact", compareCaseExact},
	{"mutability", compareMutability},
	{"returned", compareReturned},
	{"internal", func(was, is *scim.Attribute) (Class, string) {
		return flag(was.Internal, is.Internal, BreaksClients, "is newly internal, so clients can neither read nor send it", ChangesValues, "is no longer internal, "+disclosed)
	}},
	{"searchable", func(was, is *scim.Attribute) (Class, string) {
		return flag(isOff(was.Searchable), isOff(is.Searchable), BreaksClients, "is no longer searchable, so filters and sorts that name it fail", Safe, "is now searchable")
	}},
	{"persisted", func(was, is *scim.Attribute) (Class, string) {
		return flag(isOff(was.Persisted), isOff(is.Persisted), BreaksData, "is no longer stored", ChangesValues, "is stored again, so any values that are left from before are served")
	}},
	{"sensitive", compareSensitive},
	{"checkReference", func(was, is *scim.Attribute) (Class, string) {
		return flag(checksReference(was), checksReference(is), BreaksClients, "must now name a resource that exists", Safe, "need no longer name a resource that exists")
	}},
	{"referenceTypes", compareReferenceTypes},
	{"minLength", func(was, is *scim.Attribute) (Class, string) {
		return lowerBound("minLength", positive(was.MinLength), positive(is.MinLength))
	}},
	{"maxLength", func(was, is *scim.Attribute) (Class, string) {
		return upperBound("maxLength", number(was.MaxLength), number(is.MaxLength))
	}},
	{"maxItems", func(was, is *scim.Attribute) (Class, string) {
		return upperBound("maxItems", number(was.MaxItems), number(is.MaxItems))
	}},
	{"minimum", func(was, is *scim.Attribute) (Class, string) { return lowerBound("minimum", was.Minimum, is.Minimum) }},
	{"maximum", func(was, is *scim.Attribute) (Class, string) { return upperBound("maximum", was.Maximum, is.Maximum) }},
	{"pattern", func(was, is *scim.Attribute) (Class, string) {
		return constraint(was.Pattern != is.Pattern, is.Pattern != "", "has a new pattern", "no longer has a pattern")
	}},
	{"enum", compareEnum},
	{"valuesFrom", func(was, is *scim.Attribute) (Class, string) {
		return constraint(!reflect.DeepEqual(was.ValuesFrom, is.ValuesFrom), is.ValuesFrom != nil, "draws its values from a new source", "no longer has valuesFrom")
	}},
	{"keys", compareKeys},
	{"csvColumn", compareCSVColumn},
	{"csvMappings", compareCSVMappings},
	{"trim", compareTrim},
	{"pii", func(was, is *scim.Attribute) (Class, string) {
		return flag(was.PII, is.PII, Safe, "is now masked in logs and messages", Safe, "is no longer masked in logs and messages")
	}},
	{"audit", func(was, is *scim.Attribute) (Class, string) {
		return flag(was.Audit, is.Audit, Safe, "now has its values in the audit log", Safe, "no longer has its values in the audit log")
	}},
	{"deprecated", func(was, is *scim.Attribute) (Class, string) {
		return flag(was.Deprecated, is.Deprecated, Safe, "is now deprecated", Safe, "is no longer deprecated")
	}},
	{"canonicalValues", func(was, is *scim.Attribute) (Class, string) {
		return when(!slices.Equal(was.CanonicalValues, is.CanonicalValues), Safe, "suggests other values")
	}},
	{"displayName", func(was, is *scim.Attribute) (Class, string) {
		return when(was.DisplayName != is.DisplayName, Safe, "has another label")
	}},
	{"ui", func(was, is *scim.Attribute) (Class, string) {
		return when(!reflect.DeepEqual(was.UI, is.UI), Safe, "is laid out differently in forms")
	}},
	{"description", func(was, is *scim.Attribute) (Class, string) {
		return when(was.Description != is.Description, Safe, "has another description")
	}},
}

const disclosed = "so clients can read the values that are stored"

func when(changed bool, class Class, what string) (Class, string) {
	if !changed {
		return "", ""
	}
	return class, what
}

// flag classes a property that is turned on, or off.
func flag(was, is bool, on Class, whenOn string, off Class, whenOff string) (Class, string) {
	if is {
		return when(!was, on, whenOn)
	}
	return when(was, off, whenOff)
}

// constraint classes a constraint of which no version is known to be looser than another, except none.
func constraint(changed, isSet bool, whenSet, whenGone string) (Class, string) {
	if isSet {
		return when(changed, BreaksData, whenSet)
	}
	return when(changed, Safe, whenGone)
}

func isOff(setting *bool) bool { return setting != nil && !*setting }

func checksReference(a *scim.Attribute) bool {
	if a.CheckReference == nil {
		return a.Schema().ID == scim.GroupSchema && a.Path() == "members"
	}
	return *a.CheckReference
}

func compareType(was, is *scim.Attribute) (Class, string) {
	class := BreaksData
	if was.Type == scim.TypeInteger && is.Type == scim.TypeDecimal {
		class = Safe
	}
	return when(was.Type != is.Type, class, fmt.Sprintf("changes from %s to %s", was.Type, is.Type))
}

func compareName(was, is *scim.Attribute) (Class, string) {
	if is.IsPrimary() && !was.IsPrimary() {
		return BreaksData, "is the new name of " + was.Name + ", and only one element may be primary"
	}
	return when(was.Name != is.Name, Safe, "is the new name of "+was.Name)
}

func compareFormerNames(was, is *scim.Attribute) (Class, string) {
	for _, name := range was.FormerNames {
		if !scim.SameName(name, is.Name) && !hasName(is.FormerNames, name) {
			return BreaksData, "drops a former name that stored values may still have: " + name
		}
	}
	added := slices.DeleteFunc(slices.Clone(is.FormerNames), func(name string) bool { return scim.SameName(name, was.Name) || hasName(was.FormerNames, name) })
	return when(len(added) > 0, Safe, "also takes the name "+strings.Join(added, ", "))
}

func needsValue(a *scim.Attribute) bool {
	return a.Required && a.Default == jsonvalue.Absent && !a.IsComputed() && a.Sequence == nil
}

// compareRequired also finds an attribute that said required all along, and was exempt from it, as a readOnly one is.
func compareRequired(was, is *scim.Attribute) (Class, string) {
	if needsValue(is) && !needsValue(was) || is.MustBeGiven() && !was.MustBeGiven() {
		return BreaksData, "is newly required"
	}
	return flag(was.Required, is.Required, Safe, "is now required, and has a default", Safe, "is no longer required")
}

func compareDefault(was, is *scim.Attribute) (Class, string) {
	switch {
	case is.SameDefault(was):
		return "", ""
	case was.Default == jsonvalue.Absent:
		return ChangesValues, "gets the default " + showDefault(is, was)
	case is.Default == jsonvalue.Absent:
		return ChangesValues, "loses its default " + showDefault(was, is)
	default:
		return ChangesValues, fmt.Sprintf("changes its default from %s to %s", showDefault(was, is), showDefault(is, was))
	}
}

// showDefault quotes a's default, unless a or its other version masks its values.
func showDefault(a, other *scim.Attribute) string {
	const maxBytes = 200
	switch text := a.Default.String(); {
	case a.Masked() || other.Masked() || slices.ContainsFunc(a.SubAttributes, (*scim.Attribute).Masked):
		return "(masked)"
	case len(text) > maxBytes:
		return strings.ToValidUTF8(text[:maxBytes], "") + "…"
	default:
		return text
	}
}

func compareUniqueness(was, is *scim.Attribute) (Class, string) {
	widening := []scim.Uniqueness{scim.UniqueNone, scim.UniqueServer, scim.UniqueGlobal}
	if slices.Index(widening, is.Uniqueness) > slices.Index(widening, was.Uniqueness) {
		return BreaksData, "is newly unique (" + string(is.Uniqueness) + ")"
	}
	return when(was.Uniqueness != is.Uniqueness, Safe, "now has the uniqueness "+string(is.Uniqueness))
}

func compareCaseExact(was, is *scim.Attribute) (Class, string) {
	isKey := slices.ContainsFunc(is.Parent().Keys, func(key string) bool { return is.Parent().Sub(key) == is })
	switch {
	case was.CaseExact == is.CaseExact || !is.IsText():
		return "", ""
	case is.CaseExact && len(is.Enum) > 0:
		return BreaksData, "must now match its enum in letter case"
	case is.CaseExact && is.ValuesFrom != nil:
		return BreaksData, "must now match its valuesFrom in letter case"
	case is.CaseExact:
		return BreaksClients, "now heeds letter case, so filters may match fewer values"
	case is.Unique():
		return BreaksData, "now ignores case, so unique values may collide"
	case isKey:
		return BreaksData, "now ignores case, so the keys of stored elements may collide"
	default:
		return Safe, "now ignores case"
	}
}

func compareMutability(was, is *scim.Attribute) (Class, string) {
	switch {
	case was.Mutability == is.Mutability || was.IsComputed() != is.IsComputed(): // compareComputed reports that
		return "", ""
	case is.Mutability == scim.WriteOnly:
		return BreaksClients, "is newly writeOnly, so clients can no longer read it"
	case is.Mutability == scim.ReadOnly:
		return BreaksClients, "is newly readOnly, so clients can no longer set it"
	case is.Mutability == scim.Immutable:
		return BreaksClients, "is newly immutable, so a write that changes it fails"
	case was.Mutability == scim.WriteOnly && !is.Hidden():
		return ChangesValues, "is no longer writeOnly, " + disclosed
	default:
		return Safe, "is now " + string(is.Mutability) + ", so a PUT that omits it clears it"
	}
}

func compareReturned(was, is *scim.Attribute) (Class, string) {
	rising := []scim.Returned{scim.ReturnedNever, scim.ReturnedRequest, scim.ReturnedDefault, scim.ReturnedAlways}
	what := fmt.Sprintf("changes from returned: %s to %s", was.Returned, is.Returned)
	switch {
	case slices.Index(rising, is.Returned) < slices.Index(rising, was.Returned):
		return BreaksClients, what + ", so answers that have it today lack it"
	case was.Returned == scim.ReturnedNever && !is.Hidden():
		return ChangesValues, what + ", " + disclosed
	default:
		return when(was.Returned != is.Returned, Safe, what)
	}
}

func compareSensitive(was, is *scim.Attribute) (Class, string) {
	if was.Sensitive == "" {
		return when(is.Sensitive != "", BreaksData, "is newly sensitive, and stored values are in clear")
	}
	return when(is.Sensitive != was.Sensitive, BreaksData, "has stored values sealed with "+string(was.Sensitive))
}

func compareReferenceTypes(was, is *scim.Attribute) (Class, string) {
	// The check may be set on the attribute, or on the complex one whose $ref it is.
	isChecked := checksReference(is) || checksReference(is.Parent()) || slices.ContainsFunc(is.Parent().SubAttributes, checksReference) && is.Name == "$ref"
	lostType := slices.ContainsFunc(was.ReferenceTypes, func(name string) bool { return !hasName(is.ReferenceTypes, name) })
	if isChecked && lostType {
		return BreaksClients, "may name fewer types of resource"
	}
	return when(!slices.Equal(was.ReferenceTypes, is.ReferenceTypes), Safe, "has other referenceTypes")
}

// compareTrim takes it that a client may be sending blanks. With them or without them, its value may no longer fit.
func compareTrim(was, is *scim.Attribute) (Class, string) {
	class := Safe
	hasLimit := is.MinLength != nil || is.MaxLength != nil || is.Pattern != "" || len(is.Enum) > 0 || is.ValuesFrom != nil
	if hasLimit || is.Unique() || is.Mutability == scim.Immutable || checksReference(is) {
		class = BreaksClients
	}
	return flag(was.Trim, is.Trim, class, "is trimmed in later writes", class, "is no longer trimmed")
}

func compareCSVColumn(was, is *scim.Attribute) (Class, string) {
	if was.CSVColumn != "" && scim.NormalizeHeading(was.CSVColumn) != scim.NormalizeHeading(is.CSVColumn) {
		return BreaksClients, "loses the heading " + scim.Quote(was.CSVColumn) + ", which files for import may have"
	}
	return when(was.CSVColumn != is.CSVColumn, Safe, "gets the heading "+scim.Quote(is.CSVColumn))
}

func compareCSVMappings(was, is *scim.Attribute) (Class, string) {
	for _, old := range was.CSVMappings {
		for _, heading := range []string{old.Heading, old.FormerHeading} {
			stillReads := func(m scim.CSVMapping) bool {
				hasHeading := slices.Contains([]string{scim.NormalizeHeading(m.Heading), scim.NormalizeHeading(m.FormerHeading)}, scim.NormalizeHeading(heading))
				sameTarget := m.Target(is) == is.Sub(old.SubAttribute) || m.SubAttribute == old.SubAttribute
				return hasHeading && sameTarget && m.Type == old.Type && m.Separator == old.Separator
			}
			if heading != "" && !slices.ContainsFunc(is.CSVMappings, stillReads) {
				return BreaksClients, "loses the heading " + scim.Quote(heading) + ", or reads it differently, and files for import may have it"
			}
		}
	}
	return when(!slices.Equal(was.CSVMappings, is.CSVMappings), Safe, "has other csvMappings")
}

func number(limit *int) jsonvalue.Value {
	if limit == nil {
		return jsonvalue.Absent
	}
	return jsonvalue.Integer(int64(*limit))
}

// positive is number for a lower limit, of which 0 is none.
func positive(limit *int) jsonvalue.Value {
	if limit != nil && *limit <= 0 {
		return jsonvalue.Absent
	}
	return number(limit)
}

func lowerBound(name string, was, is jsonvalue.Value) (Class, string) {
	return bound(name, was, is, +1, "higher", "lower")
}

func upperBound(name string, was, is jsonvalue.Value) (Class, string) {
	return bound(name, was, is, -1, "lower", "higher")
}

// bound classes a bound that gets tighter as it moves in a direction: up (+1) or down (-1).
func bound(name string, was, is jsonvalue.Value, direction int, tighter, looser string) (Class, string) {
	if is == jsonvalue.Absent {
		return when(was != is, Safe, "no longer has a "+name)
	}
	from, hadBound := new(big.Rat).SetString(was.String())
	to, ok := new(big.Rat).SetString(is.String())
	if !hadBound || !ok || to.Cmp(from) == direction {
		return when(was != is, BreaksData, fmt.Sprintf("has a %s %s, %s", tighter, name, is))
	}
	return when(to.Cmp(from) != 0, Safe, fmt.Sprintf("has a %s %s, %s", looser, name, is))
}

func compareEnum(was, is *scim.Attribute) (Class, string) {
	if len(is.Enum) == 0 {
		return when(len(was.Enum) > 0, Safe, "no longer has an enum")
	}
	spellingsIn := func(enum []jsonvalue.Value) map[string][]jsonvalue.Value {
		byKey := make(map[string][]jsonvalue.Value)
		for _, v := range enum {
			byKey[is.Key(v)] = append(byKey[is.Key(v)], v)
		}
		return byKey
	}
	before, after := spellingsIn(was.Enum), spellingsIn(is.Enum)
	if len(before) == 0 || slices.ContainsFunc(was.Enum, func(v jsonvalue.Value) bool { return after[is.Key(v)] == nil }) {
		return BreaksData, "allows fewer values"
	}
	// Where letter case is ignored, a value is served as the enum spells it.
	for _, v := range was.Enum {
		if spellings := after[is.Key(v)]; is.IsText() && !slices.Equal(before[is.Key(v)], spellings) {
			return ChangesValues, fmt.Sprintf("spells the value %s of its enum as %s", is.Show(v), is.Show(spellings[len(spellings)-1]))
		}
	}
	return when(len(after) > len(before), Safe, "allows more values")
}

func compareKeys(was, is *scim.Attribute) (Class, string) {
	resolve := func(keys []string) (found []*scim.Attribute) {
		for _, key := range keys {
			found = append(found, is.Sub(key))
		}
		return found
	}
	before, after := resolve(was.Keys), resolve(is.Keys)
	lostKey := slices.ContainsFunc(before, func(key *scim.Attribute) bool { return !slices.Contains(after, key) })
	if len(after) > 0 && (len(before) == 0 || lostKey) {
		return BreaksData, "has keys that stored elements may share"
	}
	return when(len(before) != len(after), Safe, "tells more of its elements apart")
}
