package scim

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// MaxDepth is how deeply the JSON of a request may nest.
const MaxDepth = 32

// maxKeys bounds one object of a request: a key takes many times its text to parse.
const maxKeys = 200_000

// ParseJSON reads a request body. It skips a byte-order mark, and refuses
// invalid UTF-8, nesting beyond MaxDepth, and keys that are equal in any
// letter case. Its errors never quote the body, which may hold a password.
func ParseJSON(data []byte) (jsonvalue.Value, error) {
	if bytes.HasPrefix(data, []byte{0xff, 0xfe}) || bytes.HasPrefix(data, []byte{0xfe, 0xff}) {
		return jsonvalue.Absent, InvalidSyntax("the JSON is encoded as UTF-16; send it as UTF-8")
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if !utf8.Valid(data) {
		return jsonvalue.Absent, InvalidSyntax("the JSON is not valid UTF-8 at byte %d; send it as UTF-8", invalidUTF8At(data)+1)
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return jsonvalue.Absent, InvalidSyntax("the body is empty; expected a JSON object")
	}
	d := jsontext.NewDecoder(bytes.NewBuffer(data), jsontext.AllowDuplicateNames(true))
	v, err := jsonvalue.Decode(d, jsonvalue.Limits{MaxDepth: MaxDepth, MaxKeys: maxKeys, CheckFields: refuseDuplicateKeys})
	if err != nil {
		return jsonvalue.Absent, describeSyntaxError(data, err)
	}
	end := d.InputOffset()
	if _, err := d.ReadToken(); !errors.Is(err, io.EOF) {
		return jsonvalue.Absent, InvalidSyntax("invalid JSON: more text follows the value that ends at %s", lineAndColumn(data, end))
	}
	return v, nil
}

func invalidUTF8At(data []byte) (offset int) {
	for offset < len(data) {
		r, size := utf8.DecodeRune(data[offset:])
		if r == utf8.RuneError && size == 1 {
			break
		}
		offset += size
	}
	return offset
}

func describeSyntaxError(data []byte, err error) error {
	if scimErr, ok := errors.AsType[*Error](err); ok {
		return scimErr
	}
	if errors.Is(err, jsonvalue.ErrTooDeep) {
		return InvalidSyntax("the JSON nests deeper than the limit of %d levels", MaxDepth)
	}
	if errors.Is(err, jsonvalue.ErrTooManyKeys) {
		return InvalidSyntax("a JSON object has more than the limit of %d keys", maxKeys)
	}
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok && !errors.Is(err, io.ErrUnexpectedEOF) {
		return InvalidSyntax("invalid JSON at %s: check the quotes, escapes, commas and brackets there", lineAndColumn(data, syntax.ByteOffset))
	}
	return InvalidSyntax("invalid JSON: the text ends before the value is complete")
}

func lineAndColumn(data []byte, offset int64) string {
	before := data[:min(int(offset), len(data))]
	line := before[bytes.LastIndexByte(before, '\n')+1:]
	return fmt.Sprintf("line %d, column %d", bytes.Count(before, []byte("\n"))+1, utf8.RuneCount(line)+1)
}

func refuseDuplicateKeys(fields []jsonvalue.Field) error {
	seen := make(map[string]string)
	for _, f := range fields {
		switch first, duplicate := seen[FoldName(f.Name)]; {
		case duplicate && first == f.Name:
			return InvalidSyntax("duplicate key %s: a JSON object may have each key once", Quote(f.Name))
		case duplicate:
			return InvalidSyntax("duplicate key: %s and %s differ only in letter case, and attribute names ignore case", Quote(first), Quote(f.Name))
		}
		seen[FoldName(f.Name)] = f.Name
	}
	return nil
}
