package scim

import (
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

// foldText maps width, folds case and composes, so that strings which people
// cannot tell apart compare equal (RFC 7644 section 5).
func foldText(text string) string {
	folded := appendFolded(make([]byte, 0, 128), text)
	if string(folded) == text {
		return text // shares the document's bytes
	}
	return string(folded)
}

// firstCombining is the first code point that can combine with the one before it.
const firstCombining = 0x300

var latinFolds = sync.OnceValue(func() *[firstCombining]string {
	var folds [firstCombining]string
	for r := range rune(firstCombining) {
		folds[r] = foldUnicode(string(r))
	}
	return &folds
})

// appendFolded is foldUnicode, many times quicker for text that can be folded letter by letter.
func appendFolded(out []byte, text string) []byte {
	start := len(out)
	out = append(out, text...)
	for i, folded := 0, out[start:]; i < len(folded); i++ {
		if folded[i] >= utf8.RuneSelf {
			return appendFoldedLatin(out[:start], text)
		}
		folded[i] = lower(folded[i])
	}
	return out
}

func appendFoldedLatin(out []byte, text string) []byte {
	start, folds := len(out), latinFolds()
	for _, r := range text {
		switch {
		case r < utf8.RuneSelf:
			out = append(out, lower(byte(r)))
		case r < firstCombining:
			out = append(out, folds[r]...)
		default:
			return append(out[:start], foldUnicode(text)...)
		}
	}
	return out
}

func foldUnicode(text string) string {
	return norm.NFC.String(strings.Map(stableFold, cases.Fold().String(norm.NFD.String(width.Fold.String(text)))))
}

// stableFold maps Cherokee letters to one case. cases.Fold swaps their two cases
// rather than choosing one, so they would never compare equal.
func stableFold(r rune) rune {
	switch {
	case r >= 0xAB70 && r <= 0xABBF:
		return r - 0xAB70 + 0x13A0
	case r >= 0x13F8 && r <= 0x13FD:
		return r - 8
	default:
		return r
	}
}
