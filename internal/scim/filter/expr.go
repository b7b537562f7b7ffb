// Package filter parses SCIM filters (RFC 7644 section 3.4.2.2) and
// PATCH paths (section 3.5.2). It knows syntax only: whether an attribute
// exists, or an operator suits it, is for the caller to decide.
//
// The grammar has the corrections of errata 4670 (comparisons bind tightest,
// then not, and, or), 4690 and 7322 (value paths do not nest) and 7319.
// Beyond the RFC it takes extra blanks and two forms that Entra ID sends. Both
// are marked in the tree, as [Bare] and Select.Trailing, so that a strict
// caller can refuse them.
//
// It imports no other package of kubescim.
package filter

// Expr is an [And], [Or], [Not], [Compare] or [Select], never a pointer to one.
type Expr interface{ isExpr() }

func (And) isExpr()     {}
func (Or) isExpr()      {}
func (Not) isExpr()     {}
func (Compare) isExpr() {}
func (Select) isExpr()  {}

// And matches when all of its two or more terms do.
type And []Expr

// Or matches when any of its two or more terms does.
type Or []Expr

// Not matches when Expr does not.
type Not struct {
	Expr Expr
}

// Compare tests one attribute.
type Compare struct {
	// Attr is as written, with its URI prefix and dots. Only the schemas can
	// tell where a URI ends.
	Attr  string
	Op    Op
	Value Literal
	// Pos is the position of Attr in characters, from 1.
	Pos int
}

// Select is a value path, attr[filter]: it matches when one element of Attr
// satisfies all of Filter. Filter holds no further Select.
type Select struct {
	Attr   string
	Filter Expr
	// Pos is the position of Attr in characters, from 1.
	Pos int
	// Trailing marks the form emails[type eq "work"].value eq "x". Filter is
	// then an And whose last term is the comparison after the bracket.
	Trailing bool
}

// Op is a comparison operator, in lower case.
type Op string

// The operators of RFC 7644 table 3.
const (
	Eq Op = "eq"
	Ne Op = "ne"
	Co Op = "co"
	Sw Op = "sw"
	Ew Op = "ew"
	Gt Op = "gt"
	Ge Op = "ge"
	Lt Op = "lt"
	Le Op = "le"
	Pr Op = "pr"
)

// Literal is the right-hand side of a comparison.
type Literal struct {
	Kind LiteralKind
	Text string
}

// LiteralKind says how a [Literal] was written, and so what its Text holds.
type LiteralKind int

const (
	// None is the absent value of [Pr]. Text is empty.
	None LiteralKind = iota
	// String is a JSON string. Text is unescaped.
	String
	// Number is a JSON number. Text is as written.
	Number
	// Bool has the Text "true" or "false", however it was capitalised.
	Bool
	// Null has an empty Text.
	Null
	// Bare is any other unquoted word, such as kit-17. Text is as written.
	Bare
)

// Path is the target of a PATCH operation: attr, attr[filter] or attr[filter].sub.
type Path struct {
	// Attr is as written, like Compare.Attr. It may be a schema's URI alone.
	Attr string
	// Filter is nil if there are no brackets.
	Filter Expr
	// Sub is set only after a filter: name.givenName is all in Attr.
	Sub string
}
