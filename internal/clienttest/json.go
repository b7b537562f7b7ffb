package clienttest

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// JSON is a document with look-up by path. Steps are separated by "/", since
// schema URIs have dots: "emails/0/value". A "*" step takes every element of a
// list: "Resources/*/id". In a key, write "/" as "~1". Names are case-sensitive.
type JSON struct{ value any }

// Raw marks a string as JSON text, where a Go value is expected.
func Raw(text string) json.RawMessage { return json.RawMessage(text) }

// ToJSON converts anything that encoding/json can.
func ToJSON(t testing.TB, value any) JSON {
	t.Helper()
	data, err := json.Marshal(value)
	check(t, err)
	doc, err := parseJSON(data)
	check(t, err)
	return doc
}

func parseJSON(data []byte) (JSON, error) {
	var doc JSON
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber() // a float64 would hide a damaged integer
	err := decoder.Decode(&doc.value)
	return doc, err
}

// MarshalJSON lets a document be sent as a body, or compared.
func (j JSON) MarshalJSON() ([]byte, error) { return json.Marshal(j.value) }

func (j JSON) String() string {
	data, _ := j.MarshalJSON() // it came from JSON
	return string(data)
}

// At returns the part at path, which is null if there is none.
func (j JSON) At(path string) JSON {
	if path == "" {
		return j
	}
	step, rest, _ := strings.Cut(path, "/")
	list, _ := j.value.([]any)
	if step == "*" {
		all := []any{}
		for _, element := range list {
			if found := (JSON{element}).At(rest); found.value != nil {
				all = append(all, found.value)
			}
		}
		return JSON{all}
	}
	if i, err := strconv.Atoi(step); err == nil && i >= 0 && i < len(list) {
		return JSON{list[i]}.At(rest)
	}
	object, _ := j.value.(map[string]any)
	return JSON{object[strings.ReplaceAll(step, "~1", "/")]}.At(rest)
}

// Text returns the string at path, or "".
func (j JSON) Text(path string) string {
	text, _ := j.At(path).value.(string)
	return text
}

// List returns the elements of the list at path.
func (j JSON) List(path string) []JSON {
	list, _ := j.At(path).value.([]any)
	elements := make([]JSON, len(list))
	for i, element := range list {
		elements[i] = JSON{element}
	}
	return elements
}

// Texts returns the list of strings at path.
func (j JSON) Texts(path string) []string {
	var texts []string
	for _, element := range j.List(path) {
		texts = append(texts, element.Text(""))
	}
	return texts
}

// Is expects the value at path to equal want, compared as JSON.
func (j JSON) Is(t testing.TB, path string, want any) JSON {
	t.Helper()
	if diff := cmp.Diff(ToJSON(t, want).value, j.At(path).value); diff != "" {
		t.Errorf("%q differs (-want +got):\n%sin %.2000s", path, diff, j)
	}
	return j
}

// IsSet expects the list at path to hold exactly these strings, in any order.
func (j JSON) IsSet(t testing.TB, path string, want ...string) JSON {
	t.Helper()
	if got := j.Texts(path); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		t.Errorf("%q is %q, want %q in any order, in %.2000s", path, got, want, j)
	}
	return j
}

// Includes expects the list at path to hold these strings, and perhaps others.
func (j JSON) Includes(t testing.TB, path string, want ...string) JSON {
	t.Helper()
	got := j.Texts(path)
	for _, text := range want {
		if !slices.Contains(got, text) {
			t.Errorf("%q is %q, want it to include %q", path, got, text)
		}
	}
	return j
}

// Has expects a value at each path. As in SCIM, null and [] are no value.
func (j JSON) Has(t testing.TB, paths ...string) JSON {
	t.Helper()
	for _, path := range paths {
		if j.At(path).unassigned() {
			t.Errorf("%q is missing from %.2000s", path, j)
		}
	}
	return j
}

// Lacks is the opposite of Has.
func (j JSON) Lacks(t testing.TB, paths ...string) JSON {
	t.Helper()
	for _, path := range paths {
		if !j.At(path).unassigned() {
			t.Errorf("%q should be absent from %.2000s", path, j)
		}
	}
	return j
}

func (j JSON) unassigned() bool {
	list, isList := j.value.([]any)
	return j.value == nil || isList && len(list) == 0
}

// Mentions expects text to contain each of the words.
func Mentions(t testing.TB, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q is not mentioned in: %s", word, text)
		}
	}
}
