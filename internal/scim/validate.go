package scim

import (
	"strings"
	"unicode/utf8"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

const (
	// patternCostLimit is for matching one resource against all its patterns. It grows
	// with the resource, so that a simple pattern fits a list of any length.
	patternCostLimit, patternCostPerByte = 2_500_000, 2
	overPatternLimit                     = "matching is over the limit of 10,000,000 steps for one resource; send fewer or shorter values, or simplify the pattern"
	// maxListedFaults bounds the faults of a long list, which could take many times the memory of the list.
	maxListedFaults = 20_000
)

// Validate checks a known document for required values and constraints.
func (t *ResourceType) Validate(known jsonvalue.Value) Faults { return t.ValidatePaced(nil, known) }

// ValidatePaced is Validate, throttled by pace.
func (t *ResourceType) ValidatePaced(pace Pace, known jsonvalue.Value) Faults {
	check := validation{budget: &budget{left: patternCostLimit + patternCostPerByte*len(known), pace: pace}}
	check.object(t.Root, known, make(Location, 0, 6))
	return check.faults
}

// validation gathers the faults of one document.
type validation struct {
	budget *budget
	faults Faults
	// gaveUp says that a part of the current attribute's value was left unchecked.
	gaveUp bool
}

func (c *validation) object(parent *Attribute, object jsonvalue.Value, at Location) {
	fields := parent.fieldsOf(object)
	for _, a := range parent.SubAttributes {
		v, here := fields.get(a.Name), at.of(a, a.Name)
		switch {
		case v == jsonvalue.Absent && a.hostsValues(object):
			c.object(a, v, here)
		case isBlank(v) && a.MustBeGiven():
			c.faults.add(FaultRequired, a, here, jsonvalue.Absent, "is required")
		case v == jsonvalue.Absent:
		case parent.MultiValued || a.isSingleComplex():
			c.value(a, v, here)
		default:
			c.wholeValue(a, v, here)
		}
	}
}

// wholeValue checks a list or a simple value. If a limit cuts the check short, it reports one
// Unchecked fault on the whole value, which blocks only the writes that change that value.
func (c *validation) wholeValue(a *Attribute, v jsonvalue.Value, at Location) {
	first := len(c.faults)
	c.value(a, v, at)
	if !c.gaveUp {
		return
	}
	cause := overPatternLimit
	if len(c.faults) > first {
		cause = c.faults[first].String()
	}
	c.faults = c.faults[:first]
	c.gaveUp = false
	c.faults.add(FaultValue, a, at, v, "could not be checked in full: %s", cause)
	c.faults[first].Unchecked = true
}

func isBlank(v jsonvalue.Value) bool { return v.Unassigned() || v == jsonvalue.String("") }

// MustBeGiven reports whether a write must have a value for a. A required attribute is
// exempt if it has a default or a sequence, is not stored, or cannot be written by a client.
func (a *Attribute) MustBeGiven() bool {
	return a.Required && a.Default == jsonvalue.Absent && !a.isFilledBySequence() && a.Stored() && !a.isReadOnly() && !a.IsInternal()
}

func (c *validation) value(a *Attribute, v jsonvalue.Value, at Location) {
	switch v.Kind() {
	case jsonvalue.KindSealed: // checked before it was sealed
	case jsonvalue.KindArray:
		c.list(a, v, at)
	case jsonvalue.KindObject:
		c.object(a, v, at)
	default:
		c.simple(a, v, at)
	}
}

func (c *validation) list(a *Attribute, list jsonvalue.Value, at Location) {
	faults := &c.faults
	first := len(c.faults)
	primary := a.primary()
	count, primaries := 0, 0
	seen := make(map[string]int)
	for element := range list.Elements() {
		if c.gaveUp || len(c.faults) > max(first, maxListedFaults) {
			c.gaveUp = true
			return
		}
		c.value(a, element, at.element(count))
		if primary != nil && element.Get(primary.Name) == jsonvalue.True {
			primaries++
			if primaries > 1 {
				faults.add(FaultValue, primary, at.element(count).field(primary.Name), jsonvalue.Absent, "at most one element of %s may be primary", a.Name)
			}
		}
		if len(a.keys) > 0 {
			key := a.identity(element)
			if first, duplicate := seen[key]; duplicate {
				faults.add(FaultValue, a, at.element(count), jsonvalue.String(key), "is a duplicate of element %d: both have the same %s (keys)", first, strings.Join(a.Keys, " and "))
			} else {
				seen[key] = count
			}
		}
		count++
	}
	if a.MaxItems != nil && count > *a.MaxItems {
		faults.add(FaultValue, a, at, jsonvalue.Absent, "must have at most %d elements (maxItems), not %d", *a.MaxItems, count)
		(*faults)[len(*faults)-1].Excess = count - *a.MaxItems
	}
}

// primary returns the sub-attribute that marks a list's preferred element.
func (a *Attribute) primary() *Attribute {
	if p := a.Sub("primary"); p != nil && p.Type == TypeBoolean && !p.MultiValued {
		return p
	}
	return nil
}

// IsPrimary reports whether a marks the preferred element of its list.
func (a *Attribute) IsPrimary() bool { return a.parent.MultiValued && a.parent.primary() == a }

// simple checks a well-typed simple value against its constraints.
func (c *validation) simple(a *Attribute, v jsonvalue.Value, at Location) {
	fail := func(format string, args ...any) { c.faults.add(FaultValue, a, at, v, format, args...) }
	if a.isUserName() && v.Text() != "" && strings.TrimSpace(v.Text()) == "" {
		fail("must have a character other than white space")
	}
	// A value that is far too long is refused without the work of matching it.
	const maxBytesMatchedAnyway = 256
	tooLong := false
	if a.MinLength != nil || a.MaxLength != nil {
		length := utf8.RuneCountInString(v.Text())
		tooLong = a.MaxLength != nil && length > *a.MaxLength
		if a.MinLength != nil && length < *a.MinLength {
			fail("must be at least %d characters long (minLength)", *a.MinLength)
		}
		if tooLong {
			fail("must be at most %d characters long (maxLength)", *a.MaxLength)
		}
	}
	farTooLong := tooLong && len(v) > maxBytesMatchedAnyway
	if a.pattern != nil && !farTooLong {
		if charged := a.pattern.charge(v.Text(), c.budget); charged == nil {
			c.gaveUp = true
		} else if !charged.matches(v.Text()) {
			fail("must match the pattern %s, which %s does not", truncate(a.Pattern), a.Show(v))
		}
	}
	if a.Minimum != jsonvalue.Absent && a.Key(v) < a.Key(a.Minimum) {
		fail("must be at least %s (minimum), not %s", a.Minimum, a.Show(v))
	}
	if a.Maximum != jsonvalue.Absent && a.Key(v) > a.Key(a.Maximum) {
		fail("must be at most %s (maximum), not %s", a.Maximum, a.Show(v))
	}
	if a.enum != nil && a.enum().byKey[a.Key(v)] == jsonvalue.Absent {
		fail("must be one of %s (enum), not %s", a.enum().text, a.Show(v))
	}
}

func (a *Attribute) isUserName() bool { return a.path == "userName" && a.Schema().ID == UserSchema }
