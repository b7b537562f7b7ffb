package filter

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

const (
	blanks   = " \t\r\n"
	wordEnds = blanks + `()[]"`
)

// scanner is a cursor in the text. There is no separate token stream, because
// what a word is (keyword, attribute or value) depends on where it stands.
type scanner struct {
	text   string
	offset int // in bytes; never decreases

	// text[:counted] holds chars characters. Remembering this keeps the cost
	// of all positions linear.
	counted, chars int
}

func (s *scanner) checkText() error {
	for i, r := range s.text {
		_, size := utf8.DecodeRuneInString(s.text[i:])
		switch {
		case i+size > MaxLength:
			return s.failAt(i, fmt.Sprintf("longer than the limit of %d bytes", MaxLength))
		case r == utf8.RuneError && size == 1:
			return s.failAt(i, "expected valid UTF-8")
		}
	}
	return nil
}

// rest skips blanks and returns the unread text.
func (s *scanner) rest() string {
	rest := strings.TrimLeft(s.text[s.offset:], blanks)
	s.offset = len(s.text) - len(rest)
	return rest
}

func (s *scanner) atEnd() bool {
	return s.rest() == ""
}

// next reports whether c is the next character that is not a blank. Unlike accept, it leaves c unread.
func (s *scanner) next(c byte) bool {
	return !s.atEnd() && s.text[s.offset] == c
}

func (s *scanner) accept(c byte) bool {
	if !s.next(c) {
		return false
	}
	s.offset++
	return true
}

// peekUntil returns the unread text up to the first of the characters in ends.
func (s *scanner) peekUntil(ends string) string {
	rest := s.rest()
	if i := strings.IndexAny(rest, ends); i >= 0 {
		return rest[:i]
	}
	return rest
}

func (s *scanner) peekWord() string {
	return s.peekUntil(wordEnds)
}

func (s *scanner) acceptKeyword(keyword string) bool {
	word := s.peekWord()
	if !strings.EqualFold(word, keyword) {
		return false
	}
	s.offset += len(word)
	return true
}

// position returns the position of the next character that is not a blank.
func (s *scanner) position() int {
	s.rest()
	s.chars += utf8.RuneCountInString(s.text[s.counted:s.offset])
	s.counted = s.offset
	return s.chars + 1
}

func (s *scanner) fail(cause string) error {
	return &SyntaxError{Pos: s.position(), Cause: cause}
}

func (s *scanner) failAt(offset int, cause string) error {
	return &SyntaxError{Pos: utf8.RuneCountInString(s.text[:offset]) + 1, Cause: cause}
}
