package scim

import (
	"regexp"
	"regexp/syntax"
	"strings"
	"sync"
	"unicode/utf8"
)

const (
	// patternStepsPerUnit converts steps of the matcher, one for each live
	// instruction at each character, to the units of a budget.
	patternStepsPerUnit = 4
	// patternBytesPerUnit prices compiling a pattern that is not kept.
	patternBytesPerUnit = 8
)

// pattern is a regular expression with estimates of its cost, so that a match can be
// charged to a budget before it runs.
type pattern struct {
	text string
	// bytes estimates the memory of the compiled form. It is 0 if the pattern has not been measured.
	bytes int
	// width bounds the instructions that are live at one character of a value.
	width int
	err   error
	// compiled is nil for a pattern that is over a limit. Such a pattern is compiled
	// anew for each use, and that is charged to the budget of the write.
	compiled func() *regexp.Regexp
}

// newPattern measures a pattern, and keeps it compiled if it takes no more than allowance.
func newPattern(text string, allowance int) *pattern {
	p := &pattern{text: text, bytes: parseBytes(text)}
	if p.bytes > allowance {
		return p
	}
	tree, err := syntax.Parse(text, syntax.Perl)
	if err != nil {
		p.err = err
		return p
	}
	const bytesPerInstruction, bytesPerClassBound, maxTableBytes = 100, 8, 16 << 10
	instructions, classBounds := programSize(tree)
	p.bytes += instructions * bytesPerInstruction
	// Go compiles an anchored pattern to a quick table, in which each instruction has its
	// own copy of its class: megabytes for ^\pL{1,255}$. An empty group in front prevents that.
	source := "()" + text
	if tableBytes := classBounds * bytesPerClassBound; tableBytes <= maxTableBytes {
		source = text
		p.bytes += tableBytes
	}
	p.width = matchWidth(tree)
	if p.bytes <= allowance {
		p.compiled = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(source) })
	}
	return p
}

// parseBytes estimates, from the text alone, what parsing a pattern takes. A
// Unicode class is a large table, and a range of non-ASCII letters in a pattern
// with flags may have its case folded letter by letter.
func parseBytes(text string) int {
	const overhead, perByte, perUnicodeClass, perFoldedRange = 1 << 10, 128, 16 << 10, 64 << 10
	bytes := overhead + perByte*len(text) + perUnicodeClass*(strings.Count(text, `\p`)+strings.Count(text, `\P`))
	hasFlags := strings.Count(text, "(?") > strings.Count(text, "(?:")
	beyondASCII := strings.Contains(text, `\x{`) || utf8.RuneCountInString(text) < len(text)
	if hasFlags && beyondASCII {
		bytes += perFoldedRange * strings.Count(text, "-")
	}
	return bytes
}

// programSize bounds the instructions that a pattern compiles to, and the bounds of their character classes.
func programSize(tree *syntax.Regexp) (instructions, classBounds int) {
	for _, sub := range tree.Sub {
		subInstructions, subBounds := programSize(sub)
		instructions += subInstructions
		classBounds += subBounds
	}
	switch tree.Op {
	case syntax.OpLiteral:
		return len(tree.Rune), 0
	case syntax.OpCharClass:
		return 1, len(tree.Rune)
	case syntax.OpConcat:
		return instructions, classBounds
	case syntax.OpRepeat:
		copies := max(tree.Min, tree.Max, 1)
		return copies*instructions + copies - tree.Min + 1, copies * classBounds
	default:
		return instructions + len(tree.Sub) + 1, classBounds
	}
}

// matchWidth bounds the instructions that are live at once. A pattern that starts with ^
// is matched from one position only. So its leading parts of fixed length, and one counted
// repeat of such a part after them, count as a small constant. The rest counts in full.
func matchWidth(tree *syntax.Regexp) int {
	const widthAtOnePlace = 3
	rest := []*syntax.Regexp{tree}
	if tree.Op == syntax.OpConcat && tree.Sub[0].Op == syntax.OpBeginText {
		rest = tree.Sub[1:]
		for len(rest) > 0 && hasFixedLength(rest[0]) {
			rest = rest[1:]
		}
		if len(rest) > 0 && rest[0].Op == syntax.OpRepeat && hasFixedLength(rest[0].Sub[0]) {
			rest = rest[1:]
		}
	}
	width := widthAtOnePlace
	for _, part := range rest {
		instructions, _ := programSize(part)
		width += instructions
	}
	return width
}

func hasFixedLength(tree *syntax.Regexp) bool {
	switch tree.Op {
	case syntax.OpLiteral, syntax.OpCharClass, syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		return true
	case syntax.OpRepeat:
		return tree.Min == tree.Max && hasFixedLength(tree.Sub[0])
	default:
		return false
	}
}

// charge takes from a budget the cost of matching a text, and of compiling the pattern
// if it is not kept compiled. It returns the pattern to match with, or nil if too little is left.
func (p *pattern) charge(text string, b *budget) *pattern {
	if p.compiled == nil {
		if !b.spend(parseBytes(p.text) / patternBytesPerUnit) {
			return nil
		}
		p = newPattern(p.text, maxTenantPatternBytes)
		if p.err != nil {
			return p
		}
		if p.compiled == nil || !b.spend(p.bytes/patternBytesPerUnit) {
			return nil
		}
	}
	if !b.spend(1 + p.width*len(text)/patternStepsPerUnit) {
		return nil
	}
	return p
}

// matches reports whether text matches. p must be kept compiled, or have been returned by charge.
func (p *pattern) matches(text string) bool { return p.err == nil && p.compiled().MatchString(text) }
