package fields

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// ResourceType.Merge would give every value today's name and spelling. The functions here change one value only.

// storedField returns the field of a stored object that holds an attribute, under any of its names.
func storedField(object jsonvalue.Value, a *scim.Attribute) jsonvalue.Field {
	exact := jsonvalue.Field{Name: a.Name, Value: object.Get(a.Name)}
	if exact.Value.Unassigned() {
		for name, v := range object.Fields() {
			if a.Parent().Sub(name) == a && !v.Unassigned() {
				return jsonvalue.Field{Name: name, Value: v}
			}
		}
	}
	return exact
}

func storedAt(object jsonvalue.Value, path []*scim.Attribute) jsonvalue.Value {
	for _, a := range path {
		object = storedField(object, a).Value
	}
	return object
}

// withStoredAt returns a stored object with another value at a path. Objects that this leaves empty go.
func withStoredAt(object jsonvalue.Value, path []*scim.Attribute, v jsonvalue.Value) jsonvalue.Value {
	a := path[0]
	field := storedField(object, a)
	if len(path) > 1 {
		v = withStoredAt(field.Value, path[1:], v)
	}
	if object.Kind() != jsonvalue.KindObject {
		object = jsonvalue.EmptyObject
	}
	if holdsOtherValues := a.Type == scim.TypeComplex && !a.MultiValued; holdsOtherValues {
		return object.With(field.Name, v).OrAbsent()
	}
	// A second spelling would be a fault, or would take the place of a value that is removed.
	for name := range object.Fields() {
		if a.Parent().Sub(name) == a {
			object = object.With(name, jsonvalue.Absent)
		}
	}
	return object.With(a.Name, v).OrAbsent()
}

// extensionPath returns the way to an extension's object: through its hosts, unless it is stored at the top.
func extensionPath(a *scim.Attribute, document jsonvalue.Value) []*scim.Attribute {
	if a.Host() == nil || !storedField(document, a).Value.Unassigned() {
		return []*scim.Attribute{a}
	}
	return append(extensionPath(a.Host(), document), a)
}

// fingerprintKey keeps a fingerprint from giving away a value that is easy to guess.
var fingerprintKey = []byte(rand.Text())

// fingerprint stands for a text in a page. That of the empty text is empty.
func fingerprint(text string) string {
	if text == "" {
		return ""
	}
	mac := hmac.New(sha256.New, fingerprintKey)
	mac.Write([]byte(text))
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil)[:12])
}
