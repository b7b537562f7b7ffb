package store

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// A client with a scope has its write worked out on only what it sees, so that the outcome
// cannot depend on the rest:
//
//  1. visible takes the hidden values out of the resource, and the request is applied to what is
//     left. A group's memberEdit passes over the members that the client does not see.
//  2. withinScope undoes the changes that the client may not make, and puts the hidden values back.
//  3. The whole resource is checked and stored as usual. A refusal is reworded if it would name what is hidden.

// LeftAlone is what a request asked for, and its client's scope kept it from doing.
type LeftAlone struct {
	// Attributes are the paths of those that it sent other values for.
	Attributes []string
	// Members are the ids that it singled out in a group, which lists them, and that the client does not see.
	Members []string
}

// shown returns the target's type as its client sees it.
func (t Target) shown() *scim.ResourceType { return t.Viewer.Type(t.Type) }

func (d *draft) visible(known jsonvalue.Value) jsonvalue.Value {
	return d.target.Viewer.Known(d.tenant, d.target.shown(), known)
}

// withinScope returns the whole resource that results if a client has changed what it sees of
// current into next. sent is the document of a POST or a PUT, and absent for a PATCH.
func (d *draft) withinScope(current, next, sent jsonvalue.Value) (jsonvalue.Value, error) {
	if d.target.Viewer == nil {
		return next, nil
	}
	shown := d.target.shown()
	unhidden := shown.Visible(current)
	if manager := shown.Manager; manager != nil && manager.In(next) == jsonvalue.Absent {
		if wasOutOfSight := manager.In(d.visible(current)) != manager.In(unhidden); wasOutOfSight {
			next = scim.KeepValues([]*scim.Attribute{manager}, unhidden, next)
		}
	}
	if a := d.unwritableDateThatEnds(next); a != nil {
		return jsonvalue.Absent, scim.RemovalOutOfScope(a)
	}
	next, ignored, err := shown.KeepUnwritable(unhidden, next, sent)
	if err == nil {
		err = d.ignore(ignored...)
	}
	return shown.WithHidden(current, next), err
}

// ignore notes that the request's values for some attributes are not stored, or refuses it if the tenant wants that.
func (d *draft) ignore(attributes ...*scim.Attribute) error {
	for _, a := range attributes {
		if d.target.settings().ReadOnlyValues == v1alpha1.HandlingReject {
			return scim.MutabilityError("%s is outside the client's scope.write, and this tenant has readOnlyValues: Reject", a.Path())
		}
		if !slices.Contains(d.leftAlone.Attributes, a.Path()) {
			d.leftAlone.Attributes = append(d.leftAlone.Attributes, a.Path())
		}
	}
	return nil
}

// sees implements memberDescriber. It notes an id that the draft's tenant lacks, since
// that may be one of the client's own, which another replica has just created.
func (d *draft) sees(id string) bool {
	if !d.target.Viewer.HidesResources() || d.target.Forthcoming[id] {
		return true
	}
	member := d.tenant.Member(id)
	if member == nil {
		d.unknownIDs = append(d.unknownIDs, id)
	}
	return d.target.Viewer.Sees(member)
}

func (d *draft) seesAll() bool { return !d.target.Viewer.HidesResources() }

// workOut runs a change, and runs it again if a live read finds members that it took for out of sight.
func (d *draft) workOut(ctx context.Context, c change, members *memberEdit) (jsonvalue.Value, error) {
	d.leftAlone, d.unknownIDs = LeftAlone{}, nil
	next, err := c(ctx, d, members)
	if len(d.unknownIDs) == 0 {
		return next, err
	}
	before := d.tenant
	unknown := slices.Compact(slices.Sorted(slices.Values(d.unknownIDs)))
	if err := d.refreshUnseenMembers(ctx, slices.Values(unknown)); err != nil {
		return jsonvalue.Absent, err
	}
	if d.tenant == before {
		return next, err
	}
	members.reset()
	d.leftAlone = LeftAlone{}
	return c(ctx, d, members)
}

// keepMembersWithinScope is withinScope for a group's members.
func (d *draft) keepMembersWithinScope(members *memberEdit) error {
	a := d.target.shown().Members
	if d.target.Viewer == nil || a == nil {
		return nil
	}
	d.leftAlone.Members = members.passedOver
	if a.Unwritable() {
		change, strangers := members.change(), members.strangers
		members.reset()
		switch {
		case len(change.removed) > 0:
			return scim.RemovalOutOfScope(a)
		case len(change.added)+len(strangers) > 0:
			return d.ignore(a)
		}
	}
	mustExist := d.target.Type.ChecksMembers() && d.target.settings().UnknownMembers != v1alpha1.HandlingIgnore
	if len(members.strangers) > 0 && mustExist {
		return d.unknownMember(members.strangers[0])
	}
	return nil
}

// duplicates returns a fault for each unique value that the draft adds, that a test accepts,
// and that another resource has in a tenant. It names only the holders that the client sees.
func (d *draft) duplicates(tenant *snapshot.Tenant, counts func(*scim.Attribute) bool) (faults scim.Faults) {
	next := &snapshot.Record{Object: &object.Object{Key: d.target.key()}, Type: d.target.Type, Known: d.next}
	claims := slices.DeleteFunc(next.ClaimsSince(d.record), func(claim snapshot.Claim) bool {
		isID := claim.Type == ""
		return isID || !counts(next.Type.Attribute(claim.Attribute))
	})
	for _, duplicate := range validation.AddedDuplicates(next.Key, claims, tenant.Holders) {
		if d.target.Viewer.Sees(tenant.Record(duplicate.Holder.Kind, duplicate.Holder.Name)) {
			faults = append(faults, duplicate.Fault(next))
		} else {
			faults = append(faults, duplicate.AnonymousFault(next))
		}
	}
	return faults
}

// visibleRefusal rewords admission's refusal of the draft, since admission does not know what the client sees.
func (d *draft) visibleRefusal(err error) error {
	refusal, isRefusal := errors.AsType[*scim.Error](err)
	switch {
	case !isRefusal || !d.target.Viewer.HidesAnything():
		return err
	case refusal.Status == http.StatusConflict:
		// The view shows the holders by now, unless they are in another tenant.
		faults := d.duplicates(d.store.view.Tenant(d.tenant.Namespace), func(*scim.Attribute) bool { return true })
		if len(faults) == 0 {
			return scim.UniquenessError("a value that must be unique is already used")
		}
		return faults.Err()
	case refusal.Status == http.StatusBadRequest && d.target.shown().MentionsHidden(refusal.Detail):
		return scim.InvalidValue("%s", scim.HiddenFault)
	default:
		return err
	}
}
