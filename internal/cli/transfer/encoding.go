package transfer

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const byteOrderMark = "\ufeff"

// decode returns a file as UTF-8 text.
func (f *File) decode(data []byte) (string, error) {
	named, from := f.Mapping.Encoding, encodingOf(data)
	if named.Text != "" {
		var err error
		if from, err = htmlindex.Get(named.Text); err != nil {
			return "", named.Origin.Errorf("the encoding %q is unknown; use a name such as windows-1250, macintosh or shift_jis", named.Text)
		}
	}
	// A byte-order mark wins over a name. The library knows those of UTF-8 and UTF-16.
	decoder := unicode.BOMOverride(from.NewDecoder())
	if bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")) {
		decoder = utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM).NewDecoder()
	}
	text, _, err := transform.String(decoder, string(data))
	if err != nil {
		return "", err
	}
	if at := strings.IndexRune(text, utf8.RuneError); at >= 0 && !utf8.Valid(data) {
		return "", fmt.Errorf("line %d is not valid %s; save the whole file as UTF-8, or name its encoding with --encoding", lineAt(text, at), from)
	}
	if from == charmap.Windows1252 && named.Text == "" {
		at := strings.IndexFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
		sample, _ := utf8.DecodeRuneInString(text[at:])
		f.note("the file is not UTF-8, and was read as Windows-1252, so that line %d has %q; if that is wrong, use --encoding", lineAt(text, at), sample)
	}
	const endOfFile = "\x1a" // DOS's end-of-file marker
	return strings.TrimSuffix(strings.TrimLeft(text, byteOrderMark), endOfFile), nil
}

// validNonASCII matches a non-ASCII character that is valid UTF-8. It excludes U+FFFD, which
// is how regexp sees an invalid byte.
var validNonASCII = regexp.MustCompile(`[\x{80}-\x{FFFC}\x{10000}-\x{10FFFF}]`)

// encodingOf tells apart the encodings that Excel and PowerShell write. The libraries that do
// this look only at a file's start, or guess by statistics, and so misread a name in silence.
func encodingOf(data []byte) encoding.Encoding {
	switch {
	case len(data) > 1 && (data[1] == 0 || data[0] == 0xff && data[1] == 0xfe):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case len(data) > 1 && (data[0] == 0 || data[0] == 0xfe && data[1] == 0xff):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data) || validNonASCII.Match(data): // A mixture is refused as bad UTF-8.
		return unicode.UTF8
	default:
		return charmap.Windows1252
	}
}

func lineAt(text string, offset int) int { return 1 + strings.Count(text[:offset], "\n") }
