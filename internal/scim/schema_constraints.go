package scim

import (
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// checkConstraints refuses constraints that cannot work.
func (p *problems) checkConstraints(at string, a *Attribute, exampleBudget *budget) {
	if !slices.Contains(types, a.Type) {
		return
	}
	before := len(*p)
	p.checkApplicability(at, a)
	if len(*p) > before {
		return
	}
	p.checkBounds(at, a)
	p.checkStorage(at, a)
	p.checkValuesFrom(at+".valuesFrom", a.ValuesFrom)
	p.checkReference(at, a)
	p.checkOnDelete(at+".onDelete", a)
	p.checkComputed(at, a)
	p.checkSequence(at+".sequence", a)
	p.checkPresentation(at, a)
	p.checkCSVMappings(at+".csvMappings", a)
	for i, name := range a.Keys {
		if key := a.Sub(name); key == nil || !key.Stored() {
			p.add(fmt.Sprintf("%s.keys[%d]", at, i), "%s is not a stored sub-attribute of %s", Quote(name), a.Name)
		}
	}
	if len(*p) > before {
		return
	}
	for i, allowed := range a.Enum {
		p.checkExample(fmt.Sprintf("%s.enum[%d]", at, i), a, allowed, conformOne, exampleBudget)
	}
	if a.Sequence != nil {
		p.checkExample(at+".sequence", a, a.Number(a.Sequence.First()), conform, exampleBudget)
	}
	if a.Default != jsonvalue.Absent {
		p.checkExample(at+".default", a, a.Default, conform, exampleBudget)
	}
}

func (p *problems) checkApplicability(at string, a *Attribute) {
	text := a.IsText()
	numeric := a.Type == TypeInteger || a.Type == TypeDecimal
	const texts, numbers, simple = "the types string, reference and binary", "the types integer and decimal", "types other than complex"
	for _, c := range []struct {
		field     string
		set, fits bool
		appliesTo string
	}{
		{"minLength", a.MinLength != nil, text, texts},
		{"maxLength", a.MaxLength != nil, text, texts},
		{"pattern", a.Pattern != "", text, texts},
		{"trim", a.Trim, text, texts},
		{"format", a.Format != "", a.Type == TypeString, "the type string"},
		{"computed", a.IsComputed(), a.Type != TypeComplex, simple},
		{"minimum", a.Minimum != jsonvalue.Absent, numeric, numbers},
		{"maximum", a.Maximum != jsonvalue.Absent, numeric, numbers},
		{"maxItems", a.MaxItems != nil, a.MultiValued, "an attribute with multiValued: true"},
		{"enum", len(a.Enum) > 0, a.Type != TypeComplex, simple},
		{"valuesFrom", a.ValuesFrom != nil, a.Type != TypeComplex, simple},
		{"keys", len(a.Keys) > 0, a.Type == TypeComplex && a.MultiValued, "a multi-valued complex attribute"},
	} {
		if c.set && !c.fits {
			p.add(at+"."+c.field, "applies only to %s", c.appliesTo)
		}
	}
}

func (p *problems) checkBounds(at string, a *Attribute) {
	for _, c := range []struct {
		field string
		count *int
	}{{"minLength", a.MinLength}, {"maxLength", a.MaxLength}, {"maxItems", a.MaxItems}} {
		if c.count != nil && *c.count < 0 {
			p.add(at+"."+c.field, "cannot be negative")
		}
	}
	if a.MinLength != nil && a.MaxLength != nil && *a.MinLength > *a.MaxLength {
		p.add(at+".minLength", "is greater than maxLength, so no value would fit")
	}
	for _, c := range []struct {
		field string
		limit *int
	}{{"maxLength", a.MaxLength}, {"maxItems", a.MaxItems}} {
		if c.limit != nil && *c.limit == 0 && a.MustBeGiven() {
			p.add(at+"."+c.field, "is 0 and the attribute is required, so no value would fit")
		}
	}
	if a.pattern != nil && a.pattern.err != nil {
		p.add(at+".pattern", "is not an RE2 pattern: %v", a.pattern.err)
	}
	wellTyped := func(field string, bound jsonvalue.Value) bool {
		_, expected := a.scalar(bound)
		if bound != jsonvalue.Absent && expected != "" {
			p.add(at+"."+field, "must be %s", expected)
		}
		return expected == ""
	}
	hasMinimum := wellTyped("minimum", a.Minimum)
	hasMaximum := wellTyped("maximum", a.Maximum)
	if hasMinimum && hasMaximum && a.Key(a.Minimum) > a.Key(a.Maximum) {
		p.add(at+".minimum", "is greater than maximum, so no value would fit")
	}
}

// checkStorage refuses properties that cannot work with the way that the value is stored.
func (p *problems) checkStorage(at string, a *Attribute) {
	sealed := a.IsSensitive()
	defaulted := a.GetsDefault()
	for _, c := range []struct {
		field  string
		broken bool
		detail string
	}{
		{"uniqueness", a.Unique() && sealed && a.Sequence == nil, "a sensitive attribute cannot be unique, because sealed values cannot be compared"},
		{"uniqueness", a.Unique() && !a.Stored() && a.Sequence == nil, "an attribute that is not persisted cannot be unique"},
		{"default", defaulted && a.Unique() && a.Sequence == nil, "a unique attribute cannot have a default, which resources would share"},
		{"default", defaulted && sealed, "a sensitive attribute cannot have a default, which the schema would show in clear"},
		{"default", defaulted && !a.Stored() && !a.IsComputed(), "an attribute that is not persisted cannot have a default"},
		{"sensitive", a.Sensitive != "" && a.parent.InList(), "cannot be set inside a list; set sensitive: Encrypt on the list itself"},
		{"sensitive", a.Sensitive != "" && a.parent.Sensitive != "", "the parent attribute is already sensitive"},
		{"sensitive", a.Sensitive == Hash && (a.Type == TypeComplex || a.MultiValued), "Hash applies only to a single simple value; use Encrypt"},
		{"sensitive", a.Sensitive != "" && (a.isReadOnly() || a.IsInternal()), "only a SCIM write can seal a value, and none can set a readOnly or internal attribute"},
	} {
		if c.broken {
			p.add(at+"."+c.field, "%s", c.detail)
		}
	}
}

// inParentDefault reports whether the default of a's parent includes a value for a.
func (a *Attribute) inParentDefault() bool {
	return anyValue(a.parent.Default, nil, func(element jsonvalue.Value) bool { return storedField(a, element).Value != jsonvalue.Absent })
}

// checkExample checks a value that the schema itself gives for a: its default, its first number, or an entry of its enum.
func (p *problems) checkExample(field string, a *Attribute, v jsonvalue.Value, conform func(*Attribute, jsonvalue.Value, Location, *Faults) jsonvalue.Value, exampleBudget *budget) {
	check := validation{budget: exampleBudget}
	if known := conform(a, v, nil, &check.faults); known != jsonvalue.Absent {
		check.value(a, known, nil)
	} else if len(check.faults) == 0 {
		p.add(field, "cannot be null or empty")
	}
	// A notice, such as for a deprecated sub-attribute in a default, does not make the schema invalid.
	for _, f := range check.faults.Except(FaultNotice) {
		*p = append(*p, Problem{Kind: ProblemInvalid, Field: field, Detail: fmt.Sprint(f), WantsText: a.IsText()})
	}
	if check.gaveUp {
		*p = append(*p, Problem{Kind: ProblemOverLimit, Field: field, Subject: a.path + ": examples", Detail: overPatternLimit})
	}
}
