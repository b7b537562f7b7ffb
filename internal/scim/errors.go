package scim

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
)

// Error is a SCIM error (RFC 7644 section 3.12).
type Error struct {
	Status int
	Type   string // the scimType, if one applies
	Detail string
	// Masked, if set, stands for Detail in logs and Events. It is for a Detail that
	// repeats text which no schema has vetted, and which may be personal data.
	Masked string
}

func (e *Error) Error() string { return e.Detail }

var quotedText = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

const mask = "(masked)"

// maskingQuotes hides all quoted text of an error from logs. It is for an error that
// quotes a request without knowing the attributes, and so whether the values are personal data.
func (e *Error) maskingQuotes() *Error {
	e.Masked = quotedText.ReplaceAllString(e.Detail, mask)
	return e
}

// Loggable returns the detail without personal data. Most values were already masked,
// as their schema asks, when the error was made. But an attribute's path is quoted as the
// client sent it, and a [filter] in it can hold values, so such a path is masked here.
func (e *Error) Loggable() string {
	return quotedText.ReplaceAllStringFunc(cmp.Or(e.Masked, e.Detail), func(quoted string) string {
		if strings.Contains(quoted, "[") {
			return mask
		}
		return quoted
	})
}

// Errorf returns an Error that has no scimType.
func Errorf(status int, format string, args ...any) *Error {
	return &Error{Status: status, Detail: fmt.Sprintf(format, args...)}
}

func typedError(status int, scimType, format string, args ...any) *Error {
	return &Error{Status: status, Type: scimType, Detail: fmt.Sprintf(format, args...)}
}

// InvalidSyntax reports a body that is malformed or does not fit its schema's structure.
func InvalidSyntax(format string, args ...any) *Error {
	return typedError(400, "invalidSyntax", format, args...)
}

// InvalidValue reports a value that is missing or breaks its attribute's rules.
func InvalidValue(format string, args ...any) *Error {
	return typedError(400, "invalidValue", format, args...)
}

// InvalidFilter reports a filter that cannot be parsed or evaluated.
func InvalidFilter(format string, args ...any) *Error {
	return typedError(400, "invalidFilter", format, args...).maskingQuotes()
}

// InvalidPath reports a PATCH path that is malformed or names no attribute.
func InvalidPath(format string, args ...any) *Error {
	return typedError(400, "invalidPath", format, args...)
}

// InvalidCursor reports a cursor that this query did not produce (RFC 9865).
func InvalidCursor(format string, args ...any) *Error {
	return typedError(400, "invalidCursor", format, args...)
}

// InvalidCount reports a page size that a cursor query cannot have (RFC 9865).
func InvalidCount(format string, args ...any) *Error {
	return typedError(400, "invalidCount", format, args...)
}

// NoTarget reports a PATCH operation that has nothing to work on.
func NoTarget(format string, args ...any) *Error {
	return typedError(400, "noTarget", format, args...).maskingQuotes()
}

// MutabilityError reports a change that an attribute's mutability forbids.
func MutabilityError(format string, args ...any) *Error {
	return typedError(400, "mutability", format, args...)
}

// TooMany reports a request that would cost more than the server will spend.
func TooMany(format string, args ...any) *Error {
	return typedError(400, "tooMany", format, args...)
}

// UniquenessError reports a value that another resource holds.
func UniquenessError(format string, args ...any) *Error {
	return typedError(409, "uniqueness", format, args...)
}
