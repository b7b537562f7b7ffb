package v1alpha1

import (
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// TenantName is the name of the one ScimTenant that a namespace may have.
const TenantName = "default"

// ScimTenant turns on the SCIM endpoint for its namespace, at
// /scim/<namespace>/v2. It must be named "default". Deleting it closes the
// endpoint and deletes no data.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=scim
// +kubebuilder:subresource:status
// +kubebuilder:printcolumn:name="URL",type=string,JSONPath=`.status.url`
// +kubebuilder:printcolumn:name="Users",type=integer,JSONPath=`.status.users`
// +kubebuilder:printcolumn:name="Groups",type=integer,JSONPath=`.status.groups`
// +kubebuilder:printcolumn:name="Custom",type=integer,JSONPath=`.status.customResources`,priority=1
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].message`,priority=1
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ScimTenant struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// spec says who may call the endpoint, and how it behaves.
	// +optional
	Spec ScimTenantSpec `json:"spec"`

	// status is what the operator last observed. It can always be rebuilt.
	// +kubebuilder:default={"observedGeneration":-1}
	// +optional
	Status ScimTenantStatus `json:"status,omitzero"`
}

// ScimTenantSpec configures a namespace's SCIM endpoint.
type ScimTenantSpec struct {
	// clients lists who may call the endpoint. With none, every request gets 401.
	// +listType=atomic
	// +optional
	Clients []Client `json:"clients,omitempty"`

	// oauth serves an OAuth 2.0 token endpoint at /oauth/token under the base URL.
	// There a client with a tokenSHA256 or a tokenSecretRef exchanges its name and
	// token for an access token that lasts an hour. The token itself goes on
	// working as a bearer token. Turning this off stops the access tokens. Defaults
	// to false.
	// +optional
	OAuth *bool `json:"oauth,omitempty"`

	// me lets an active user read their own resource at /Me, and nothing else, with
	// a JWT from an OpenID Connect issuer. Without it, /Me answers 501.
	// +optional
	Me *Me `json:"me,omitempty"`

	// baseURL is the full public URL that stands for /scim/<namespace>/v2, such as
	// "https://scim.example.com/scim/acme/v2". Locations in responses start with
	// it. By default they are built from each request's Host header, which a proxy
	// may have changed.
	// +optional
	BaseURL string `json:"baseURL,omitempty"`

	// paused makes the endpoint answer 429, also to deactivations. A provider may
	// wait for hours before it sends a refused change again. Writes through
	// Kubernetes go on. Defaults to false.
	// +optional
	Paused *bool `json:"paused,omitempty"`

	// dialect is Compatible (the default), which accepts the ways in which
	// identity providers are known to depart from the RFCs, or Strict, which
	// refuses them.
	// +optional
	Dialect Dialect `json:"dialect,omitempty"`

	// unknownAttributes says what happens to a SCIM write with an attribute that
	// no schema defines: Reject (the default) refuses the write; Ignore drops that
	// value and stores the rest.
	// +optional
	UnknownAttributes Handling `json:"unknownAttributes,omitempty"`

	// unknownMembers says what happens to a SCIM write that gives a group a new
	// member whose id no user or group has: Reject (the default) refuses the write,
	// so the members that it removes stay too; Ignore drops that id and stores the
	// rest. Import and writes through Kubernetes are not affected.
	// +optional
	UnknownMembers Handling `json:"unknownMembers,omitempty"`

	// readOnlyValues says what happens to a POST or PUT that would set or change a
	// readOnly attribute: Ignore (the default) drops that value and stores the
	// rest; Reject refuses the write. The same goes for any write, a PATCH too, of
	// an attribute outside the client's scope.write.
	// +optional
	ReadOnlyValues Handling `json:"readOnlyValues,omitempty"`

	// passwords says what happens to the passwords that clients send: Hash (the
	// default) stores a hash in the user's spec.sealed; Discard accepts them and
	// stores nothing.
	// +optional
	Passwords Passwords `json:"passwords,omitempty"`

	// schemaChanges says what happens to a change of a ScimSchema or
	// ScimResourceType that breaks data, breaks clients or changes served values.
	// Warn (the default) admits it with a warning, but denies a strict writer one
	// that harms stored resources. Approve denies it to every writer, unless the
	// same write sets the annotation kubescim.io/approve-change to the new spec's
	// digest.
	// +optional
	SchemaChanges SchemaChanges `json:"schemaChanges,omitempty"`

	// mcp serves the Model Context Protocol at /scim/<namespace>/mcp, to the same
	// clients with the same access. Defaults to false.
	// +optional
	MCP *bool `json:"mcp,omitempty"`

	// lifecycle names the attributes that hold a user's first and last day. Outside
	// those dates the user is served with active: false, and has no role. By default
	// dates have no such effect.
	// +optional
	Lifecycle *Lifecycle `json:"lifecycle,omitempty"`

	// managerOnDelete is onDelete for the enterprise manager, with no schema to
	// replace. Clear removes a manager whom a SCIM client deletes from all their
	// reports, and Keep leaves the id. With either, a user whose manager does not
	// exist has ReferencesResolved=False. By default the id stays, and is not reported.
	// +optional
	ManagerOnDelete OnDelete `json:"managerOnDelete,omitempty"`

	// history says how long the record of changes, refusals and roles is kept, and
	// how large it may grow. It is on by default.
	// +optional
	History *History `json:"history,omitempty"`

	// removalGuard holds a source's removals, until a person decides, once they
	// have affected too many users in a short time. A held deactivation leaves a
	// leaver with access, so alert on it. By default there is no guard.
	// +optional
	RemovalGuard *RemovalGuard `json:"removalGuard,omitempty"`

	// limits lowers the operator's limits for this tenant. A higher value has no
	// effect.
	// +optional
	Limits *Limits `json:"limits,omitempty"`
}

// Client is one caller of the endpoint. It has exactly one of tokenSHA256,
// tokenSecretRef, serviceAccount and oidc.
type Client struct {
	// name identifies the client in logs, Events and status.clients. It is
	// required, unique in the tenant, and at most 63 characters long.
	// +optional
	Name string `json:"name,omitempty"`

	// access is Read (the default), Write (also creates, changes and deletes
	// resources) or Admin (also administers schemas and compares passwords).
	// +optional
	Access Access `json:"access,omitempty"`

	// source names the system that writes through this client. What the client
	// creates gets it as the annotation kubescim.io/source. Two clients can share
	// one while a token is rotated. Defaults to the client's name.
	// +optional
	Source string `json:"source,omitempty"`

	// scope limits what the client sees and changes. An Admin client cannot have
	// one. By default there is no limit.
	// +optional
	Scope *ClientScope `json:"scope,omitempty"`

	// schemaPrefixes limits an Admin client to writing the schemas whose id starts
	// with one of these, in any letter case, such as "urn:acme:". It gets 403 for
	// any other schema and for the built-in ones, and cannot make a change that
	// could fail another client's writes. By default it may write every schema.
	// ---
	// It is a pointer so that Clients can still be compared with ==, and so that an
	// empty list is not taken for no limit.
	// +listType=atomic
	// +optional
	SchemaPrefixes *[]string `json:"schemaPrefixes,omitempty"`

	// tokenSHA256 is the SHA-256 digest of the client's bearer token, in hex:
	// printf %s "$TOKEN" | sha256sum. The digest of a long random token is safe to
	// keep in Git.
	// +optional
	TokenSHA256 string `json:"tokenSHA256,omitempty"`

	// tokenSecretRef names a Secret, in the tenant's namespace, that holds the
	// token. The namespace must grant the operator "get" on it. White space around
	// the value, such as a trailing newline, is no part of the token.
	// +optional
	TokenSecretRef *SecretKeyReference `json:"tokenSecretRef,omitempty"`

	// serviceAccount accepts a Kubernetes ServiceAccount's tokens.
	// +optional
	ServiceAccount *ServiceAccountCredential `json:"serviceAccount,omitempty"`

	// oidc accepts JWTs from an OpenID Connect issuer.
	// +optional
	OIDC *OIDCCredential `json:"oidc,omitempty"`

	// expiresAt is when the client starts to get 401. By default it never does.
	// +optional
	ExpiresAt *metav1.Time `json:"expiresAt,omitempty"`
}

// Limits bounds what one tenant may use.
type Limits struct {
	// maxResources is the most users, groups and custom resources that the tenant
	// may hold in all. At the limit, creates are refused, over SCIM and through
	// Kubernetes alike. Defaults to the operator's --max-resources-per-tenant,
	// which is 150,000 unless changed.
	// +optional
	MaxResources *int32 `json:"maxResources,omitempty"`

	// maxBytes is the most that the tenant may store, such as "64Mi". Each object
	// counts with its spec, its labels and annotations, and 512 bytes more. A write
	// that would grow past it is refused, over SCIM and through Kubernetes alike,
	// unless it deactivates a user or removes something. Defaults to the operator's
	// --max-bytes-per-tenant, which is 256Mi unless changed.
	// ---
	// The pattern bounds the exponent, since parsing 1e-999999999 would not end.
	// +kubebuilder:validation:XIntOrString
	// +kubebuilder:validation:Pattern=`^[+-]?[0-9.]{1,30}([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]{1,2})?$`
	// +optional
	MaxBytes *resource.Quantity `json:"maxBytes,omitempty"`

	// maxRequestsInFlight is the most requests that one replica serves for the
	// tenant at once. Others wait briefly, then get 429. Defaults to the
	// operator's --max-requests-in-flight, which is 256 unless changed.
	// +optional
	MaxRequestsInFlight *int32 `json:"maxRequestsInFlight,omitempty"`
}

// Access is what a client may do. Empty means AccessRead.
type Access string

const (
	// AccessRead allows reads and searches.
	AccessRead Access = "Read"
	// AccessWrite also allows changes to resources.
	AccessWrite Access = "Write"
	// AccessAdmin also allows schema administration and password comparison.
	AccessAdmin Access = "Admin"
)

// Dialect is how closely requests must follow the RFCs. Empty means
// DialectCompatible.
type Dialect string

const (
	// DialectCompatible accepts identity providers' known departures.
	DialectCompatible Dialect = "Compatible"
	// DialectStrict refuses them.
	DialectStrict Dialect = "Strict"
)

// Handling is what happens to a value that cannot be stored. Each field of this
// type has its own default.
type Handling string

const (
	// HandlingReject refuses the whole write.
	HandlingReject Handling = "Reject"
	// HandlingIgnore drops the value and stores the rest.
	HandlingIgnore Handling = "Ignore"
)

// Passwords is what happens to the passwords that clients send. Empty means
// PasswordsHash.
type Passwords string

const (
	// PasswordsHash stores a hash.
	PasswordsHash Passwords = "Hash"
	// PasswordsDiscard stores nothing.
	PasswordsDiscard Passwords = "Discard"
)

// SchemaChanges is what happens to a change of definitions that is not safe.
// Empty means SchemaChangesWarn.
type SchemaChanges string

const (
	// SchemaChangesWarn denies only a change that harms stored resources.
	SchemaChangesWarn SchemaChanges = "Warn"
	// SchemaChangesApprove denies every such change that lacks AnnotationApproveChange.
	SchemaChangesApprove SchemaChanges = "Approve"
)

// ScimTenantList is a list of ScimTenants.
//
// +kubebuilder:object:root=true
type ScimTenantList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []ScimTenant `json:"items"`
}
