package check

import (
	"fmt"
	"math"

	"k8s.io/apimachinery/pkg/api/resource"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// A write that takes something away is admitted over the limit, with whatever else
// it brings. So that such writes cannot carry in data without end, a tenant that
// they have taken overdraftBytes past its limit is held to stricter rules: each may
// add only incidentalBytes, and nothing may grant the access that the next would take away.
const (
	overdraftBytes  = 32 << 20
	incidentalBytes = 8 << 10
)

// Growth is what a write does to the size of its tenant.
type Growth struct {
	// Bytes is negative if the tenant shrinks.
	Bytes int64
	// TakesAway says that the write deactivates a user, or removes a member or a value.
	TakesAway bool
	// Grants says that it reactivates a user, or adds a member.
	Grants bool
}

// ResourceGrowth returns the growth of a write to a user, group or resource, apart
// from its slices. before is nil for a create.
func ResourceGrowth(before, after *directory.Record) Growth {
	if before == nil {
		return Growth{Bytes: int64(after.Size)}
	}
	growth := Growth{
		Bytes:     int64(after.Size - before.Size),
		TakesAway: len(after.Document.With("members", scim.Absent)) < len(before.Document.With("members", scim.Absent)),
	}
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

// SliceBytes returns the size of the slices that a group lists. It is 0 for any other record, and for nil.
func SliceBytes(r *directory.Record) (bytes int64) {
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
func ByteLimitOf(t *directory.Tenant, ceiling int64) ByteLimit {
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
	var advice string
	switch {
	case overdrawn && growth.TakesAway && (growth.Grants || growth.Bytes > incidentalBytes):
		advice = "send the deactivation or the removal without the other changes"
	case overdrawn && growth.Grants:
		advice = "no user can be reactivated and no member added until something is deleted or the limit is raised"
	case growth.TakesAway || growth.Bytes <= 0 || stored+growth.Bytes <= l.bytes:
		return nil
	default:
		advice = "delete something, or raise the limit"
	}
	return &Finding{Kind: FaultLimit, Field: "metadata.namespace", Detail: fmt.Sprintf(
		"the tenant would store %d bytes, which is over its limit of %s (%s); %s",
		stored+growth.Bytes, resource.NewQuantity(l.bytes, resource.BinarySI), l.source, advice)}
}
