package jsonvalue

import (
	"bytes"
	"errors"
	"math"

	"github.com/go-json-experiment/json/jsontext"
)

// Limits bound what Decode accepts.
type Limits struct {
	// MaxDepth is how many levels of objects and arrays there may be, and MaxKeys how many keys in one object.
	MaxDepth, MaxKeys int
	// CheckFields, if set, can refuse an object by its fields.
	CheckFields func([]Field) error
}

// Decode returns these errors for input that is past its Limits.
var (
	ErrTooDeep     = errors.New("the JSON nests too deeply")
	ErrTooManyKeys = errors.New("a JSON object has too many keys")
)

// Decode reads the next value from source.
func Decode(source *jsontext.Decoder, limits Limits) (Value, error) {
	d := decoder{Decoder: source, limits: limits}
	return d.value(limits.MaxDepth)
}

type decoder struct {
	*jsontext.Decoder
	limits  Limits
	scratch []byte
}

func (d *decoder) value(depth int) (Value, error) {
	kind := d.PeekKind()
	if kind == '{' || kind == '[' {
		if depth == 0 {
			return Absent, ErrTooDeep
		}
		if _, err := d.ReadToken(); err != nil {
			return Absent, err
		}
		if kind == '{' {
			return d.object(depth - 1)
		}
		return d.array(depth - 1)
	}
	raw, err := d.ReadValue()
	switch {
	case err != nil:
		return Absent, err
	case kind == '"':
		d.scratch, err = jsontext.AppendUnquote(append(d.scratch[:0], byte(KindString)), raw)
		return Value(d.scratch), err
	case kind == 'n':
		return Null, nil
	case kind == 't' || kind == 'f':
		return Bool(kind == 't'), nil
	default:
		return Number(string(raw)), nil
	}
}

func (d *decoder) array(depth int) (Value, error) {
	var packed ArrayBuilder
	for d.PeekKind() != ']' {
		element, err := d.value(depth)
		if err != nil {
			return Absent, err
		}
		packed.Add(element)
	}
	_, err := d.ReadToken()
	return packed.Value(), err
}

func (d *decoder) object(depth int) (Value, error) {
	fields := make([]Field, 0, 8)
	for d.PeekKind() != '}' {
		token, err := d.ReadToken()
		if err != nil {
			return Absent, err
		}
		if len(fields) == d.limits.MaxKeys {
			return Absent, ErrTooManyKeys
		}
		name := token.String()
		value, err := d.value(depth)
		if err != nil {
			return Absent, err
		}
		fields = append(fields, Field{name, value})
	}
	if d.limits.CheckFields != nil {
		if err := d.limits.CheckFields(fields); err != nil {
			return Absent, err
		}
	}
	_, err := d.ReadToken()
	return Object(fields...), err
}

// UnmarshalJSONFrom reads stored JSON, to which a request's limits do not apply.
func (v *Value) UnmarshalJSONFrom(source *jsontext.Decoder) (err error) {
	*v, err = Decode(source, Limits{MaxDepth: math.MaxInt, MaxKeys: math.MaxInt})
	return err
}

// UnmarshalJSON is UnmarshalJSONFrom for encoding/json.
func (v *Value) UnmarshalJSON(data []byte) error {
	return v.UnmarshalJSONFrom(jsontext.NewDecoder(bytes.NewBuffer(data)))
}
