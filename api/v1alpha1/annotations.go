package v1alpha1

// Annotations.
const (
	// AnnotationCreated holds meta.created as an RFC 3339 time. Unlike
	// creationTimestamp, it survives a restore.
	AnnotationCreated = "kubescim.io/created"

	// AnnotationLastModified holds meta.lastModified as an RFC 3339 time.
	AnnotationLastModified = "kubescim.io/last-modified"

	// AnnotationCreatedBy says who created a ScimSchema: AuthorClient or
	// AuthorUser, then a name.
	AnnotationCreatedBy = "kubescim.io/created-by"

	// AnnotationLastModifiedBy says, in the same way, who last changed its spec.
	AnnotationLastModifiedBy = "kubescim.io/last-modified-by"

	// AnnotationSource names the source that a user, group or resource belongs to.
	// An update that omits it keeps it, and the empty string removes it.
	AnnotationSource = "kubescim.io/source"

	// AnnotationConfined, when "true", says that a client with VisibilityOwn created
	// the resource. An update that omits it keeps it, and the empty string removes it.
	AnnotationConfined = "kubescim.io/confined"

	// AnnotationOverride lists, separated by commas, the immutable or readOnly
	// attributes that an update may change. The requester also needs VerbOverride.
	AnnotationOverride = "kubescim.io/override"

	// AnnotationReadOnly, when "true", makes the endpoint refuse to change or
	// delete the object.
	AnnotationReadOnly = "kubescim.io/read-only"

	// AnnotationAllowBreakingChange, when "true", admits a ScimSchema or
	// ScimResourceType that stored resources would break. It has no effect under
	// SchemaChangesApprove.
	AnnotationAllowBreakingChange = "kubescim.io/allow-breaking-change"

	// AnnotationApproveChange admits one change to a ScimSchema or
	// ScimResourceType. Its value is the digest of the new spec, and it counts
	// only in the write that sets it to that value.
	AnnotationApproveChange = "kubescim.io/approve-change"

	// AnnotationGroupDeleted is set on the slices of a group that a SCIM DELETE
	// removed. Without it an absent group's slices stay, as a restore may still
	// bring the group.
	AnnotationGroupDeleted = "kubescim.io/group-deleted"
)

// Prefixes of the values of AnnotationCreatedBy and AnnotationLastModifiedBy.
const (
	// AuthorClient comes before the name of one of a ScimTenant's clients.
	AuthorClient = "client:"
	// AuthorUser comes before a Kubernetes user name.
	AuthorUser = "user:"
)

const (
	// FinalizerInUse holds back the deletion of a ScimSchema or ScimResourceType
	// while resources use it.
	FinalizerInUse = "kubescim.io/in-use"

	// VerbOverride is the RBAC verb that lets a requester use AnnotationOverride.
	VerbOverride = "override"

	// FieldManagerEndpoint is the field manager of the SCIM endpoint's writes.
	FieldManagerEndpoint = "kubescim-endpoint"
)
