package transfer

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/kubescim/kubescim/internal/scim"
)

// This file recognises what exporters write in place of a value.

var (
	// maskedSecret is what Google and others write for a password that they do not give out.
	maskedSecret = regexp.MustCompile(`(?i)^([*•●]+|[(<\[](masked|hidden|redacted)[)>\]]|\*+(masked|hidden|redacted)\*+)$`)
	// dotNetType is what PowerShell's Export-Csv writes for a list or an object: the name of its type.
	dotNetType = regexp.MustCompile(`^((System|Microsoft)(\.\w+)+(\[\]|` + "`" + `\d+\[.*\])|System\.Collections(\.\w+)+|Microsoft\.(ActiveDirectory|Exchange|Graph|Online|Open)(\.\w+){2,})$`)
	// hexValue is how csvde writes binary data, and any text that is not ASCII.
	hexValue = regexp.MustCompile(`^X'((?:[0-9a-fA-F]{2})+)'$`)
)

// isCredential reports whether an attribute holds a password or the like, of which every character counts.
func isCredential(a *scim.Attribute) bool { return a.Secret() && !a.IsInternal() }

// decodeHex returns a cell with csvde's hex decoded, in each item if the cell is a list.
func decodeHex(text string, isBinary bool) (string, error) {
	if !strings.Contains(text, "X'") {
		return text, nil
	}
	items := strings.Split(text, ";")
	for i, item := range items {
		digits := hexValue.FindStringSubmatch(item)
		if digits == nil {
			continue
		}
		data, _ := hex.DecodeString(digits[1]) // The pattern admits only pairs of digits.
		switch {
		case isBinary:
			items[i] = base64.StdEncoding.EncodeToString(data)
		case utf8.Valid(data) && !strings.Contains(string(data), "\x00"):
			items[i] = string(data)
		default:
			return "", errors.New("is binary data in hex, and not text; leave the column out with --ignore")
		}
	}
	return strings.Join(items, ";"), nil
}
