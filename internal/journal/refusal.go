package journal

import (
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// These bound what one refused body adds to the history.
const (
	maxSentValues     = 30
	maxSentValueBytes = 256
)

// Refusal is why a request was refused.
type Refusal struct {
	Method string `json:"method"`
	// Endpoint is the route without an id or a query, such as /Users.
	Endpoint string `json:"endpoint"`
	Status   int    `json:"status"`
	ScimType string `json:"scimType,omitempty"`
	Reason   string `json:"reason"`
}

// Refuse returns the entry for a refused request.
func Refuse(actor object.Author, method, endpoint string, why *scim.Error) Entry {
	return Entry{Event: Refused, Actor: actor, Refusal: &Refusal{method, endpoint, why.Status, why.Type, shortened(why.Loggable(), maxDetailBytes)}}
}

// WithSent adds to the entry for a refused request what its body says, and the name that this gives a new resource. The body may be
// anything, so a value is kept only if it is where the schemas expect one that is no secret: a key such as pasword may hold a password.
func (e Entry) WithSent(rt *scim.ResourceType, body jsonvalue.Value) Entry {
	operations := body.Find("Operations")
	if operations == jsonvalue.Absent {
		e.addSent(rt, rt.Root, body)
	}
	for op := range operations.Elements() {
		a := rt.Root
		if path := op.Find("path"); !path.Unassigned() {
			a = rt.Attribute(path.Text())
		}
		e.addSent(rt, a, op.Find("value"))
	}
	if name := snapshot.NameAttribute(rt); name != nil && e.Name == "" {
		for _, v := range e.Values {
			if v.Path == name.Path() {
				e.Name = v.New.Text()
			}
		}
	}
	return e
}

// addSent adds the simple values in what was sent for an attribute, which is nil if it is not known.
func (e *Entry) addSent(rt *scim.ResourceType, a *scim.Attribute, v jsonvalue.Value) {
	if a == nil || len(e.Values) >= maxSentValues {
		return
	}
	switch v.Kind() {
	case jsonvalue.KindArray:
		for element := range v.Elements() {
			if !a.MultiValued || len(e.Values) >= maxSentValues {
				break
			}
			e.addSent(rt, a, element)
		}
	case jsonvalue.KindObject:
		for name, field := range v.Fields() {
			sub := a.Sub(name)
			if sub == nil && a == rt.Root {
				sub = rt.Attribute(name) // Some providers use a path as a key.
			}
			e.addSent(rt, sub, field)
		}
	case jsonvalue.KindString, jsonvalue.KindNumber, jsonvalue.KindBool:
		if a.Type == scim.TypeComplex || a.Confidential() || !a.Stored() {
			return
		}
		if len(v.Text()) > maxSentValueBytes {
			v = jsonvalue.String(shortened(v.Text(), maxSentValueBytes))
		}
		e.Values = append(e.Values, Value{Path: a.Path(), New: v})
	default:
	}
}
