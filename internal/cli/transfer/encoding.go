package transfer

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

// decode returns a file as UTF-8 text.
func (f *File) decode(data []byte, name string) (string, error) {
	for _, magic := range []string{"PK\x03\x04", "\xd0\xcf\x11\xe0", "\x1f\x8b"} {
		if bytes.HasPrefix(data, []byte(magic)) {
			return "", errors.New(`this is a workbook or an archive; save it as "CSV UTF-8" first`)
		}
	}
	from := encodingFromBOM(data)
	if name != "" {
		named, err := htmlindex.Get(name)
		if err != nil {
			return "", fmt.Errorf("--encoding %q is unknown; use a name such as windows-1250, macintosh or shift_jis", name)
		}
		if from == nil {
			from = named
		}
	}
	if from == nil {
		from = likelyEncoding(data)
	}
	decoded, err := from.NewDecoder().Bytes(data)
	if err != nil {
		return "", err
	}
	text := string(decoded)
	if from != unicode.UTF8 || !utf8.Valid(data) {
		if at := strings.IndexRune(text, utf8.RuneError); at >= 0 {
			return "", fmt.Errorf("line %d is not valid %s; save the whole file as UTF-8, or name its encoding with --encoding", lineAt(text, at), from)
		}
	}
	if at := strings.IndexByte(text, 0); at >= 0 {
		return "", fmt.Errorf("line %d has a NUL character, so this is not a text file", lineAt(text, at))
	}
	if from == charmap.Windows1252 && name == "" {
		at := strings.IndexFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
		sample, _ := utf8.DecodeRuneInString(text[at:])
		f.note("the file is not UTF-8, and was read as Windows-1252, so that line %d has %q; if that is wrong, use --encoding", lineAt(text, at), sample)
	}
	const endOfFile = "\x1a" // DOS's end-of-file marker
	return strings.TrimSuffix(strings.TrimLeft(text, byteOrderMark), endOfFile), nil
}

func encodingFromBOM(data []byte) encoding.Encoding {
	// UTF-32's mark begins with UTF-16's.
	for _, candidate := range []encoding.Encoding{
		utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), unicode.UTF8,
	} {
		if mark, err := candidate.NewEncoder().Bytes([]byte(byteOrderMark)); err == nil && bytes.HasPrefix(data, mark) {
			return candidate
		}
	}
	return nil
}

// validNonASCII matches a non-ASCII character that is valid UTF-8. It excludes U+FFFD, which
// is how regexp sees an invalid byte.
var validNonASCII = regexp.MustCompile(`[\x{80}-\x{FFFC}\x{10000}-\x{10FFFF}]`)

func likelyEncoding(data []byte) encoding.Encoding {
	switch {
	case len(data) > 1 && data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case len(data) > 1 && data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data) || validNonASCII.Match(data): // a mixture is refused as bad UTF-8
		return unicode.UTF8
	default:
		return charmap.Windows1252
	}
}

func lineAt(text string, offset int) int { return 1 + strings.Count(text[:offset], "\n") }
