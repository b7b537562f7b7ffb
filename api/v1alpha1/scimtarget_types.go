package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// ScimTarget keeps an outside system in step with the directory, by SCIM or by
// signed webhooks. Deleting it leaves the other side as it is.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=scim
// +kubebuilder:subresource:status
// +kubebuilder:printcolumn:name="In Step",type=integer,JSONPath=`.status.inStep`
// +kubebuilder:printcolumn:name="Pending",type=integer,JSONPath=`.status.pending`
// +kubebuilder:printcolumn:name="Failed",type=integer,JSONPath=`.status.failed`
// +kubebuilder:printcolumn:name="Held",type=integer,JSONPath=`.status.held`
// +kubebuilder:printcolumn:name="Oldest Removal",type=date,JSONPath=`.status.oldestPendingRemoval`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].message`,priority=1
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ScimTarget struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// spec says what is sent, and where. Its writer must be allowed to get the
	// Secret, and to list each kind that is sent.
	// +optional
	Spec ScimTargetSpec `json:"spec"`

	// status says how far the other side is in step.
	// +kubebuilder:default={"observedGeneration":-1}
	// +optional
	Status ScimTargetStatus `json:"status,omitzero"`
}

// ScimTargetSpec says what is sent, and where. It has exactly one of scim and webhook.
type ScimTargetSpec struct {
	// scim provisions an application through its SCIM 2.0 API.
	// +optional
	SCIM *SCIMReceiver `json:"scim,omitempty"`

	// webhook posts an event for each change, signed as the Standard Webhooks
	// specification says.
	// +optional
	Webhook *WebhookReceiver `json:"webhook,omitempty"`

	// groups selects these groups, at most 500, and their members. A member of a
	// nested group is sent as a direct member. By default every user and group is
	// selected.
	// +listType=atomic
	// +optional
	Groups []GroupReference `json:"groups,omitempty"`

	// userFilter is a SCIM filter that a user must match too. Like a group's
	// memberFilter, it reads only the user's own values.
	// +optional
	UserFilter string `json:"userFilter,omitempty"`

	// resourceTypes names the custom types that a webhook gets too. Each is sent
	// whole, apart from what a SCIM client could not read, and sensitive values.
	// +listType=atomic
	// +optional
	ResourceTypes []string `json:"resourceTypes,omitempty"`

	// attributes adds to, or replaces, what is sent of a user: userName,
	// externalId, name, displayName, the primary email and active. It has at most
	// 100 entries.
	// +listType=atomic
	// +optional
	Attributes []AttributeMapping `json:"attributes,omitempty"`

	// adopt takes over an account or group that the application has already, if it
	// is the only match. One that was adopted is never deleted. Defaults to false,
	// and a match is then reported as a failure. It is for scim only.
	// +optional
	Adopt *bool `json:"adopt,omitempty"`

	// matchOn is the attribute by which a user's account is found. It must be one
	// that is sent, and is compared as its caseExact says. Defaults to "userName".
	// Groups are found by displayName. It is for scim only.
	// +optional
	MatchOn string `json:"matchOn,omitempty"`

	// protected lists accounts that are never touched, by their userName or id in
	// the application, and groups by their displayName or id. It is for scim only.
	// +listType=atomic
	// +optional
	Protected []string `json:"protected,omitempty"`

	// onLeave says what becomes of the account of a user who is deleted or leaves
	// the selection: Deactivate, which is the default, or Delete. A user who is
	// only inactive is always deactivated.
	// +optional
	OnLeave LeaveAction `json:"onLeave,omitempty"`

	// removalGuard holds the removals of users who leave the selection, once they
	// are too many. It never holds those of inactive or deleted users.
	// +optional
	RemovalGuard *RemovalGuard `json:"removalGuard,omitempty"`

	// interval is how often the application is read, and repaired, such as "30m".
	// Defaults to "1h". Changes in the directory do not wait for it.
	// +optional
	Interval string `json:"interval,omitempty"`

	// dryRun reads the application and writes nothing to it. kubescim target plan
	// then shows what would be sent. Defaults to false.
	// +optional
	DryRun *bool `json:"dryRun,omitempty"`

	// suspend stops all requests, so leavers keep their accounts until it is
	// unset. Defaults to false.
	// +optional
	Suspend *bool `json:"suspend,omitempty"`
}

// LeaveAction is what becomes of a leaver's account.
type LeaveAction string

// The values of onLeave.
const (
	LeaveDeactivate LeaveAction = "Deactivate"
	LeaveDelete     LeaveAction = "Delete"
)

// WebhookReceiver is a program that takes signed events.
type WebhookReceiver struct {
	// url gets a POST for each event. It must use https, and its host must be in
	// the operator's --target-hosts. It is required.
	// +optional
	URL string `json:"url,omitempty"`

	// secretRef has the signing secret: "whsec_" and 24 to 64 bytes in base64.
	// With several, separated by white space, each event has a signature by each.
	// It is required.
	// +optional
	SecretRef SecretKeyReference `json:"secretRef,omitzero"`

	// caBundle is the PEM text of the certificate authorities to trust. Defaults
	// to the system's.
	// +optional
	CABundle string `json:"caBundle,omitempty"`

	Pace `json:",inline"`
}

// Pace limits the load on a receiver.
type Pace struct {
	// concurrency is how many resources are sent at once, from 1 to 32.
	// Deactivations have as many more, and so have other removals. Defaults to 4.
	// +optional
	Concurrency *int32 `json:"concurrency,omitempty"`

	// requestsPerMinute limits all requests. Removals go first within it. With 0
	// there is no limit.
	// +optional
	RequestsPerMinute *int32 `json:"requestsPerMinute,omitempty"`
}

// AttributeMapping gives one attribute of an account its value.
type AttributeMapping struct {
	// path is the attribute in the application, such as "title", "name.givenName"
	// or an extension's, after its URI. A part of a list, such as "emails.value",
	// makes a list of one primary element. It is required.
	// +optional
	Path string `json:"path,omitempty"`

	// value is a CEL expression over resource, as in a computed attribute. By
	// default it is the user's own value at path. It cannot read a sensitive one.
	// +optional
	Value string `json:"value,omitempty"`
}

// ScimTargetStatus says how far the other side is in step. Its counts are of users, groups and other resources.
type ScimTargetStatus struct {
	// observedGeneration is the metadata.generation that this status describes. It
	// is -1 until the operator has seen the object.
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// conditions holds Ready, which says whether the target works as a whole, and
	// Delivered, which says whether anything is left to send. RemovalsHeld and
	// AccountsMatched are present while they need a person.
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// inStep counts the selected resources that the other side has as they are.
	// +optional
	InStep *int32 `json:"inStep,omitempty"`

	// pending counts those for which something is still to be sent.
	// +optional
	Pending *int32 `json:"pending,omitempty"`

	// failed counts those whose latest attempt failed. They are tried again.
	// +optional
	Failed *int32 `json:"failed,omitempty"`

	// held counts the users whose removal waits for kubescim removals approve.
	// +optional
	Held *int32 `json:"held,omitempty"`

	// oldestPendingRemoval is since when the oldest removal has waited to be
	// delivered. It leaves out those that are held.
	// +optional
	OldestPendingRemoval *metav1.Time `json:"oldestPendingRemoval,omitempty"`

	// failures has the first 20 failures, starting with removals.
	// +listType=atomic
	// +optional
	Failures []TargetFailure `json:"failures,omitempty"`

	// unmatched counts the active accounts that match nobody, after the target's
	// state was lost. A leaver's may be among them.
	// +optional
	Unmatched int32 `json:"unmatched"`

	// unmatchedAccounts has the userNames of the first 100 of those.
	// +listType=atomic
	// +optional
	UnmatchedAccounts []string `json:"unmatchedAccounts,omitempty"`

	// lastRead is when the application was last read in full.
	// +optional
	LastRead *metav1.Time `json:"lastRead,omitempty"`

	// hasState says that ScimTargetStates have been stored, so that their absence
	// is known to be a loss.
	// +optional
	HasState bool `json:"hasState,omitempty"`
}

// TargetFailure is a resource that could not be sent.
type TargetFailure struct {
	// resourceType is the name of its type, such as User.
	// +required
	ResourceType string `json:"resourceType"`

	// id is its id in the directory.
	// +required
	ID string `json:"id"`

	// name is its userName or displayName, or its id if that is pii.
	// +required
	Name string `json:"name"`

	// message says what failed, and why.
	// +required
	Message string `json:"message"`
}

// ScimTargetList is a list of ScimTargets.
//
// +kubebuilder:object:root=true
type ScimTargetList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []ScimTarget `json:"items"`
}
