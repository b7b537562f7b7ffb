package jsonvalue

import (
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

// MarshalJSON implements json.Marshaler.
func (v Value) MarshalJSON() ([]byte, error) { return v.AppendJSON(nil), nil }

// String returns v as JSON.
func (v Value) String() string { return string(v.AppendJSON(nil)) }

// AppendJSON appends v as JSON. Absent and sealed values are written as null.
func (v Value) AppendJSON(out []byte) []byte {
	switch v.Kind() {
	case KindString:
		return AppendString(out, v.Text())
	case KindNumber, KindBool:
		return append(out, v.Text()...)
	case KindArray:
		out = append(out, '[')
		for element := range v.Elements() {
			out = append(element.AppendJSON(out), ',')
		}
		return CloseContainer(out, ']')
	case KindObject:
		out = append(out, '{')
		for name, value := range v.Fields() {
			out = append(AppendString(out, name), ':')
			out = append(value.AppendJSON(out), ',')
		}
		return CloseContainer(out, '}')
	default:
		return append(out, "null"...)
	}
}

// AppendString appends text as a JSON string.
func AppendString(out []byte, text string) []byte {
	for i := range len(text) {
		if !verbatim[text[i]] {
			out, _ = jsontext.AppendQuote(out, text) // fails only on invalid UTF-8, which it replaces
			return out
		}
	}
	return append(append(append(out, '"'), text...), '"')
}

// IsVerbatim reports whether a JSON string holds a character as it is.
func IsVerbatim(c byte) bool { return verbatim[c] }

// verbatim marks the bytes that a JSON string holds as they are.
var verbatim = func() (table [256]bool) {
	for c := ' '; c < utf8.RuneSelf; c++ {
		table[c] = c != '"' && c != '\\'
	}
	return table
}()

// CloseContainer ends a container whose every child was followed by a comma.
func CloseContainer(out []byte, bracket byte) []byte {
	if out[len(out)-1] == ',' {
		out = out[:len(out)-1]
	}
	return append(out, bracket)
}
