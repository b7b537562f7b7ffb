package validation

import (
	"fmt"
	"math"

	"k8s.io/apimachinery/pkg/api/resource"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// A write that takes access away is admitted over the limit, with whatever else it
// brings. Such writes must not carry in data without end, so stricter rules apply once
// a tenant is more than graceBytes past its limit. Each such write may then add only
// maxIncidentalBytes. And no write may grant access, or a client could grant and
// revoke in a loop.
const (
	graceBytes         = 32 << 20
	maxIncidentalBytes = 1 << 10
)

// Growth is what a write does to the size of its tenant.
type Growth struct {
	// Bytes is negative if the tenant shrinks.
	Bytes int64
	// MemberBytes is the part of Bytes that is a group's members. It can be
	// positive for a removal, which may change how they are laid out.
	MemberBytes int64
	// TakesAway says that the write deactivates a user, removes a member, or does nothing but remove values.
	TakesAway bool
	// DropsValue says that it removes a value, whatever it adds.
	DropsValue bool
	// Grants says that it reactivates a user, or adds a member.
	Grants bool
}

// ResourceGrowth returns the growth of a write to a user, group or resource, with
// its new slices. before is nil for a create.
func ResourceGrowth(before, after *snapshot.Record) Growth {
	newSlices := SliceBytes(after) - SliceBytes(before)
	if before == nil {
		return Growth{Bytes: int64(after.Size) + newSlices}
	}
	growth := Growth{
		Bytes:       int64(after.Size-before.Size) + newSlices,
		MemberBytes: listedMemberBytes(after) - listedMemberBytes(before) + newSlices,
		DropsValue:  scim.DropsValue(before.Known, after.Known),
	}
	growth.TakesAway = growth.DropsValue && !scim.AddsValue(before.Known, after.Known)
	if after.Kind == object.User && before.Deactivated() != after.Deactivated() {
		growth.TakesAway, growth.Grants = after.Deactivated(), before.Deactivated()
	}
	if after.Suspended() && !before.Suspended() || before.Active() && !after.Active() {
		growth.TakesAway, growth.Grants = true, false
	}
	for range before.Members.Without(after.Members) {
		growth.TakesAway = true
		break
	}
	for range after.Members.Without(before.Members) {
		growth.Grants = true
		break
	}
	return growth
}

// listedMemberBytes returns what a group's own object takes for its members.
func listedMemberBytes(r *snapshot.Record) int64 {
	if r.Members == nil {
		return 0
	}
	// Only the id counts. A member's other sub-attributes can be of any length, and
	// counting them here would exempt them from maxIncidentalBytes.
	const layoutPerMember = len(`{"value":""},`)
	bytes := len(r.Rest.Get("sliced"))
	for member := range r.Document.Get("members").Elements() {
		bytes += layoutPerMember + len(member.Get("value").Text())
	}
	return int64(bytes)
}

// SliceBytes returns the size of the slices that a group lists. It is 0 for any other record, and for nil.
func SliceBytes(r *snapshot.Record) (bytes int64) {
	if r != nil && r.Members != nil {
		for _, part := range r.Members.Slices {
			bytes += int64(part.Slice.Size)
		}
	}
	return bytes
}

// ByteLimit is the most that a tenant may store.
type ByteLimit struct {
	bytes  int64
	source string
}

// ByteLimitOf returns the lesser of a tenant's own limit and the operator's ceiling, which is 0 for none.
func ByteLimitOf(t *snapshot.Tenant, ceiling int64) ByteLimit {
	if ceiling == 0 {
		ceiling = math.MaxInt64
	}
	if own := ownMaxBytes(t); own != nil {
		// An exact comparison would have to write out a quantity such as 1e999999999.
		quantity := own.DeepCopy()
		if bytes := math.Ceil(quantity.AsApproximateFloat64()); bytes < float64(ceiling) {
			return ByteLimit{int64(max(bytes, 0)), "spec.limits.maxBytes of the ScimTenant"}
		}
	}
	return ByteLimit{ceiling, "the operator's --max-bytes-per-tenant"}
}

func ownMaxBytes(t *snapshot.Tenant) *resource.Quantity {
	config := t.Config()
	if config == nil || config.Spec.Limits == nil {
		return nil
	}
	return config.Spec.Limits.MaxBytes
}

// Judge returns why a write does not fit within the limit, or nil if it is admitted.
// stored is the tenant's size before the write.
func (l ByteLimit) Judge(stored int64, growth Growth) *Finding {
	pastGrace := stored+growth.Bytes-graceBytes > l.bytes
	incidental := growth.Bytes-growth.MemberBytes <= maxIncidentalBytes
	fits := growth.Bytes <= 0 || stored+growth.Bytes <= l.bytes
	bringsMore := growth.Grants || !incidental
	// An example is a PUT that exchanges one role for another.
	smallExchange := growth.DropsValue && !bringsMore
	var advice string
	switch {
	case pastGrace && growth.TakesAway && bringsMore:
		advice = "send the deactivation or the removal without the other changes"
	case pastGrace && growth.Grants:
		advice = "no user can be reactivated and no member added until something is deleted or the limit is raised"
	case growth.TakesAway || fits:
		return nil
	case smallExchange && !pastGrace:
		return nil
	default:
		advice = "delete something, or raise the limit"
	}
	return &Finding{Kind: FaultLimit, Field: "metadata.namespace", Detail: fmt.Sprintf(
		"the tenant would store %d bytes, which is over its limit of %s (%s); %s",
		stored+growth.Bytes, resource.NewQuantity(l.bytes, resource.BinarySI), l.source, advice)}
}
