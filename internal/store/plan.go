package store

import (
	"context"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
)

// plan is what committing a draft writes.
type plan struct {
	object *object.Object
	slices []newSlice
}

// size returns about how many bytes the plan's object has.
func (p *plan) size() int { return len(p.object.Document) + len(p.object.Rest) }

// plan seals the draft and lays it out as objects. It returns nil if the draft changes nothing.
func (d *draft) plan(ctx context.Context, hashes hashMemo) (*plan, error) {
	rt := d.target.Type
	added, removed := d.members.difference()
	// Replacing the members of a damaged group repairs it, whatever they are.
	repairsMembers := d.members.cleared && d.members.damaged()
	membersChanged := len(added)+len(removed) > 0 || repairsMembers
	discards := len(d.discarded.Paths) > 0
	if d.record != nil && d.next == d.opened && !membersChanged && !discards {
		return nil, nil
	}
	known, err := d.seal(ctx, hashes)
	if err != nil {
		return nil, err
	}
	o := &object.Object{Key: d.target.key()}
	switch {
	case d.record == nil:
		o.Created = object.ChangeTime(time.Time{})
		o.LastModified = o.Created
		o.Source, o.Confined = d.target.Source, d.target.Viewer.OnlySource() != ""
		if o.Kind == object.Resource {
			o.Rest = o.Rest.With("resourceType", jsonvalue.String(rt.Name))
		}
	case known == d.record.Known && !membersChanged && !discards: // A secret was sent again, and sealing has recognised it.
		return nil, nil
	default:
		*o = *d.record.Object
		o.LastModified = object.ChangeTime(o.LastModified)
	}
	o.LastModifiedBy = d.target.author().Annotation()
	if discards {
		o.Document, o.Rest = d.discarded.Document, o.Rest.With("sealed", d.discarded.Sealed)
	}
	o.Rest = o.Rest.With("sealed", sealedValues(rt, o.Sealed(), known))
	if rt.Members == nil {
		o.Document = rt.Merge(o.Document, known)
		return &plan{object: o}, nil
	}
	// The known form has no members, so Merge would take the stored ones for removed.
	listed := o.Document.Get("members")
	o.Document = rt.Merge(o.Document.With("members", jsonvalue.Absent), known).With("members", listed)
	p := &plan{object: o}
	if membersChanged {
		p.layOutMembers(d.members, added, removed)
	}
	return p, nil
}
