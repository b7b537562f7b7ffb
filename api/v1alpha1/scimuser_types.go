package v1alpha1

import (
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// ScimUser is a SCIM User (RFC 7643 section 4.1). Its metadata.name is its SCIM
// id, which groups list as a member.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=scim
// +kubebuilder:subresource:status
// +kubebuilder:selectablefield:JSONPath=`.spec.userName`
// +kubebuilder:selectablefield:JSONPath=`.spec.externalId`
// +kubebuilder:printcolumn:name="Username",type=string,JSONPath=`.spec.userName`
// +kubebuilder:printcolumn:name="Display Name",type=string,JSONPath=`.spec.displayName`
// +kubebuilder:printcolumn:name="Active",type=boolean,JSONPath=`.spec.active`
// +kubebuilder:printcolumn:name="External ID",type=string,JSONPath=`.spec.externalId`,priority=1
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].message`,priority=1
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
// +kubebuilder:printcolumn:name="Suspended",type=string,JSONPath=`.metadata.annotations.kubescim\.io/suspended`
type ScimUser struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// spec holds the user's attributes under their SCIM names.
	// +optional
	Spec ScimUserSpec `json:"spec"`

	// status is what the operator last observed. It can always be rebuilt.
	// +kubebuilder:default={"observedGeneration":-1}
	// +optional
	Status ResourceStatus `json:"status,omitzero"`
}

// ScimUserSpec holds a user's attributes. The groups attribute is not among
// them: it is derived from the groups that list the user.
type ScimUserSpec struct {
	// userName is the name that the user signs in with. The built-in schema
	// requires it, and keeps it unique in the namespace whatever its letter case.
	// +optional
	UserName string `json:"userName,omitempty"`

	// externalId is the provisioning client's own identifier for the user. It is
	// case-sensitive and need not be unique.
	// +optional
	ExternalID string `json:"externalId,omitempty"`

	// name is the person's name, in parts.
	// +optional
	Name *Name `json:"name,omitempty"`

	// displayName is how the user is shown to people, in member lists too.
	// +optional
	DisplayName string `json:"displayName,omitempty"`

	// nickName is an informal name, such as "Kit" for Katherine.
	// +optional
	NickName string `json:"nickName,omitempty"`

	// profileUrl is the address of a web page about the user.
	// +optional
	ProfileURL string `json:"profileUrl,omitempty"`

	// title is the job title, such as "Site Reliability Engineer".
	// +optional
	Title string `json:"title,omitempty"`

	// userType is how the user relates to the organization, such as "Employee" or
	// "Contractor". Free text.
	// +optional
	UserType string `json:"userType,omitempty"`

	// preferredLanguage lists the languages that the user reads, in the form of an
	// Accept-Language header, such as "nl, en;q=0.8".
	// +optional
	PreferredLanguage string `json:"preferredLanguage,omitempty"`

	// locale is the language tag by which to format dates and numbers, such as
	// "en-GB".
	// +optional
	Locale string `json:"locale,omitempty"`

	// timezone is an IANA time zone name, such as "Europe/Lisbon".
	// +optional
	Timezone string `json:"timezone,omitempty"`

	// active is false for a deactivated user, who stays stored and stays in
	// groups. It has no default: left out, it is left out of SCIM responses too,
	// and ScimRoleBindings and /Me take the user for active. A user with the
	// annotation kubescim.io/suspended is served as inactive, whatever this says.
	// +optional
	Active *bool `json:"active,omitempty"`

	// password is always denied here, because whoever can read the object could
	// read it. Send passwords to the SCIM endpoint, which stores a hash in sealed.
	// +optional
	Password string `json:"password,omitempty"`

	// emails lists email addresses. The usual types are work, home and other.
	// +listType=atomic
	// +optional
	Emails []MultiValue `json:"emails,omitempty"`

	// phoneNumbers lists telephone numbers. The usual types are work, home,
	// mobile, fax, pager and other.
	// +listType=atomic
	// +optional
	PhoneNumbers []MultiValue `json:"phoneNumbers,omitempty"`

	// ims lists instant messaging addresses. The type names the service, such as
	// xmpp.
	// +listType=atomic
	// +optional
	IMs []MultiValue `json:"ims,omitempty"`

	// photos lists the URLs of pictures of the user. The usual types are photo and
	// thumbnail.
	// +listType=atomic
	// +optional
	Photos []MultiValue `json:"photos,omitempty"`

	// addresses lists postal addresses.
	// +listType=atomic
	// +optional
	Addresses []Address `json:"addresses,omitempty"`

	// entitlements lists what the user may have or do. They are stored for
	// applications to interpret, and grant nothing in Kubernetes.
	// +listType=atomic
	// +optional
	Entitlements []MultiValue `json:"entitlements,omitempty"`

	// roles lists the user's roles. They are stored for applications to interpret,
	// and grant nothing in Kubernetes.
	// +listType=atomic
	// +optional
	Roles []MultiValue `json:"roles,omitempty"`

	// x509Certificates lists the user's certificates. Each value is one DER
	// certificate in base64.
	// +listType=atomic
	// +optional
	X509Certificates []MultiValue `json:"x509Certificates,omitempty"`

	// extensions holds extension values: one object of attributes for each schema
	// URI. Values whose schema is missing stay stored, are not served, and make
	// the object not Ready.
	// +optional
	Extensions map[string]apiextensionsv1.JSON `json:"extensions,omitempty"`

	// sealed maps the path of each secret attribute to its hashed or encrypted
	// value. The SCIM endpoint writes it, and a value works only on the object it
	// was sealed for. An entry left out of an update is put back; set it to the
	// empty string to remove the value.
	// +optional
	Sealed map[string]string `json:"sealed,omitempty"`
}

// Name is a person's name, in parts.
type Name struct {
	// formatted is the whole name as it should be shown. It is not derived from
	// the other parts.
	// +optional
	Formatted string `json:"formatted,omitempty"`

	// familyName is the surname.
	// +optional
	FamilyName string `json:"familyName,omitempty"`

	// givenName is the personal name.
	// +optional
	GivenName string `json:"givenName,omitempty"`

	// middleName holds any further personal names.
	// +optional
	MiddleName string `json:"middleName,omitempty"`

	// honorificPrefix goes before the name, such as "Dr".
	// +optional
	HonorificPrefix string `json:"honorificPrefix,omitempty"`

	// honorificSuffix goes after the name, such as "Jr".
	// +optional
	HonorificSuffix string `json:"honorificSuffix,omitempty"`
}

// MultiValue is one element of a list such as emails or roles.
type MultiValue struct {
	// value is the element itself: the address, number, URL, name or certificate.
	// +optional
	Value string `json:"value,omitempty"`

	// display is how the value is shown to people.
	// +optional
	Display string `json:"display,omitempty"`

	// type says what the element is for, such as "work". The built-in schema
	// accepts any text.
	// +optional
	Type string `json:"type,omitempty"`

	// primary marks the preferred element. At most one in a list may be true.
	// +optional
	Primary *bool `json:"primary,omitempty"`
}

// Address is a postal address.
type Address struct {
	// formatted is the whole address as printed on an envelope, and may span
	// lines. It is not derived from the other parts.
	// +optional
	Formatted string `json:"formatted,omitempty"`

	// streetAddress is the street and number, or the post box. It may span lines.
	// +optional
	StreetAddress string `json:"streetAddress,omitempty"`

	// locality is the town or city.
	// +optional
	Locality string `json:"locality,omitempty"`

	// region is the state, province or county.
	// +optional
	Region string `json:"region,omitempty"`

	// postalCode is the postal code. Quote it in YAML, which would otherwise read
	// 01234 as a number.
	// +optional
	PostalCode string `json:"postalCode,omitempty"`

	// country is a two-letter ISO 3166-1 code. Quote it in YAML, which would
	// otherwise read NO as false.
	// +optional
	Country string `json:"country,omitempty"`

	// type says what the address is for: usually work, home or other.
	// +optional
	Type string `json:"type,omitempty"`

	// primary marks the preferred address. At most one may be true.
	// +optional
	Primary *bool `json:"primary,omitempty"`
}

// ScimUserList is a list of ScimUsers.
//
// +kubebuilder:object:root=true
type ScimUserList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []ScimUser `json:"items"`
}
