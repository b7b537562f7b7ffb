// Package fields turns a resource type and a stored resource into the fields of a form, and a
// submitted form back into a change. It makes no request and writes no HTML.
//
// A form carries all its own state, apart from typed secrets. Beside each control go two fingerprints:
// "was", of the text that the control showed, and "base", of the value that was stored then. [Read]
// always works on the resource as it is now:
//
//  1. A control whose text still matches "was" is untouched. It shows the present value and writes nothing,
//     so whatever a browser or a control does to a value on the way has no effect.
//  2. A touched control's value replaces the stored one in place. Nothing else in the document is respelt or moved.
//  3. If "base" no longer matches, someone else has changed that value too, and the field has a conflict.
//     A list counts as one value.
//  4. The fingerprints in the result are those of the present values. So submitting a form that has
//     shown a conflict overwrites the other change, knowingly.
//
// Start with read.go, which walks the schema.
package fields
