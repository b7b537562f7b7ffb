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
// brings. So that such writes cannot carry in data without end, a tenant that they
// have taken overdraftBytes past its limit is held to stricter rules: each may add
// only incidentalBytes, and nothing may grant the access that the next would take away.
const (
	overdraftBytes  = 32 << 20
	incidentalBytes = 1 << 10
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
	// A member's other sub-attributes can be made as long as one likes, so they do not count as layout.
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
	if config := t.Config(); config != nil && config.Spec.Limits != nil && config.Spec.Limits.MaxBytes != nil {
		// An exact comparison would have to write out a quantity such as 1e999999999.
		own := config.Spec.Limits.MaxBytes.DeepCopy()
		if bytes := math.Ceil(own.AsApproximateFloat64()); bytes < float64(ceiling) {
			return ByteLimit{int64(max(bytes, 0)), "spec.limits.maxBytes of the ScimTenant"}
		}
	}
	return ByteLimit{ceiling, "the operator's --max-bytes-per-tenant"}
}

// Judge returns why a tenant that stores some bytes has no room for a write, or nil.
func (l ByteLimit) Judge(stored int64, growth Growth) *Finding {
	overdrawn := stored+growth.Bytes-overdraftBytes > l.bytes
	incidental := growth.Bytes-growth.MemberBytes <= incidentalBytes
	var advice string
	switch {
	case overdrawn && growth.TakesAway && (growth.Grants || !incidental):
		advice = "send the deactivation or the removal without the other changes"
	case overdrawn && growth.Grants:
		advice = "no user can be reactivated and no member added until something is deleted or the limit is raised"
	case growth.TakesAway || growth.Bytes <= 0 || stored+growth.Bytes <= l.bytes:
		return nil
	case growth.DropsValue && incidental && !growth.Grants && !overdrawn:
		return nil // as when a PUT exchanges one role for another
	default:
		advice = "delete something, or raise the limit"
	}
	return &Finding{Kind: FaultLimit, Field: "metadata.namespace", Detail: fmt.Sprintf(
		"the tenant would store %d bytes, which is over its limit of %s (%s); %s",
		stored+growth.Bytes, resource.NewQuantity(l.bytes, resource.BinarySI), l.source, advice)}
}
