package jsonvalue

import (
	"encoding/binary"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// Value is an immutable JSON value packed into one string: a Kind byte, then
// the text of a scalar or the length-prefixed children of a container.
//
// A whole user is therefore one allocation, reading it allocates nothing, and
// since an object's fields are always sorted, == compares values deeply.
// The zero Value is absent.
type Value string

// Kind is the JSON type of a Value.
type Kind byte

// The kinds of Value. KindSealed is not JSON: it stands in for a secret.
const (
	KindAbsent Kind = 0
	KindNull   Kind = 'n'
	KindBool   Kind = 'b'
	KindNumber Kind = '#'
	KindString Kind = 's'
	KindArray  Kind = '['
	KindObject Kind = '{'
	KindSealed Kind = 'x'
)

// Values that need no constructor.
const (
	Absent      Value = ""
	Null        Value = "n"
	True        Value = "btrue"
	False       Value = "bfalse"
	EmptyArray  Value = "["
	EmptyObject Value = "{"
)

// Field is one member of an object.
type Field struct {
	Name  string
	Value Value
}

// String returns a JSON string.
func String(text string) Value { return "s" + Value(text) }

// OptionalString returns a JSON string, or Absent for empty text.
func OptionalString(text string) Value {
	if text == "" {
		return Absent
	}
	return String(text)
}

// Integer returns a JSON number.
func Integer(n int64) Value { return Number(strconv.FormatInt(n, 10)) }

// Number returns a JSON number from its literal, which must be valid.
func Number(literal string) Value { return "#" + Value(literal) }

// Bool returns a JSON boolean.
func Bool(b bool) Value {
	if b {
		return True
	}
	return False
}

// Sealed returns the stand-in for a secret that was sealed under path.
func Sealed(path, text string) Value { return Value("x" + path + "\x00" + text) }

// Array returns an array of the elements that are not absent.
func Array(elements ...Value) Value {
	size := 1
	for _, e := range elements {
		size += chunkSize(len(e))
	}
	var b strings.Builder
	b.Grow(size)
	b.WriteByte(byte(KindArray))
	for _, e := range elements {
		if e != Absent {
			WriteChunk(&b, string(e))
		}
	}
	return Value(b.String())
}

// Strings returns an array of strings, or Absent if there are none.
func Strings(texts []string) Value {
	elements := make([]Value, len(texts))
	for i, text := range texts {
		elements[i] = String(text)
	}
	return Array(elements...).OrAbsent()
}

// Object returns an object of the fields that are not absent. It sorts fields
// in place. Their names must differ.
func Object(fields ...Field) Value {
	slices.SortFunc(fields, func(a, b Field) int { return strings.Compare(a.Name, b.Name) })
	size := 1
	for _, f := range fields {
		size += chunkSize(len(f.Name)) + chunkSize(len(f.Value))
	}
	var b strings.Builder
	b.Grow(size)
	b.WriteByte(byte(KindObject))
	for _, f := range fields {
		if f.Value != Absent {
			WriteChunk(&b, f.Name)
			WriteChunk(&b, string(f.Value))
		}
	}
	return Value(b.String())
}

// TextObject is Object for string values, in one allocation. Its arguments are name, text,
// name, text and so on, and must be sorted by name. A field with empty text is left out.
func TextObject(pairs ...string) Value {
	packed := append(make([]byte, 0, 512), byte(KindObject))
	for i := 0; i < len(pairs); i += 2 {
		if name, text := pairs[i], pairs[i+1]; text != "" {
			packed = append(binary.AppendUvarint(packed, uint64(len(name))), name...)
			packed = append(append(binary.AppendUvarint(packed, uint64(1+len(text))), byte(KindString)), text...)
		}
	}
	return Value(packed)
}

// Kind returns the JSON type of v.
func (v Value) Kind() Kind {
	if v == Absent {
		return KindAbsent
	}
	return Kind(v[0])
}

// Text returns the text of a string, number or boolean, and "" for the rest.
func (v Value) Text() string {
	switch v.Kind() {
	case KindString, KindNumber, KindBool:
		return string(v[1:])
	default:
		return ""
	}
}

// Seal returns the path and text that a KindSealed value was made from.
func (v Value) Seal() (path, text string) {
	path, text, _ = strings.Cut(string(v[1:]), "\x00")
	return path, text
}

// Unassigned reports whether v is absent, null or an empty container, which
// RFC 7643 section 2.5 treats alike.
func (v Value) Unassigned() bool {
	return v == Absent || v == Null || v == EmptyArray || v == EmptyObject
}

// OrAbsent returns Absent in place of an unassigned value.
func (v Value) OrAbsent() Value {
	if v.Unassigned() {
		return Absent
	}
	return v
}

// Elements yields the elements of an array, and nothing for other kinds.
func (v Value) Elements() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		for rest := v.children(KindArray); rest != ""; {
			var element string
			element, rest = readChunk(rest)
			if !yield(Value(element)) {
				return
			}
		}
	}
}

// Len returns the number of elements of an array.
func (v Value) Len() (n int) {
	for range v.Elements() {
		n++
	}
	return n
}

// Fields yields the fields of an object by name, and nothing for other kinds.
func (v Value) Fields() iter.Seq2[string, Value] {
	return func(yield func(string, Value) bool) {
		for rest := v.children(KindObject); rest != ""; {
			var name, value string
			name, rest = readChunk(rest)
			value, rest = readChunk(rest)
			if !yield(name, Value(value)) {
				return
			}
		}
	}
}

// Get returns the field with exactly this name.
func (v Value) Get(name string) Value {
	for rest := v.children(KindObject); rest != ""; {
		var n, value string
		n, rest = readChunk(rest)
		if n != "" && name != "" && n[0] > name[0] {
			break // fields are sorted, so the name cannot come later
		}
		value, rest = readChunk(rest)
		if n == name {
			return Value(value)
		}
	}
	return Absent
}

// Find returns the field with this name in any letter case.
func (v Value) Find(name string) Value {
	for n, value := range v.Fields() {
		if SameName(n, name) {
			return value
		}
	}
	return Absent
}

// SameName reports whether two names differ at most in the case of ASCII letters.
func SameName(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) {
		x, y := a[i], b[i]
		const caseBit = 'a' - 'A'
		isLetter := 'a' <= x|caseBit && x|caseBit <= 'z'
		otherCase := isLetter && x^y == caseBit
		if x != y && !otherCase {
			return false
		}
	}
	return true
}

// With returns a copy of an object with one field set. Absent removes the field.
func (v Value) With(name string, value Value) Value {
	fields := v.children(KindObject)
	// before and after are the packed fields on either side of the one that is set.
	before, after := fields, ""
	for rest := fields; rest != ""; {
		n, next := readChunk(rest)
		_, next = readChunk(next)
		if n >= name {
			before, after = fields[:len(fields)-len(rest)], rest
			if n == name {
				after = next
			}
			break
		}
		rest = next
	}
	var b strings.Builder
	b.Grow(1 + len(before) + chunkSize(len(name)) + chunkSize(len(value)) + len(after))
	b.WriteByte(byte(KindObject))
	b.WriteString(before)
	if value != Absent {
		WriteChunk(&b, name)
		WriteChunk(&b, string(value))
	}
	b.WriteString(after)
	return Value(b.String())
}

// WithAll is With for several fields, whose names must differ.
func (v Value) WithAll(changes ...Field) Value {
	fields := make([]Field, 0, 16)
	for name, value := range v.Fields() {
		if !slices.ContainsFunc(changes, func(f Field) bool { return f.Name == name }) {
			fields = append(fields, Field{name, value})
		}
	}
	return Object(append(fields, changes...)...)
}

// children returns the packed chunks of a container of one kind, and "" for any other value.
func (v Value) children(of Kind) string {
	if v.Kind() != of {
		return ""
	}
	return string(v[1:])
}

// chunkSize returns how many bytes WriteChunk writes for a chunk of some length.
func chunkSize(length int) int {
	size := length + 1
	for ; length >= 0x80; length >>= 7 {
		size++
	}
	return size
}

// WriteChunk writes a chunk after its length, as a uvarint. Different sequences of chunks
// therefore never give the same bytes, which also makes them usable as composite keys.
func WriteChunk(b *strings.Builder, chunk string) {
	length := len(chunk)
	for ; length >= 0x80; length >>= 7 {
		b.WriteByte(byte(length) | 0x80)
	}
	b.WriteByte(byte(length))
	b.WriteString(chunk)
}

// readChunk returns the first chunk that WriteChunk wrote, and what follows it.
func readChunk(packed string) (chunk, rest string) {
	length, i := int(packed[0]&0x7f), 1
	for ; packed[i-1] >= 0x80; i++ {
		length |= int(packed[i]&0x7f) << (7 * i)
	}
	return packed[i : i+length], packed[i+length:]
}

// ArrayBuilder packs an array as it goes, so a long one costs only its bytes.
type ArrayBuilder struct{ packed strings.Builder }

// Add appends an element, unless it is absent.
func (b *ArrayBuilder) Add(element Value) {
	if element == Absent {
		return
	}
	if b.packed.Len() == 0 {
		b.packed.WriteByte(byte(KindArray))
	}
	WriteChunk(&b.packed, string(element))
}

// Value returns the array so far.
func (b *ArrayBuilder) Value() Value {
	if b.packed.Len() == 0 {
		return EmptyArray
	}
	return Value(b.packed.String())
}

// CollectArray returns an array of the elements that are not absent.
func CollectArray(elements iter.Seq[Value]) Value {
	var b ArrayBuilder
	for element := range elements {
		b.Add(element)
	}
	return b.Value()
}
