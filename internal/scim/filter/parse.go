package filter

import (
	"fmt"
	"regexp"
	"strings"
)

const (
	// MaxLength is the most bytes that a filter or path may have.
	MaxLength = 64 << 10
	// MaxDepth is how deeply parentheses and brackets may nest.
	MaxDepth = 32
)

// SyntaxError says where and why a text was refused. It never repeats a value
// from the text, which may be a password.
type SyntaxError struct {
	// Pos counts characters from 1. It is one past the end if the text stops short.
	Pos   int
	Cause string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("at position %d: %s", e.Pos, e.Cause)
}

// Parse parses a filter. Any error is a [*SyntaxError].
func Parse(text string) (Expr, error) {
	p, err := newParser(text)
	if err != nil {
		return nil, err
	}
	expr, err := p.or()
	if err != nil {
		return nil, err
	}
	if !p.atEnd() {
		return nil, p.fail(`expected "and", "or" or the end of the filter`)
	}
	return expr, nil
}

// ParsePath parses the path of a PATCH operation. Any error is a [*SyntaxError].
func ParsePath(text string) (Path, error) {
	p, err := newParser(text)
	if err != nil {
		return Path{}, err
	}
	var path Path
	if path.Attr, err = p.attribute(); err != nil {
		return Path{}, err
	}
	expected := `expected "[" or the end of the path`
	if p.next('[') {
		if path.Filter, err = p.brackets(); err != nil {
			return Path{}, err
		}
		expected = `expected "." or the end of the path`
		if p.accept('.') {
			if path.Sub, err = p.subAttribute(); err != nil {
				return Path{}, err
			}
			expected = "expected the end of the path"
		}
	}
	if !p.atEnd() {
		return Path{}, p.fail(expected)
	}
	return path, nil
}

// parser descends through this grammar:
//
//	or         = and *("or" and)
//	and        = term *("and" term)
//	term       = ["not"] "(" or ")" / attribute comparison / attribute valuePath
//	valuePath  = "[" or "]" ["." subAttribute comparison]
//	comparison = "pr" / operator literal
type parser struct {
	scanner
	depth      int
	inBrackets bool
}

func newParser(text string) (*parser, error) {
	p := &parser{scanner: scanner{text: text}}
	if err := p.checkText(); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *parser) or() (Expr, error)  { return chain[Or](p, "or", p.and) }
func (p *parser) and() (Expr, error) { return chain[And](p, "and", p.term) }

// logical is And or Or.
type logical interface {
	~[]Expr
	Expr
}

// chain reads operands joined by a keyword into one flat node.
func chain[L logical](p *parser, keyword string, operand func() (Expr, error)) (Expr, error) {
	var terms L
	for {
		term, err := operand()
		if err != nil {
			return nil, err
		}
		terms = append(terms, term)
		if !p.acceptKeyword(keyword) {
			return joined(terms), nil
		}
	}
}

// joined returns terms, or the term itself if there is only one.
func joined[L logical](terms L) Expr {
	if len(terms) == 1 {
		return terms[0]
	}
	return terms
}

func (p *parser) term() (Expr, error) {
	if p.next('(') {
		return p.enclosed(')')
	}
	pos := p.position()
	attr, err := p.attribute()
	if err != nil {
		return nil, err
	}
	switch {
	case p.next('['):
		return p.valuePath(attr, pos)
	case strings.EqualFold(attr, "not") && !isOperator(p.peekWord()):
		// Before a bracket or an operator, "not" is an attribute's name.
		return p.negation()
	default:
		return p.comparison(attr, pos)
	}
}

func (p *parser) negation() (Expr, error) {
	if !p.next('(') {
		return nil, p.fail(`expected "(" after "not"`)
	}
	expr, err := p.enclosed(')')
	if err != nil {
		return nil, err
	}
	return Not{Expr: expr}, nil
}

func (p *parser) valuePath(attr string, pos int) (Expr, error) {
	inner, err := p.brackets()
	if err != nil {
		return nil, err
	}
	if !p.accept('.') {
		return Select{Attr: attr, Filter: inner, Pos: pos}, nil
	}
	subPos := p.position()
	sub, err := p.subAttribute()
	if err != nil {
		return nil, err
	}
	last, err := p.comparison(sub, subPos)
	if err != nil {
		return nil, err
	}
	terms, ok := inner.(And)
	if !ok {
		terms = And{inner}
	}
	return Select{Attr: attr, Filter: append(terms, last), Pos: pos, Trailing: true}, nil
}

func (p *parser) brackets() (Expr, error) {
	if p.inBrackets {
		return nil, p.fail("expected an operator; brackets cannot be nested")
	}
	p.inBrackets = true
	defer func() { p.inBrackets = false }()
	return p.enclosed(']')
}

// enclosed reads from the opening character, which is next, through closer.
func (p *parser) enclosed(closer byte) (Expr, error) {
	if p.depth == MaxDepth {
		return nil, p.fail(fmt.Sprintf("nested deeper than the limit of %d levels", MaxDepth))
	}
	opened := p.position()
	p.offset++
	p.depth++
	expr, err := p.or()
	if err != nil {
		return nil, err
	}
	if !p.accept(closer) {
		return nil, p.fail(fmt.Sprintf(`expected "and", "or" or a "%c" to close position %d`, closer, opened))
	}
	p.depth--
	return expr, nil
}

// operatorLike matches a word that is followed by a value. The RFC asks that an error name
// an unknown operator, and only such a word is safe to repeat: any other text in the
// operator's place may itself be a value, such as a password.
var operatorLike = regexp.MustCompile(`^([A-Za-z]{1,12}|[=!<>~]{1,3})\s*("|-?[0-9]|true|false|null)`)

func (p *parser) comparison(attr string, pos int) (Expr, error) {
	word := p.peekWord()
	if !isOperator(word) {
		cause := "expected an operator (eq, ne, co, sw, ew, gt, ge, lt, le or pr)"
		if match := operatorLike.FindStringSubmatch(p.text[p.offset:]); match != nil && match[1] == word {
			cause += fmt.Sprintf("; %q is not supported", word)
		}
		return nil, p.fail(cause)
	}
	p.offset += len(word)
	compare := Compare{Attr: attr, Op: Op(strings.ToLower(word)), Pos: pos}
	if compare.Op == Pr {
		return compare, nil
	}
	var err error
	if compare.Value, err = p.literal(); err != nil {
		return nil, err
	}
	return compare, nil
}

func isOperator(word string) bool {
	switch Op(strings.ToLower(word)) {
	case Eq, Ne, Co, Sw, Ew, Gt, Ge, Lt, Le, Pr:
		return true
	}
	return false
}
