package journal

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxDetailBytes bounds the text that people or clients put into an entry.
const maxDetailBytes = 1 << 10

func shortened(text string, maxBytes int) string {
	if len(text) <= maxBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxBytes], "") + "…"
}

// ruleFields are those of a ScimGroup's spec that make up its rule.
var ruleFields = []string{"memberFilter", "memberSources"}

// Change returns the entry for a write of a resource, without its members. before is nil for a create.
func Change(actor object.Author, before, after *snapshot.Record) Entry {
	e := About(Created, actor, after)
	e.Previous, e.Modified = time.Time{}, after.LastModified
	var old jsonvalue.Value
	if before != nil {
		e.Event, e.Previous = Changed, before.LastModified
		old = before.Known
		if before.Source != after.Source {
			e.Values = []Value{{Path: v1alpha1.AnnotationSource, Old: jsonvalue.OptionalString(before.Source), New: jsonvalue.OptionalString(after.Source)}}
		}
		if before.Confined != after.Confined {
			e.Values = append(e.Values, Value{Path: v1alpha1.AnnotationConfined, Old: jsonvalue.Bool(before.Confined), New: jsonvalue.Bool(after.Confined)})
		}
	}
	for _, name := range ruleFields {
		var was jsonvalue.Value
		if before != nil {
			was = before.Rest.Get(name)
		}
		if is := after.Rest.Get(name); was != is {
			e.Values = append(e.Values, Value{Path: name, Old: was, New: is})
		}
	}
	if after.Type != nil && old != after.Known {
		was, is := scim.Lookup{Document: old}, scim.Lookup{Document: after.Known}
		for a := range after.Type.Root.Units() {
			if was.In(a) != is.In(a) {
				e.Values = append(e.Values, valueOf(a, was.In(a), is.In(a)))
			}
		}
	}
	return e
}

func valueOf(a *scim.Attribute, before, after jsonvalue.Value) Value {
	v := Value{Path: a.Path()}
	side := func(known jsonvalue.Value) (clear jsonvalue.Value, sealed Sealed) {
		switch {
		case known.Kind() == jsonvalue.KindSealed:
			sealed.Path, sealed.Text = known.Seal()
			// Someone may have typed a password into spec.sealed.
			if _, isSealed := seal.KeyID(sealed.Text); !isSealed {
				sealed, v.Withheld = Sealed{}, true
			}
		case known != jsonvalue.Absent && a.Confidential():
			v.Withheld = true
		default:
			clear = known
		}
		return clear, sealed
	}
	v.Old, v.OldSealed = side(before)
	v.New, v.NewSealed = side(after)
	return v
}

// Deletion returns the entry for the delete of a resource. Its values are in its copy.
func Deletion(actor object.Author, r *snapshot.Record) Entry {
	e := About(Deleted, actor, r)
	e.UID = r.UID
	return e
}

// Dated returns the entry for a user whose standing among their dates has just changed.
func Dated(user *snapshot.Record) Entry {
	e := About(Started, object.Author{}, user)
	if standing := user.Standing(); standing != snapshot.Within {
		e.Event, e.Detail = Expired, standing.Describe()
	}
	return e
}

// Inactive is the value in a Confirmed entry that says active: false.
var Inactive = Value{Path: "active", New: jsonvalue.False}

// Observed returns the entries for a create or an update that the view has shown. before is nil for a create.
func Observed(before, after *snapshot.Record) (entries []Entry) {
	actor := object.ParseAuthor(after.LastModifiedBy)
	change := Change(actor, before, after)
	previous := cmp.Or(before, &snapshot.Record{Object: new(object.Object)})
	change.Added = slices.Collect(after.Members.Without(previous.Members))
	change.Removed = slices.Collect(previous.Members.Without(after.Members))

	isExplained := len(change.Values)+len(change.Added)+len(change.Removed) > 0
	specChanged := previous.Document != after.Document || previous.Rest != after.Rest
	switch {
	case before == nil || isExplained:
		entries = append(entries, change)
	case specChanged:
		change.Detail = "only what is not served has changed"
		entries = append(entries, change)
	case before.LastModifiedBy != after.LastModifiedBy && actor.Source != "" && after.Kind == object.User && after.Deactivated():
		confirmation := About(Confirmed, actor, after)
		confirmation.Values = []Value{Inactive}
		entries = append(entries, confirmation)
	}
	if previous.Suspension != after.Suspension {
		suspension := About(Lifted, actor, after)
		suspension.Previous, suspension.Modified = change.Previous, change.Modified
		if after.Suspended() {
			suspension.Event, suspension.Detail = Suspended, shortened(after.Suspension, maxDetailBytes)
		}
		entries = append(entries, suspension)
	}
	return entries
}
