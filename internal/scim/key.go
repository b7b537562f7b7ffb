package scim

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Key returns the form in which a well-typed value is compared. Two values are
// the same if their keys are, and keys sort as their values do. The key of a
// complex value serves for equality only.
func (a *Attribute) Key(v jsonvalue.Value) string {
	switch a.Type {
	case TypeInteger:
		n, _ := strconv.ParseInt(v.Text(), 10, 64)
		return ordered(uint64(n) ^ 1<<63)
	case TypeDecimal:
		f, _ := strconv.ParseFloat(v.Text(), 64)
		if f < 0 {
			return ordered(^math.Float64bits(f))
		}
		return ordered(math.Float64bits(f) | 1<<63)
	case TypeDateTime:
		t, _ := parseDateTime(v.Text())
		return TimeKey(t)
	case TypeComplex:
		return compositeKey(a.SubAttributes, v)
	default:
		if a.CaseExact {
			return v.Text()
		}
		return foldText(v.Text())
	}
}

func (a *Attribute) appendKey(out []byte, v jsonvalue.Value) []byte {
	if a.IsText() && !a.CaseExact {
		return appendFolded(out, v.Text())
	}
	return append(out, a.Key(v)...)
}

// TimeKey is the Key of a dateTime.
func TimeKey(t time.Time) string {
	var key [12]byte
	binary.BigEndian.PutUint64(key[:], uint64(t.Unix())^1<<63)
	binary.BigEndian.PutUint32(key[8:], uint32(t.Nanosecond()))
	return string(key[:])
}

// ordered returns a string that sorts as bits does. Callers first flip the bits
// that would make a negative number sort after a positive one.
func ordered(bits uint64) string { return string(binary.BigEndian.AppendUint64(nil, bits)) }

func compositeKey(parts []*Attribute, object jsonvalue.Value) string {
	var key strings.Builder
	fields := fieldIndex{object: object}
	if len(parts) >= wideObject {
		fields = indexFields(object)
	}
	for _, part := range parts {
		jsonvalue.WriteChunk(&key, part.wholeKey(fields.get(part.Name)))
	}
	return key.String()
}

// wholeKey is Key for an attribute's whole value. A list's order does not count.
func (a *Attribute) wholeKey(v jsonvalue.Value) string {
	switch v.Kind() {
	case jsonvalue.KindAbsent, jsonvalue.KindNull:
		return ""
	case jsonvalue.KindSealed:
		return string(v)
	case jsonvalue.KindArray:
		var keys []string
		for element := range v.Elements() {
			keys = append(keys, a.Key(element))
		}
		slices.Sort(keys)
		var b strings.Builder
		for _, key := range keys {
			jsonvalue.WriteChunk(&b, key)
		}
		return b.String()
	default:
		return "=" + a.Key(v)
	}
}

// same reports whether two whole values compare equal.
func (a *Attribute) same(x, y jsonvalue.Value) bool { return x == y || a.wholeKey(x) == a.wholeKey(y) }

// FoldKey returns what a Key would be if the attribute were not case-exact.
func (a *Attribute) FoldKey(key string) string {
	if a.IsText() && a.CaseExact {
		return foldText(key)
	}
	return key
}
