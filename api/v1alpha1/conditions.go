package v1alpha1

// Condition types.
const (
	// ConditionReady says whether an object is served as written. It is present
	// on every kind that has a status, once a controller has seen the object.
	ConditionReady = "Ready"

	// ConditionStalled is present, and True, while Ready is False for a reason that
	// someone must correct. It is absent while the object only waits for another.
	// Tools that use kstatus, such as Flux and Helm, take it for a failure.
	ConditionStalled = "Stalled"

	// ConditionMembersResolved says whether every member of a group exists. It is
	// present on a ScimGroup whose member list can be read. It does not affect
	// Ready, because a group may arrive before its members.
	ConditionMembersResolved = "MembersResolved"

	// ConditionValuesComputed is present, and False, on a user, group or resource for
	// which the expression of a computed attribute fails. It does not affect Ready,
	// because the rest of the resource is served.
	ConditionValuesComputed = "ValuesComputed"

	// ConditionReferencesResolved is present, and False, on a user, group or resource
	// with a value that names no resource, in an attribute with checkReference or
	// onDelete. It does not affect Ready, because objects may arrive in any order.
	ConditionReferencesResolved = "ReferencesResolved"

	// ConditionNumbered is present, and False, on a user, group or resource that lacks
	// a number because its sequence has run out. It does not affect Ready.
	ConditionNumbered = "Numbered"

	// ConditionRemovalsHeld says whether the removal guard waits for a person's
	// decision. It is present on a ScimTenant that has a guard, or still has holds.
	// On a ScimTarget it is present while it is True. It does not affect Ready,
	// because other writes go on.
	ConditionRemovalsHeld = "RemovalsHeld"

	// ConditionDelivered says whether a ScimTarget's other side has all that it
	// should. It does not affect Ready, because one resource's failure stops no other.
	ConditionDelivered = "Delivered"

	// ConditionAccountsMatched is present, and False, on a ScimTarget that has lost
	// its state, while the application has active accounts that match nobody.
	ConditionAccountsMatched = "AccountsMatched"

	// ConditionBindingsAccountedFor is present, and False, on a ScimCluster whose
	// cluster has bindings that a ScimCluster of the same name in another directory made.
	ConditionBindingsAccountedFor = "BindingsAccountedFor"
)

// Reasons for ConditionReady.
const (
	// ReasonValid (True): the user, group or resource fits its schemas.
	ReasonValid = "Valid"

	// ReasonServing (True): the tenant's endpoint answers requests, or the
	// ScimSchema or ScimResourceType is in force.
	ReasonServing = "Serving"

	// ReasonInvalid (False): the object breaks a rule, which the message names.
	ReasonInvalid = "Invalid"

	// ReasonUnknownAttribute (False): the resource holds a value that no schema of
	// its type defines. The value stays stored and is not served.
	ReasonUnknownAttribute = "UnknownAttribute"

	// ReasonUnknownResourceType (False): the ScimResource names a type that the
	// tenant does not have.
	ReasonUnknownResourceType = "UnknownResourceType"

	// ReasonDuplicate (False): an older object holds the same id, unique value,
	// type name or endpoint, or several groups have the name that a ScimRoleBinding
	// gives.
	ReasonDuplicate = "Duplicate"

	// ReasonMissingReference (False): the ScimResourceType names an absent schema,
	// the ScimSchema an absent type, or the ScimRoleBinding an absent group,
	// role, attribute or namespace; or the resource has a value that its attribute's
	// valuesFrom does not offer; or the group's memberFilter names an absent attribute.
	ReasonMissingReference = "MissingReference"

	// ReasonSliceLost (False): a slice that the group lists is gone or does not
	// match its digest, so the group's members are not served. A ScimRoleBinding
	// that depends on the group has the same reason.
	ReasonSliceLost = "SliceLost"

	// ReasonSealedValueUnreadable (False): a sealed value's key is missing, or the
	// value was sealed for another object.
	ReasonSealedValueUnreadable = "SealedValueUnreadable"

	// ReasonSecretUnreadable (False): a client's tokenSecretRef gives no token. The
	// tenant's other clients are still served. A ScimTarget or a ScimCluster whose
	// Secret is of no use has the same reason.
	ReasonSecretUnreadable = "SecretUnreadable"

	// ReasonIssuerUnusable (False): the OIDC issuer of a client, or of spec.me, gives
	// no keys because of how it is set up. The tenant's other clients are still served.
	ReasonIssuerUnusable = "IssuerUnusable"

	// ReasonPaused (False): the tenant is paused, and its endpoint answers 429.
	ReasonPaused = "Paused"

	// ReasonOverLimit (False): the ScimSchema or ScimResourceType is past one of the
	// limits on definitions, which the message names. It still serves its data.
	// A rule group past the limit on those has no members.
	ReasonOverLimit = "OverLimit"

	// ReasonInUse (False): the ScimSchema or ScimResourceType is being deleted,
	// and FinalizerInUse holds it back.
	ReasonInUse = "InUse"
)

// Reasons for ConditionReady that only a ScimRoleBinding or a ScimCluster has.
const (
	// ReasonBound (True): the bindings list the group's active members.
	ReasonBound = "Bound"
	// ReasonDisabled (False): the operator runs without --role-bindings, or without
	// the RBAC for it. A ScimRoleBinding or ScimTenant that is being deleted has it too.
	ReasonDisabled = "Disabled"
	// ReasonBindingFailed (False): the cluster refused to write a binding.
	ReasonBindingFailed = "BindingFailed"
)

// Reasons for ConditionReady that only a ScimTarget or a ScimCluster has.
const (
	// ReasonDelivering (True): changes are sent to the target as they happen.
	ReasonDelivering = "Delivering"
	// ReasonDryRun (True): the target is read, and nothing is sent.
	ReasonDryRun = "DryRun"
	// ReasonSuspended (True): the target gets no request.
	ReasonSuspended = "Suspended"
	// ReasonHostNotAllowed (False): the operator's --target-hosts lacks the host.
	ReasonHostNotAllowed = "HostNotAllowed"
	// ReasonUnreachable (False): the other side is down, or its answers are of no use.
	ReasonUnreachable = "Unreachable"
	// ReasonUnauthorized (False): the other side refuses the credentials.
	ReasonUnauthorized = "Unauthorized"
	// ReasonReadFailed (False): the target's accounts or groups cannot be read, so
	// drift is not repaired. Changes are still sent.
	ReasonReadFailed = "ReadFailed"
	// ReasonStateUnavailable (False): the target's ScimTargetStates or ScimHolds
	// cannot be read or written.
	ReasonStateUnavailable = "StateUnavailable"
	// ReasonClusterChanged (False): the kubeconfig is for another cluster than the
	// one that has the grants.
	ReasonClusterChanged = "ClusterChanged"
)

// Reasons for ConditionDelivered.
const (
	// ReasonInStep (True): nothing is left to send.
	ReasonInStep = "InStep"
	// ReasonPending (False): something is still to be sent.
	ReasonPending = "Pending"
	// ReasonDeliveryFailed (False): status.failures names what could not be sent.
	ReasonDeliveryFailed = "DeliveryFailed"
)

// ReasonUnmatchedAccounts (False) is the reason for ConditionAccountsMatched.
const ReasonUnmatchedAccounts = "UnmatchedAccounts"

// ReasonOtherDirectory (False) is the reason for ConditionBindingsAccountedFor.
const ReasonOtherDirectory = "OtherDirectory"

// Reasons for ConditionMembersResolved.
const (
	// ReasonMembersFound (True): every member exists.
	ReasonMembersFound = "MembersFound"

	// ReasonMembersMissing (False): some members do not exist, and are hidden from
	// SCIM clients until they do.
	ReasonMembersMissing = "MembersMissing"
)

// ReasonExpressionFailed (False) is the reason for ConditionValuesComputed.
const ReasonExpressionFailed = "ExpressionFailed"

// ReasonReferencesMissing (False) is the reason for ConditionReferencesResolved.
const ReasonReferencesMissing = "ReferencesMissing"

// ReasonSequenceExhausted (False) is the reason for ConditionNumbered.
const ReasonSequenceExhausted = "SequenceExhausted"

// Reasons for ConditionRemovalsHeld.
const (
	// ReasonRemovalsHeld (True): removals are held, and a real leaver may be among them.
	ReasonRemovalsHeld = "RemovalsHeld"

	// ReasonHoldsFull (True): further removals are refused and can no longer be
	// recorded, so approving the held ones will not carry them out.
	ReasonHoldsFull = "HoldsFull"

	// ReasonNothingHeld (False): no removal waits for a decision.
	ReasonNothingHeld = "NothingHeld"
)

// Reasons for ConditionReady that a ScimRequest has. A ScimTarget or a ScimCluster is InProgress while it starts.
const (
	// ReasonInProgress (False): the operator is carrying the request out.
	ReasonInProgress = "InProgress"
	// ReasonDone (True): all of the request has been carried out.
	ReasonDone = "Done"
	// ReasonFailed (False): some or all of it has not, and will not be tried again.
	ReasonFailed = "Failed"
)

// Reasons of the Events on a ScimTenant about refused SCIM writes.
const (
	// ReasonDeactivationRefused is for a write that would have deactivated or deleted a user.
	ReasonDeactivationRefused = "DeactivationRefused"
	// ReasonWriteRefused is for any other.
	ReasonWriteRefused = "WriteRefused"
)
