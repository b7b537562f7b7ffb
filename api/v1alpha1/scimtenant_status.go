package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// ScimTenantStatus is the observed state of a ScimTenant.
type ScimTenantStatus struct {
	// observedGeneration is the metadata.generation that this status describes. It
	// is -1 until the operator has seen the object.
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// conditions holds Ready, which is False while the tenant is paused, its spec
	// is faulty, a client's Secret cannot be read, or an OIDC issuer is set up
	// wrongly. With a removal guard, it also holds RemovalsHeld.
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// url is the base URL to give to an identity provider: spec.baseURL, or else
	// the tenant's path under the operator's --external-url. With neither, it is
	// the path alone.
	// +optional
	URL string `json:"url,omitempty"`

	// tokenURL is the OAuth token endpoint to give to an identity provider. It is
	// url followed by /oauth/token, and is absent unless spec.oauth is true.
	// +optional
	TokenURL string `json:"tokenURL,omitempty"`

	// users counts the ScimUsers in the namespace.
	// +optional
	Users *int32 `json:"users,omitempty"`

	// groups counts the ScimGroups in the namespace.
	// +optional
	Groups *int32 `json:"groups,omitempty"`

	// customResources counts the ScimResources in the namespace.
	// +optional
	CustomResources *int32 `json:"customResources,omitempty"`

	// suspended counts the ScimUsers that are suspended. It is absent if none is.
	// +optional
	Suspended *int32 `json:"suspended,omitempty"`

	// withoutSource counts the resources that belong to no source. It is present
	// while a client has scope.resources: Own, since that client cannot see or
	// deactivate them.
	// +optional
	WithoutSource *int32 `json:"withoutSource,omitempty"`

	// history says how far back each share of the history reaches. An empty share
	// has no entry.
	// +listType=atomic
	// +optional
	History []HistoryStatus `json:"history,omitempty"`

	// clients says when each client was last heard from, on any replica. One that
	// never was has no entry.
	// +listType=map
	// +listMapKey=name
	// +optional
	Clients []ClientStatus `json:"clients,omitempty"`

	// senders says which clients have sent a former name, or the name of an
	// attribute that is deprecated or not persisted, on any replica. An entry goes
	// when its name is none of these any more, or its client is removed. There are
	// at most 200. kubescim schema usage shows them.
	// +listType=atomic
	// +optional
	Senders []SenderStatus `json:"senders,omitempty"`

	// sendersOverflowedAt is when a sender was last left out because senders was
	// full, to within a minute. While it is set, senders may be incomplete. It goes
	// when no attribute has a former name, is deprecated or is not persisted.
	// +optional
	SendersOverflowedAt *metav1.Time `json:"sendersOverflowedAt,omitempty"`

	// issuers says which of the first 16 OIDC issuers in the spec have given their
	// keys, and which are set up wrongly. One that has never answered has no entry.
	// An outage changes no entry.
	// +listType=atomic
	// +optional
	Issuers []IssuerStatus `json:"issuers,omitempty"`
}

// SenderStatus says that a client has sent a name that is meant to go.
type SenderStatus struct {
	// client is the client's name in spec.clients.
	// +required
	Client string `json:"client"`

	// schema is the id of the schema that defines the attribute.
	// +required
	Schema string `json:"schema"`

	// attribute is the name as the schema spells it, such as room or desk.room.
	// +required
	Attribute string `json:"attribute"`

	// lastSent is the time of the latest request that had it, to within a minute.
	// +required
	LastSent metav1.Time `json:"lastSent"`
}

// IssuerStatus is the observed state of an OIDC issuer that a tenant trusts.
type IssuerStatus struct {
	// issuer is the issuer's URL, as in the spec.
	// +required
	Issuer string `json:"issuer"`

	// caBundleSHA256 is the SHA-256 digest, in hex, of the caBundle that the issuer
	// was checked with. It is absent for the system's authorities.
	// +optional
	CABundleSHA256 string `json:"caBundleSHA256,omitempty"`

	// problem says why the issuer's tokens get 401, and how to fix that. It is
	// absent for an issuer that has given its keys, until that has shown a fault
	// for 15 minutes on end.
	// +optional
	Problem string `json:"problem,omitempty"`
}

// ClientStatus is the observed state of one of a tenant's clients.
type ClientStatus struct {
	// name is the client's name in spec.clients.
	// +required
	Name string `json:"name"`

	// lastSeen is the time of its latest authenticated request, to within a minute.
	// +required
	LastSeen metav1.Time `json:"lastSeen"`
}
