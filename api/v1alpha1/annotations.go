package v1alpha1

// Annotations.
const (
	// AnnotationCreated holds meta.created as an RFC 3339 time. Unlike
	// creationTimestamp, it survives a restore.
	AnnotationCreated = "kubescim.io/created"

	// AnnotationLastModified holds meta.lastModified as an RFC 3339 time.
	AnnotationLastModified = "kubescim.io/last-modified"

	// AnnotationCreatedBy says who created a ScimSchema or a ScimRequest:
	// AuthorClient or AuthorUser, then a name.
	AnnotationCreatedBy = "kubescim.io/created-by"

	// AnnotationLastModifiedBy says, in the same way, who last changed an object.
	// After an import for a source, AuthorSource and that source come first.
	AnnotationLastModifiedBy = "kubescim.io/last-modified-by"

	// AnnotationLifecycleModified holds, as an RFC 3339 time, when a ScimTenant's
	// spec.lifecycle last changed. The meta.lastModified of each user with a date is no earlier.
	AnnotationLifecycleModified = "kubescim.io/lifecycle-modified"

	// AnnotationSource names the source that a user, group or resource belongs to.
	// An update that omits it keeps it, and the empty string removes it.
	AnnotationSource = "kubescim.io/source"

	// AnnotationConfined, when "true", says that a client with VisibilityOwn created
	// the resource. An update that omits it keeps it, and the empty string removes it.
	AnnotationConfined = "kubescim.io/confined"

	// AnnotationSuspended makes a ScimUser inactive, whatever its spec says. Its value
	// is the reason. An update that omits it keeps it, and the empty string removes it.
	AnnotationSuspended = "kubescim.io/suspended"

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

	// AnnotationUnmatchedReviewed ends a ScimTarget's report of unmatched accounts.
	// Its value is the time of the loss, which the condition AccountsMatched gives.
	AnnotationUnmatchedReviewed = "kubescim.io/unmatched-reviewed"

	// AnnotationAcceptCluster lets a ScimCluster go on in another cluster than the one
	// in its status. Its value is the new one's identity, which the condition Ready gives.
	AnnotationAcceptCluster = "kubescim.io/accept-cluster"
)

// The metadata of a ScimJournal, ScimHold, ScimCounter or ScimTargetState, by which a reader picks those that it needs.
const (
	// LabelLog names the series that the object belongs to, such as a share of the history.
	LabelLog = "kubescim.io/log"
	// AnnotationOldest holds the time of its oldest line.
	AnnotationOldest = "kubescim.io/oldest"
	// AnnotationNewest holds the time of its newest line.
	AnnotationNewest = "kubescim.io/newest"
	// AnnotationBytes holds what its data counts for against a limit on size.
	AnnotationBytes = "kubescim.io/bytes"
)

// Prefixes of the values of AnnotationCreatedBy and AnnotationLastModifiedBy.
const (
	// AuthorClient comes before the name of one of a ScimTenant's clients.
	AuthorClient = "client:"
	// AuthorUser comes before a Kubernetes user name.
	AuthorUser = "user:"
	// AuthorSource comes before a source's name, escaped as in a URL's path, and a space.
	AuthorSource = "source:"
)

const (
	// FinalizerInUse holds back the deletion of a ScimSchema or ScimResourceType
	// while resources use it.
	FinalizerInUse = "kubescim.io/in-use"

	// FinalizerRemoteBindings holds back the deletion of a ScimCluster until its
	// bindings in the other cluster are gone.
	FinalizerRemoteBindings = "kubescim.io/remote-bindings"

	// VerbOverride is the RBAC verb that lets a requester use AnnotationOverride.
	VerbOverride = "override"

	// VerbApprove is the RBAC verb, on scimholds, that lets a requester approve or
	// reject held removals.
	VerbApprove = "approve"

	// VerbForget is the RBAC verb, on scimjournals, that lets a requester have
	// someone erased from the history.
	VerbForget = "forget"

	// FieldManagerEndpoint is the field manager of the SCIM endpoint's writes.
	FieldManagerEndpoint = "kubescim-endpoint"

	// FieldManagerSequence is the field manager of the numbers that the leader fills in.
	FieldManagerSequence = "kubescim-sequence"
)
