package jsonvalue

import (
	"strings"
	"testing"
)

func TestTextObjectIsAnObjectOfStrings(t *testing.T) {
	long := strings.Repeat("é", 400)
	want := Object(Field{"c", String(long)}, Field{"a", String("1")})
	if got := TextObject("a", "1", "b", "", "c", long); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestWithKeepsFieldsInOrder(t *testing.T) {
	for _, object := range []Value{Absent, Null, EmptyObject, parse(t, `{"b":1}`), parse(t, `{"":0,"b":1,"bb":2,"d":3}`)} {
		for _, name := range []string{"", "a", "b", "ba", "d", "e"} {
			for _, v := range []Value{Absent, String(strings.Repeat("x", 200))} {
				if got, want := object.With(name, v), object.WithAll(Field{name, v}); got != want {
					t.Errorf("%s with %q: got %s, want %s", object, name, got, want)
				}
			}
		}
	}
}

func TestSameNameFoldsOnlyASCIILetters(t *testing.T) {
	for a := range 256 {
		for b := range 256 {
			x, y := string([]byte{byte(a)}), string([]byte{byte(b)})
			want := a == b || a < 128 && b < 128 && strings.EqualFold(x, y)
			if SameName(x, y) != want {
				t.Errorf("SameName(%q, %q) is not %t", x, y, want)
			}
		}
	}
}

func parse(t *testing.T, text string) (v Value) {
	t.Helper()
	if err := v.UnmarshalJSON([]byte(text)); err != nil {
		t.Fatal(err)
	}
	return v
}
