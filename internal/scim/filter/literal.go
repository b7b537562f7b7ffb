package filter

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

// JSON's short escapes: a backslash and escapeLetters[i] stand for escapedChars[i].
const (
	escapeLetters = `"\/bfnrt`
	escapedChars  = "\"\\/\b\f\n\r\t"
)

var jsonNumber = regexp.MustCompile(`^-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?$`)

// IsNumber reports whether text is a number as JSON writes it.
func IsNumber(text string) bool { return jsonNumber.MatchString(text) }

func (s *scanner) literal() (Literal, error) {
	if s.next('"') {
		return s.quoted()
	}
	word := s.peekUntil(blanks + ")]")
	if word == "" || word[0] == '(' || word[0] == '[' {
		return Literal{}, s.fail("expected a value: a string in double quotes, a number, true, false or null")
	}
	// Taken as a bare word, a misquoted string would silently match nothing.
	if word[0] == '\'' || strings.Contains(word, `"`) || strings.ContainsFunc(word, unicode.IsControl) {
		return Literal{}, s.fail("expected a string in double quotes")
	}
	s.offset += len(word)
	switch lower := strings.ToLower(word); {
	case lower == "true", lower == "false":
		return Literal{Kind: Bool, Text: lower}, nil
	case lower == "null":
		return Literal{Kind: Null}, nil
	case IsNumber(word):
		return Literal{Kind: Number, Text: word}, nil
	default:
		return Literal{Kind: Bare, Text: word}, nil
	}
}

// quoted reads a JSON string. It does not use encoding/json, which would turn half
// a surrogate pair into U+FFFD, and would quote the offending character in its errors.
func (s *scanner) quoted() (Literal, error) {
	start := s.offset
	var text strings.Builder
	for s.offset++; s.offset < len(s.text); {
		switch c := s.text[s.offset]; {
		case c == '"':
			s.offset++
			return Literal{Kind: String, Text: text.String()}, nil
		case c == '\\':
			r, err := s.escape()
			if err != nil {
				return Literal{}, err
			}
			text.WriteRune(r)
		case c < ' ':
			return Literal{}, s.failAt(s.offset, `expected an escape such as \n in place of a control character`)
		default:
			text.WriteByte(c)
			s.offset++
		}
	}
	return Literal{}, s.failAt(start, "expected a closing quote for the string that starts here")
}

func (s *scanner) escape() (rune, error) {
	start := s.offset
	if start+1 < len(s.text) {
		if i := strings.IndexByte(escapeLetters, s.text[start+1]); i >= 0 {
			s.offset += 2
			return rune(escapedChars[i]), nil
		}
	}
	r, ok := s.codeUnit()
	if !ok {
		return 0, s.failAt(start, `expected a JSON escape: \", \\, \/, \b, \f, \n, \r, \t, or \u and four hex digits`)
	}
	if !utf16.IsSurrogate(r) {
		return r, nil
	}
	low, _ := s.codeUnit()
	if r = utf16.DecodeRune(r, low); r == unicode.ReplacementChar {
		return 0, s.failAt(start, "expected both halves of a surrogate pair")
	}
	return r, nil
}

// codeUnit reads \uXXXX if that is next.
func (s *scanner) codeUnit() (rune, bool) {
	hex, ok := strings.CutPrefix(s.text[s.offset:], `\u`)
	if !ok || len(hex) < 4 {
		return 0, false
	}
	unit, err := strconv.ParseUint(hex[:4], 16, 16)
	if err != nil {
		return 0, false
	}
	s.offset += len(`\uXXXX`)
	return rune(unit), true
}
