package v1alpha1

// SCIMReceiver is an application's SCIM API. It has exactly one of tokenSecretRef and oauth2.
type SCIMReceiver struct {
	// url is the API's base, to which /Users and /Groups are added. It must use
	// https, and its host must be in the operator's --target-hosts. After a change,
	// accounts are matched again as if the state had been lost. It is required.
	// +optional
	URL string `json:"url,omitempty"`

	// tokenSecretRef has a bearer token. The tenant's namespace must grant the
	// operator get on the Secret.
	// +optional
	TokenSecretRef *SecretKeyReference `json:"tokenSecretRef,omitempty"`

	// oauth2 gets tokens with OAuth client credentials.
	// +optional
	OAuth2 *ClientCredentials `json:"oauth2,omitempty"`

	// caBundle is the PEM text of the certificate authorities to trust. Defaults
	// to the system's.
	// +optional
	CABundle string `json:"caBundle,omitempty"`

	// preset sets the switches for a known application: Generic, which is the
	// default, Atlassian, AWS, Databricks, GitHub, Grafana, Keycloak, Slack or
	// Zoom. A switch that is set beside it wins.
	// +optional
	Preset string `json:"preset,omitempty"`

	SCIMSwitches `json:",inline"`
}

// ClientCredentials is an OAuth 2.0 client (RFC 6749 section 4.4).
type ClientCredentials struct {
	// tokenURL is the token endpoint. The rules for url hold for it too. It is
	// required.
	// +optional
	TokenURL string `json:"tokenURL,omitempty"`

	// clientID is the client's id. It is required.
	// +optional
	ClientID string `json:"clientID,omitempty"`

	// clientSecretRef has the client's secret. It is required.
	// +optional
	ClientSecretRef SecretKeyReference `json:"clientSecretRef,omitzero"`

	// scopes are asked for with each token.
	// +listType=atomic
	// +optional
	Scopes []string `json:"scopes,omitempty"`

	// parameters are further fields of the token request, such as audience.
	// +optional
	Parameters map[string]string `json:"parameters,omitempty"`
}

// SCIMSwitches say how one application departs from the others. The defaults given here are those of the preset Generic.
type SCIMSwitches struct {
	// userUpdates is Patch, which is the default, or Put. A deactivation is tried
	// as a PATCH either way.
	// +optional
	UserUpdates UpdateMethod `json:"userUpdates,omitempty"`

	// groupUpdates is Patch, which is the default, or Put.
	// +optional
	GroupUpdates UpdateMethod `json:"groupUpdates,omitempty"`

	// sendGroups says whether the application gets groups and their members.
	// Without it, spec.groups only selects users. Defaults to true.
	// +optional
	SendGroups *bool `json:"sendGroups,omitempty"`

	// readMembers says how a group's members are read: Group, which is the
	// default, gets the group; Attribute adds attributes=members to that; Filter
	// asks for each user's groups; None trusts the record of what was sent.
	// +optional
	ReadMembers MemberReading `json:"readMembers,omitempty"`

	// removeMembers is Filter, which is the default, for the path
	// members[value eq "id"], or List, for the path members with a list of values.
	// An application that follows the RFC empties the group when it gets a List.
	// +optional
	RemoveMembers MemberRemoval `json:"removeMembers,omitempty"`

	// maxMembersPerRequest is from 1 to 1,000. Defaults to 100.
	// +optional
	MaxMembersPerRequest *int32 `json:"maxMembersPerRequest,omitempty"`

	// paging says how the first page of a list is asked for: Index, which is the
	// default, or Cursor. A nextCursor is followed either way.
	// +optional
	Paging Paging `json:"paging,omitempty"`

	// omit lists the paths of attributes that are never sent.
	// +listType=atomic
	// +optional
	Omit []string `json:"omit,omitzero"`

	// createOnly lists the paths of a user's attributes that are sent in a create,
	// and never changed.
	// +listType=atomic
	// +optional
	CreateOnly []string `json:"createOnly,omitzero"`

	// primaryOnly lists the paths of lists of which only the primary element is
	// sent.
	// +listType=atomic
	// +optional
	PrimaryOnly []string `json:"primaryOnly,omitzero"`

	// deleteUsers says whether the application can delete an account. If not,
	// onLeave: Delete deactivates it. Defaults to true.
	// +optional
	DeleteUsers *bool `json:"deleteUsers,omitempty"`

	// createAdoptsByEmail says that a create takes over any account with the same
	// email. Such an account is then looked for first, and counts as a match.
	// Defaults to false.
	// +optional
	CreateAdoptsByEmail *bool `json:"createAdoptsByEmail,omitempty"`

	// verifyRemovals has each removal read back before it counts as done. Defaults
	// to true.
	// +optional
	VerifyRemovals *bool `json:"verifyRemovals,omitempty"`

	// additionsPerHour limits the new accounts, and the new members of each group.
	// With 0, which is the default, there is no limit.
	// +optional
	AdditionsPerHour *int32 `json:"additionsPerHour,omitempty"`

	Pace `json:",inline"`
}

// UpdateMethod is the HTTP method by which a resource is changed.
type UpdateMethod string

// The values of userUpdates and groupUpdates.
const (
	UpdateByPatch UpdateMethod = "Patch"
	UpdateByPut   UpdateMethod = "Put"
)

// MemberReading is a way to read a group's members.
type MemberReading string

// The values of readMembers.
const (
	ReadMembersInGroup     MemberReading = "Group"
	ReadMembersAsAttribute MemberReading = "Attribute"
	ReadMembersByFilter    MemberReading = "Filter"
	ReadNoMembers          MemberReading = "None"
)

// MemberRemoval is the form of the PATCH that removes members.
type MemberRemoval string

// The values of removeMembers.
const (
	RemoveMembersByFilter MemberRemoval = "Filter"
	RemoveMembersByList   MemberRemoval = "List"
)

// Paging is a way to ask for a list's first page.
type Paging string

// The values of paging.
const (
	PagingByIndex  Paging = "Index"
	PagingByCursor Paging = "Cursor"
)
