package object

import "reflect"

// SameSpec reports whether two versions of an object differ at most in status and
// metadata. It is false if either is nil. Comparing generations is not enough, because
// one can be reused after a restore of etcd.
func SameSpec(a, b *Object) bool {
	if a == nil || b == nil {
		return false
	}
	if a.UID != b.UID || a.Generation != b.Generation {
		return false
	}
	if a.Kind.IsData() {
		return a.Document == b.Document && a.Rest == b.Rest
	}
	specOf := func(o *Object) any { return reflect.ValueOf(o.Typed).Elem().FieldByName("Spec").Interface() }
	return reflect.DeepEqual(specOf(a), specOf(b))
}
