package scim

import (
	"cmp"
	"flag"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// TestMain fixes the seed, so that a failure repeats. -rapid.seed overrides it.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "500", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func pick[T any](t *rapid.T, from ...T) T { return rapid.SampledFrom(from).Draw(t, "pick") }

func drawJSON(t *rapid.T, depth int) jsonvalue.Value {
	if depth == 0 {
		return pick(t, jsonvalue.Null, jsonvalue.True, jsonvalue.False, jsonvalue.Integer(rapid.Int64().Draw(t, "n")), jsonvalue.String(rapid.String().Draw(t, "s")), jsonvalue.String(strings.Repeat("x", 200)))
	}
	var elements []jsonvalue.Value
	var fields []jsonvalue.Field
	for _, name := range rapid.SliceOfNDistinct(rapid.String(), 0, 3, FoldName).Draw(t, "names") {
		v := drawJSON(t, pick(t, 0, depth-1))
		elements, fields = append(elements, v), append(fields, jsonvalue.Field{Name: name, Value: v})
	}
	return pick(t, jsonvalue.Array(elements...), jsonvalue.Object(fields...))
}

var samples = map[Type]string{
	TypeString: `['a','A','b']`, TypeBoolean: `[true,false]`, TypeInteger: `[1,2]`, TypeDecimal: `[1.50,2]`,
	TypeDateTime: `['2024-01-01T00:00:00Z']`, TypeBinary: `['QQ==']`, TypeReference: `['a:b']`,
}

// drawValue draws from few values, so that they collide. stray, if set, supplies unknown fields.
func drawValue(t *rapid.T, a *Attribute, stray func() jsonvalue.Value) jsonvalue.Value {
	one := func() jsonvalue.Value {
		if a.Type != TypeComplex {
			return pick(t, slices.Collect(js(samples[a.Type]).Elements())...)
		}
		var fields []jsonvalue.Field
		for _, sub := range a.SubAttributes {
			if rapid.Bool().Draw(t, sub.Name) {
				fields = append(fields, jsonvalue.Field{Name: sub.Name, Value: drawValue(t, sub, stray)})
			}
		}
		if stray != nil && rapid.Bool().Draw(t, "stray") {
			fields = append(fields, jsonvalue.Field{Name: "zip", Value: stray()})
		}
		return jsonvalue.Object(fields...)
	}
	if !a.MultiValued {
		return one()
	}
	elements := make([]jsonvalue.Value, pick(t, 1, 2, 3))
	for i := range elements {
		elements[i] = one()
	}
	return jsonvalue.Array(elements...)
}

func knownForm(stored jsonvalue.Value) jsonvalue.Value {
	known, _ := thing.Conform(stored, jsonvalue.Absent)
	return known
}

func drawKnown(t *rapid.T) jsonvalue.Value { return knownForm(drawValue(t, thing.Root, nil)) }

func TestJSONRoundTrips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := drawJSON(t, 3)
		if got, err := ParseJSON(v.AppendJSON(nil)); got != v {
			t.Fatalf("%s came back as %s, %v", v, got, err)
		}
	})
}

func keysFollowOrder[T cmp.Ordered](t *rapid.T, name string, values *rapid.Generator[T], write func(T) jsonvalue.Value) {
	a, x, y := thing.Attribute(name), values.Draw(t, "x"), values.Draw(t, "y")
	if _, expected := a.scalar(write(x)); expected != "" {
		t.Fatalf("%s is not %s", write(x), expected)
	}
	if cmp.Compare(a.Key(write(x)), a.Key(write(y))) != cmp.Compare(x, y) {
		t.Fatalf("%s: the keys of %v and %v are out of order", name, x, y)
	}
}

func TestKeyOrderIsValueOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		keysFollowOrder(t, "count", rapid.Int64(), jsonvalue.Integer)
		keysFollowOrder(t, "exact", rapid.String(), jsonvalue.String)
		keysFollowOrder(t, "ratio", rapid.Float64(), func(f float64) jsonvalue.Value { return jsonvalue.Number(strconv.FormatFloat(f, 'g', -1, 64)) })
		keysFollowOrder(t, "at", rapid.Int64(), func(n int64) jsonvalue.Value { return jsonvalue.String(time.Unix(0, n).UTC().Format(time.RFC3339Nano)) })
	})
}

func TestPutOfGetChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		known := drawKnown(t)
		if got, err := put(strict, thing, known, get(thing, known, Selection{})); got != known || err != nil {
			t.Fatalf("%s\nbecame %s, %v", known, got, err)
		}
	})
}

func TestPatchYieldsKnownForm(t *testing.T) {
	attributes := slices.Collect(thing.Root.Descendants())
	rapid.Check(t, func(t *rapid.T) {
		known := drawKnown(t)
		for range 10 {
			a := pick(t, attributes...)
			path, value := a.path, drawValue(t, a, nil)
			if p := a.parent; p.schema == nil && rapid.Bool().Draw(t, "filtered") {
				by := p.SubAttributes[0]
				path = p.path + "[" + by.Name + " eq " + drawValue(t, by, nil).String() + "]"
				if rapid.Bool().Draw(t, "whole") {
					value = drawValue(t, p, nil)
				} else {
					path += "." + a.Name
				}
			}
			operation := jsonvalue.Object(jsonvalue.Field{Name: "op", Value: jsonvalue.String(pick(t, "add", "replace", "remove"))}, jsonvalue.Field{Name: "path", Value: jsonvalue.String(path)},
				jsonvalue.Field{Name: "value", Value: pick(t, value, value, jsonvalue.Absent, jsonvalue.Null, jsonvalue.EmptyObject)})
			if got, err := patch(lenient, thing, known, jsonvalue.Array(operation)); err == nil {
				if knownForm(got) != got {
					t.Fatalf("%s\non %s\ngave %s", operation, known, got)
				}
				known = got
			}
		}
	})
}

func TestMergeStoresTheKnownFormAndKeepsTheRest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var strays []jsonvalue.Value
		stored := drawValue(t, thing.Root, func() jsonvalue.Value {
			strays = append(strays, jsonvalue.String("stray"+strconv.Itoa(len(strays))))
			return strays[len(strays)-1]
		})
		stored = stored.With("meta", jsonvalue.Absent)
		for _, known := range []jsonvalue.Value{knownForm(stored), drawKnown(t)} {
			merged := thing.Merge(stored, known)
			if got := knownForm(merged); got != known || merged.Get("zip") != stored.Get("zip") {
				t.Fatalf("%s\nover %s\nreads back as %s", known, stored, got)
			}
		}
		kept := thing.Merge(stored, knownForm(stored)).String()
		for _, stray := range strays {
			if strings.Contains(stored.String(), stray.String()) && !strings.Contains(kept, stray.String()) {
				t.Fatalf("%s\nlost %s", stored, stray)
			}
		}
	})
}
