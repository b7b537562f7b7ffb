package scim

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim/filter"
)

// ReadFilter parses a filter and resolves it against each of the types. An
// attribute that only some types have has no value in the others (RFC 7644
// section 3.4.2.1); one that none has is an error.
func (r Reader) ReadFilter(text string, types ...*ResourceType) ([]*Filter, error) {
	expr, err := filter.Parse(text)
	if err != nil {
		return nil, InvalidFilter("invalid filter: %v", err)
	}
	return r.ResolveFilter(expr, types...)
}

// ResolveFilter is ReadFilter for a filter that is already parsed.
func (r Reader) ResolveFilter(expr filter.Expr, types ...*ResourceType) ([]*Filter, error) {
	filters := make([]*Filter, len(types))
	for i, t := range types {
		var err error
		if filters[i], err = (resolver{Reader: r, resourceType: t, searched: types}).resolve(expr, nil); err != nil {
			return nil, InvalidFilter("invalid filter: %v", err)
		}
	}
	return filters, nil
}

type resolver struct {
	Reader
	resourceType *ResourceType
	searched     []*ResourceType // empty for the filter in a PATCH path
	// ofRuleGroup says that the filter is a memberFilter, which may read internal attributes.
	ofRuleGroup bool
}

// resolve resolves expr on the resource or, inside a value path, on an element of list.
func (r resolver) resolve(expr filter.Expr, list *Attribute) (*Filter, error) {
	switch e := expr.(type) {
	case filter.And:
		return r.join(opAnd, e, list)
	case filter.Or:
		f, err := r.join(opOr, e, list)
		if err == nil {
			f.mergeEqualities()
		}
		return f, err
	case filter.Not:
		return r.join(opNot, []filter.Expr{e.Expr}, list)
	case filter.Select:
		f, err := r.selection(e)
		if err != nil {
			return nil, err
		}
		return r.withMemberIDs(f, list), nil
	case filter.Compare:
		f, err := r.comparison(e, list)
		if err != nil {
			return nil, fmt.Errorf("at position %d: %w", e.Pos, err)
		}
		return r.withMemberIDs(f, list), nil
	default:
		return nil, fmt.Errorf("unsupported expression %T", expr)
	}
}

func (r resolver) join(op operator, exprs []filter.Expr, list *Attribute) (*Filter, error) {
	f := &Filter{op: op, operands: make([]*Filter, len(exprs))}
	for i, expr := range exprs {
		var err error
		if f.operands[i], err = r.resolve(expr, list); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// mergeEqualities turns the eq terms of an or into one opIn term for each attribute.
func (f *Filter) mergeEqualities() {
	sets := make(map[*Attribute]*Filter)
	f.operands = slices.DeleteFunc(f.operands, func(term *Filter) bool {
		if term.compare != filter.Eq || term.memberIDs != nil {
			return false
		}
		if set := sets[term.attribute]; set != nil {
			set.keys[term.key] = true
			return true
		}
		term.op, term.compare, term.keys = opIn, "", map[string]bool{term.key: true}
		sets[term.attribute] = term
		return false
	})
}

// withMemberIDs sets memberIDs on a term that names a group's members by id, so that
// evaluating it looks up just those members and does not assemble the whole list.
func (r resolver) withMemberIDs(f *Filter, list *Attribute) *Filter {
	members := r.resourceType.Members
	onMembers := members != nil && f.attribute != nil && f.attribute.Within(members)
	if list != nil || !onMembers {
		return f
	}
	pins, _ := f.Pins(func(pin Pin) (int, bool) { return 1, pin.Attribute == members.Sub("value") })
	for _, pin := range pins {
		f.memberIDs = append(f.memberIDs, pin.Key)
	}
	return f
}

func (r resolver) selection(e filter.Select) (*Filter, error) {
	a, err := r.attribute(e.Attr, nil)
	if err == nil && e.Trailing {
		err = r.refuseIfStrict("a sub-attribute after a value path; put the comparison inside the brackets")
	}
	if err == nil && a != nil && !a.takesValueFilter() {
		err = fmt.Errorf("%s is neither complex nor multi-valued, so it takes no [filter]", a.path)
	}
	if err != nil {
		return nil, fmt.Errorf("at position %d: %w", e.Pos, err)
	}
	if a == nil {
		return &Filter{op: opNever}, nil
	}
	inner, err := r.resolve(e.Filter, a)
	return &Filter{op: opSelect, attribute: a, chain: a.chain[1:], operands: []*Filter{inner}}, err
}

// attribute resolves a path. It returns nil and no error for an attribute that this
// type lacks and another of the searched types has.
func (r resolver) attribute(path string, list *Attribute) (*Attribute, error) {
	a, err := r.lookUp(r.resourceType, path, list)
	if err != nil {
		for _, other := range r.searched {
			full := path
			if list != nil {
				full = list.path + "." + path
			}
			if _, otherErr := r.lookUp(other, full, nil); otherErr == nil && other != r.resourceType {
				return nil, nil
			}
		}
		return nil, err
	}
	switch {
	case list == nil:
		r.ObservePath(r.resourceType, path)
		if r.resourceType.named(path) == nil { // The path may have an alias for a, such as displayName.
			r.observe(a, lastName(path))
		}
	case a != list:
		r.observe(a, lastName(path))
	}
	return a, nil
}

// comparable is Attribute.comparable. It reports the name value, where the request uses that without spelling it out.
func (r resolver) comparable(a *Attribute) (*Attribute, error) {
	compared, err := a.comparable()
	if err == nil && compared != a {
		r.observe(compared, "value")
	}
	return compared, err
}

func (r Reader) lookUp(t *ResourceType, path string, list *Attribute) (*Attribute, error) {
	if list == nil {
		return r.attributeAt(t, path)
	}
	if list.Type != TypeComplex && SameName(path, "value") {
		return list, nil
	}
	if a := r.subAttribute(list, path); a != nil {
		return a, nil
	}
	if a := t.Attribute(path); a != nil && a.parent == list && !r.hides(a) {
		return a, nil
	}
	return nil, unknownSubAttributeError{list, path}
}

type unknownSubAttributeError struct {
	list *Attribute
	name string
}

func (e unknownSubAttributeError) Error() string {
	return fmt.Sprintf("%s has no sub-attribute %s%s", e.list.path, Quote(e.name), Suggest(e.name, e.list.visibleNames(false)))
}

func (r resolver) comparison(e filter.Compare, list *Attribute) (*Filter, error) {
	a, err := r.attribute(e.Attr, list)
	if err != nil {
		return nil, err
	}
	isNull := e.Value.Kind == filter.Null
	if isNull && e.Op != filter.Eq && e.Op != filter.Ne {
		return nil, fmt.Errorf("null can be compared only with eq and ne")
	}
	f := &Filter{op: opNever}
	if a != nil {
		if f, err = r.term(a, e, e.Op == filter.Pr || isNull); err != nil {
			return nil, err
		}
		f.chain = f.attribute.chain[1:]
		if list != nil {
			f.chain = f.attribute.chain[len(list.chain):]
		}
	}
	// "eq null" is the opposite of pr, and an attribute that this type lacks satisfies ne with any value.
	equalsNull := isNull && e.Op == filter.Eq
	lackedAndNe := a == nil && !isNull && e.Op == filter.Ne
	if equalsNull || lackedAndNe {
		f = &Filter{op: opNot, operands: []*Filter{f}}
	}
	return f, nil
}

func (r resolver) term(a *Attribute, e filter.Compare, presence bool) (*Filter, error) {
	if !presence {
		var err error
		if a, err = r.comparable(a); err != nil {
			return nil, err
		}
	}
	// The filter in a PATCH path may use any attribute that is not hidden: it only picks
	// elements of a value that the client may overwrite anyway.
	mustBeSearchable := len(r.searched) > 0 || a.Hidden()
	isInternalInRule := r.ofRuleGroup && a.IsInternal() && !a.Confidential()
	if err := a.searchable(); err != nil && mustBeSearchable && !isInternalInRule {
		return nil, err
	}
	if presence {
		return &Filter{op: opPresent, attribute: a}, nil
	}
	substring := e.Op == filter.Co || e.Op == filter.Sw || e.Op == filter.Ew
	text := a.IsText()
	ordering := !substring && e.Op != filter.Eq && e.Op != filter.Ne
	unordered := a.Type == TypeBoolean || a.Type == TypeBinary
	inapplicable := (substring && !text) || (ordering && unordered)
	if inapplicable {
		return nil, fmt.Errorf("%s does not apply to %s, whose type is %s", e.Op, a.path, a.Type)
	}
	operand, err := r.literal(a, e.Value)
	if err != nil {
		return nil, err
	}
	if r.picksLinkByRef(a, e.Op) && operand.Kind() == jsonvalue.KindString {
		return comparing(a.parent.Sub("value"), e.Op, jsonvalue.String(ReferencedID(operand.Text()))), nil
	}
	comparesDates := a.Format == FormatDate && !substring
	if comparesDates {
		operand = dateOf(operand)
	}
	if text && !comparesDates && operand.Kind() == jsonvalue.KindString {
		return comparing(a, e.Op, operand), nil // part of a URI or of base64 need not be one itself
	}
	canonical, expected := a.scalar(operand)
	if expected != "" {
		if f := a.compareWithFraction(e.Op, operand); f != nil {
			return f, nil
		}
		return nil, fmt.Errorf("the value compared with %s %s", a.path, a.mismatch(operand, expected))
	}
	return comparing(a, e.Op, canonical), nil
}

// picksLinkByRef reports whether a term in a PATCH path names a member, a manager or another link by its $ref. Only the id
// at the end counts, as it did when the link was added: the client's URI may be relative, or have another host.
func (r resolver) picksLinkByRef(a *Attribute, op filter.Op) bool {
	return len(r.searched) == 0 && a.parent.link && a.Name == "$ref" && (op == filter.Eq || op == filter.Ne)
}

func comparing(a *Attribute, op filter.Op, operand jsonvalue.Value) *Filter {
	return &Filter{op: opCompare, attribute: a, compare: op, operand: operand, key: a.Key(operand)}
}

// compareWithFraction compares an integer attribute with a number such as 2.5 or 1e3.
func (a *Attribute) compareWithFraction(op filter.Op, operand jsonvalue.Value) *Filter {
	f, err := strconv.ParseFloat(operand.Text(), 64)
	isNumber := operand.Kind() == jsonvalue.KindNumber && err == nil
	tooLarge := f >= 1<<53 || f <= -1<<53 // from here on, a float64 skips integers
	if a.Type != TypeInteger || !isNumber || tooLarge {
		return nil
	}
	below := int64(f)
	if float64(below) > f {
		below--
	}
	term := comparing(a, op, jsonvalue.Integer(below))
	if float64(below) != f {
		term.key += "\x00" // sorts between the two integers and equals neither
		term.operand = jsonvalue.Absent
	}
	return term
}

// comparable returns the simple attribute that stands for a in a comparison or a sort.
func (a *Attribute) comparable() (*Attribute, error) {
	if a.Type != TypeComplex {
		return a, nil
	}
	if value := a.Sub("value"); value != nil && !a.IsExtension() && !value.Internal {
		return value, nil
	}
	return nil, fmt.Errorf("%s is complex; name one of its sub-attributes", a.path)
}

func (a *Attribute) searchable() error {
	switch {
	case a.Secret():
		return fmt.Errorf("%s is sensitive or never returned, so it cannot be searched or sorted", a.path)
	case a.selfOrAncestor(func(b *Attribute) bool { return b.Searchable != nil && !*b.Searchable }):
		return fmt.Errorf("%s is not searchable (searchable: false)", a.path)
	default:
		return nil
	}
}
