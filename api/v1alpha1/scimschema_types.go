package v1alpha1

import (
	"encoding/json"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// ScimSchema defines attributes and their rules (RFC 7643 section 7), for an
// extension or a custom resource type. It governs writes through Kubernetes and
// through SCIM alike, as soon as it is applied.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=scim
// +kubebuilder:subresource:status
// +kubebuilder:printcolumn:name="ID",type=string,JSONPath=`.spec.id`
// +kubebuilder:printcolumn:name="Extends",type=string,JSONPath=`.spec.extends`,priority=1
// +kubebuilder:printcolumn:name="Resources",type=integer,JSONPath=`.status.resources`
// +kubebuilder:printcolumn:name="Invalid",type=integer,JSONPath=`.status.invalidResources`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].message`,priority=1
// +kubebuilder:printcolumn:name="Digest",type=string,JSONPath=`.status.digest`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ScimSchema struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// spec is the schema in SCIM form, with constraints added.
	// +optional
	Spec ScimSchemaSpec `json:"spec"`

	// status is what the operator last observed. It can always be rebuilt.
	// +kubebuilder:default={"observedGeneration":-1}
	// +optional
	Status DefinitionStatus `json:"status,omitzero"`
}

// ScimSchemaSpec is a SCIM schema, with constraints added.
type ScimSchemaSpec struct {
	// id is the schema's URI, such as "urn:ietf:params:scim:schemas:extension:badge:2.0:User". It is
	// required, and unique in the namespace whatever its letter case. The id of a
	// built-in schema replaces that schema; for User and Group, attributes can be
	// constrained or left out, but not added or retyped.
	// +optional
	ID string `json:"id,omitempty"`

	// name is a short name for people, such as "Badge".
	// +optional
	Name string `json:"name,omitempty"`

	// description tells SCIM clients what the schema is for.
	// +optional
	Description string `json:"description,omitempty"`

	// extends names resource types, such as User, that take this schema as an
	// optional extension, with no ScimResourceType to edit. By default the schema
	// applies only where a ScimResourceType names it.
	// +listType=atomic
	// +optional
	Extends []string `json:"extends,omitempty"`

	// nestedIn is the URI of another extension. This schema then extends each type that
	// has that one, and its values sit inside that one's object, under this schema's id.
	// By default they sit at the top of the resource.
	// +optional
	NestedIn string `json:"nestedIn,omitempty"`

	// attributes lists the attributes that the schema defines. Removing one
	// deletes no data: its values stay stored and are no longer served.
	// +listType=atomic
	// +optional
	Attributes []Attribute `json:"attributes,omitempty"`

	// rules lists conditions that span attributes. A write that makes one false is
	// refused.
	// +listType=atomic
	// +optional
	Rules []Rule `json:"rules,omitempty"`

	// vendor holds other vendors' properties of the schema. They have no effect,
	// and are returned by the schema administration API only.
	// +optional
	Vendor map[string]apiextensionsv1.JSON `json:"vendor,omitempty"`
}

// Attribute is a top-level attribute. If it is complex, it has sub-attributes.
//
// ---
// SCIM allows one level of nesting, so the type need not be recursive, which a
// CRD could not express.
type Attribute struct {
	AttributeDefinition `json:",inline"`

	// subAttributes lists the parts of a complex attribute. They cannot be complex
	// themselves.
	// +listType=atomic
	// +optional
	SubAttributes []AttributeDefinition `json:"subAttributes,omitempty"`
}

// AttributeDefinition describes an attribute or a sub-attribute. The fields that
// RFC 7643 does not define are enforced, but not shown under /v2/Schemas.
//
// ---
// Convert to and from unstructured data through JSON: apimachinery's converter
// takes the json.Number in Minimum and Maximum for a string.
type AttributeDefinition struct {
	// name is required. It starts with a letter, goes on with letters, digits,
	// "-", "_" or "$", and matches in any letter case. A sub-attribute may also be
	// named "$ref".
	// +optional
	Name string `json:"name,omitempty"`

	// type is string (the default), boolean, decimal, integer, dateTime, binary,
	// reference or complex. Stored values of another type are kept and not served.
	// +optional
	Type AttributeType `json:"type,omitempty"`

	// multiValued makes the value a list. Defaults to false.
	// +optional
	MultiValued *bool `json:"multiValued,omitempty"`

	// description tells SCIM clients what the attribute is for.
	// +optional
	Description string `json:"description,omitempty"`

	// required refuses a write that leaves the attribute without a value. Defaults
	// to false.
	// +optional
	Required *bool `json:"required,omitempty"`

	// canonicalValues suggests values to clients. Others are still accepted; use
	// enum to refuse them.
	// +listType=atomic
	// +optional
	CanonicalValues []string `json:"canonicalValues,omitempty"`

	// caseExact makes letter case count in filters, sorting and uniqueness. For
	// strings it defaults to false. Values are stored as sent either way.
	// +optional
	CaseExact *bool `json:"caseExact,omitempty"`

	// mutability is readWrite (the default), immutable (can be set once), readOnly
	// (can be set only through Kubernetes, at creation) or writeOnly (never
	// returned to SCIM clients). To change an immutable or readOnly value later, a
	// requester needs the RBAC verb "override" and the kubescim.io/override
	// annotation.
	// +optional
	Mutability Mutability `json:"mutability,omitempty"`

	// returned says when SCIM responses carry the value: "default" (unless the
	// client excludes it), "always", "request" (only when asked for) or "never".
	// Defaults to "default". It hides nothing from those who can read the
	// Kubernetes object; see sensitive.
	// +optional
	Returned Returned `json:"returned,omitempty"`

	// uniqueness is none (the default), server (no two resources of a type in the
	// namespace share a value) or global (as server, and across the namespaces in
	// the operator's --global-uniqueness-namespaces).
	// +optional
	Uniqueness Uniqueness `json:"uniqueness,omitempty"`

	// referenceTypes says what a reference may point to: names of resource types,
	// "external" or "uri".
	// +listType=atomic
	// +optional
	ReferenceTypes []string `json:"referenceTypes,omitempty"`

	// minLength is the fewest Unicode code points that a string may have. By
	// default there is no limit.
	// +optional
	MinLength *int32 `json:"minLength,omitempty"`

	// maxLength is the most Unicode code points that a string may have. By default
	// there is no limit.
	// +optional
	MaxLength *int32 `json:"maxLength,omitempty"`

	// pattern is an RE2 regular expression that a string must match. It matches
	// anywhere in the string unless anchored with ^ and $.
	// +optional
	Pattern string `json:"pattern,omitempty"`

	// minimum is the lowest value that an integer or decimal may have. By default
	// there is no limit.
	// +kubebuilder:validation:Schemaless
	// +kubebuilder:validation:Type=number
	// +optional
	Minimum *json.Number `json:"minimum,omitempty"`

	// maximum is the highest value that an integer or decimal may have. By default
	// there is no limit.
	// +kubebuilder:validation:Schemaless
	// +kubebuilder:validation:Type=number
	// +optional
	Maximum *json.Number `json:"maximum,omitempty"`

	// maxItems is the most elements that a multi-valued attribute may have. By
	// default there is no limit.
	// +optional
	MaxItems *int32 `json:"maxItems,omitempty"`

	// enum lists the only values allowed. By default any value of the type is.
	// +listType=atomic
	// +optional
	Enum []apiextensionsv1.JSON `json:"enum,omitempty"`

	// valuesFrom allows only values that other resources in the namespace hold.
	// Over SCIM any other value is refused. Through Kubernetes it is denied under
	// strict field validation, which kubectl apply asks for, and otherwise admitted
	// with a warning and Ready=False.
	// +optional
	ValuesFrom *ValuesFrom `json:"valuesFrom,omitempty"`

	// default is served when the attribute has no value, and is never stored. In
	// an extension or a complex value, it is served only if that extension or
	// value is present.
	// +optional
	Default *apiextensionsv1.JSON `json:"default,omitempty"`

	// computed is a CEL expression over resource, whose result is served as the
	// value. The attribute is then readOnly, and is never stored. The expression
	// reads the resource's own values, but no sensitive or computed one, and the
	// attribute is pii, internal or hidden from a client if any of those is. Where
	// it fails there is no value, and the resource has ValuesComputed=False.
	// +optional
	Computed string `json:"computed,omitempty"`

	// sequence gives each resource that has no value the next free number. It
	// implies uniqueness: server, and an update that omits the value keeps it.
	// +optional
	Sequence *Sequence `json:"sequence,omitempty"`

	// format, if date, makes a string a calendar date such as 2027-01-31, which
	// filters compare as a date. By default a string is any text.
	// +optional
	Format AttributeFormat `json:"format,omitempty"`

	// onDelete says what a SCIM DELETE of the resource that the value names does to
	// the value: Keep (the default) leaves it, and Clear removes it. With either set,
	// a complex reference's $ref and display are derived from its value.
	// +optional
	OnDelete OnDelete `json:"onDelete,omitempty"`

	// trim strips leading and trailing blanks from strings written over SCIM.
	// Defaults to false. Values written through Kubernetes are never changed.
	// +optional
	Trim *bool `json:"trim,omitempty"`

	// keys names the sub-attributes that identify an element of a complex list.
	// They decide which elements are duplicates, and which one a PATCH add
	// updates. By default whole elements are compared.
	// +listType=atomic
	// +optional
	Keys []string `json:"keys,omitempty"`

	// checkReference refuses a SCIM write that does not name an existing resource
	// of one of the referenceTypes. Defaults to false, and to true for a group's
	// members. Objects applied through Kubernetes may still arrive in any
	// order.
	// +optional
	CheckReference *bool `json:"checkReference,omitempty"`

	// searchable allows the attribute in a query's filter and sortBy. Defaults to
	// true; when false, such a query is refused.
	// +optional
	Searchable *bool `json:"searchable,omitempty"`

	// persisted stores the values that SCIM clients send. Defaults to true; when
	// false, they are accepted and dropped.
	// +optional
	Persisted *bool `json:"persisted,omitempty"`

	// internal hides the attribute from SCIM clients, so that it is read and
	// written only through Kubernetes. Defaults to false.
	// +optional
	Internal *bool `json:"internal,omitempty"`

	// sensitive keeps the clear value out of the Kubernetes object: Hash stores a
	// hash, and the value is never served; Encrypt stores ciphertext, and the value
	// is served as the field "returned" says. Either way it can be set only over
	// SCIM, and cannot be unique, filtered or sorted. By default values are stored
	// in clear.
	// +optional
	Sensitive Sensitivity `json:"sensitive,omitempty"`

	// pii masks the value in logs, error messages and Events. Defaults to false.
	// +optional
	PII *bool `json:"pii,omitempty"`

	// audit adds the old and the new value to the operator's audit log when a SCIM
	// write changes it. Defaults to false, which logs only the attribute's name.
	// +optional
	Audit *bool `json:"audit,omitempty"`

	// formerNames lists earlier names of the attribute. Values under them are
	// still read and accepted, and move to the current name at the resource's next
	// SCIM write.
	// +listType=atomic
	// +optional
	FormerNames []string `json:"formerNames,omitempty"`

	// deprecated warns Kubernetes clients that set the attribute. SCIM clients are
	// not told. Defaults to false.
	// +optional
	Deprecated *bool `json:"deprecated,omitempty"`

	// displayName is the attribute's label in forms and rendered pages. Defaults to
	// its name.
	// +optional
	DisplayName string `json:"displayName,omitempty"`

	// ui lays the attribute out in forms and rendered pages. It has no effect on
	// what is accepted or served.
	// +optional
	UI *AttributeUI `json:"ui,omitempty"`

	// csvColumn is the column heading for CSV import and export. Defaults to the
	// attribute's path.
	// +optional
	CSVColumn string `json:"csvColumn,omitempty"`

	// csvMappings gives columns to the attribute's parts, such as its work element,
	// for CSV import and export. By default their headings are their paths.
	// +listType=atomic
	// +optional
	CSVMappings []CSVMapping `json:"csvMappings,omitempty"`

	// vendor holds other vendors' properties of the attribute. They have no
	// effect, and are returned by the schema administration API only.
	// +optional
	Vendor map[string]apiextensionsv1.JSON `json:"vendor,omitempty"`
}

// ValuesFrom draws an attribute's allowed values from other resources.
type ValuesFrom struct {
	// resourceType is the name of the type whose resources supply the values, such
	// as "Site". It is required.
	// +optional
	ResourceType string `json:"resourceType,omitempty"`

	// attribute is the path of the attribute that holds them, such as "code".
	// Defaults to id.
	// +optional
	Attribute string `json:"attribute,omitempty"`

	// filter is a SCIM filter that picks which resources count, such as "open eq
	// true". By default all do.
	// +optional
	Filter string `json:"filter,omitempty"`
}

// Rule is a condition on a schema's values.
type Rule struct {
	// rule is a CEL expression that must be true. In it, self holds the resource's
	// values for this schema, and oldSelf holds them as they were before the
	// write. A rule that mentions oldSelf runs only on updates. Sensitive
	// attributes cannot be read.
	// +optional
	Rule string `json:"rule,omitempty"`

	// message is what the writer is told when the rule is false. By default the
	// rule itself is shown.
	// +optional
	Message string `json:"message,omitempty"`
}

// AttributeType is a SCIM data type (RFC 7643 section 2.3). Empty means TypeString.
type AttributeType string

// The data types.
const (
	TypeString    AttributeType = "string"
	TypeBoolean   AttributeType = "boolean"
	TypeDecimal   AttributeType = "decimal"
	TypeInteger   AttributeType = "integer"
	TypeDateTime  AttributeType = "dateTime"
	TypeBinary    AttributeType = "binary"
	TypeReference AttributeType = "reference"
	TypeComplex   AttributeType = "complex"
)

// Mutability says when a value may be written. Empty means MutabilityReadWrite.
type Mutability string

const (
	// MutabilityReadWrite allows any change.
	MutabilityReadWrite Mutability = "readWrite"
	// MutabilityImmutable allows a value to be set once.
	MutabilityImmutable Mutability = "immutable"
	// MutabilityReadOnly allows a value only through Kubernetes, at creation.
	MutabilityReadOnly Mutability = "readOnly"
	// MutabilityWriteOnly allows any change, and never serves the value.
	MutabilityWriteOnly Mutability = "writeOnly"
)

// Returned says when a SCIM response carries a value. Empty means ReturnedDefault.
type Returned string

const (
	// ReturnedDefault serves the value unless the client leaves it out.
	ReturnedDefault Returned = "default"
	// ReturnedAlways serves the value whatever the client asks for.
	ReturnedAlways Returned = "always"
	// ReturnedRequest serves the value only when the client asks for it.
	ReturnedRequest Returned = "request"
	// ReturnedNever withholds the value.
	ReturnedNever Returned = "never"
)

// Uniqueness says how widely a value must be unique. Empty means UniquenessNone.
type Uniqueness string

const (
	// UniquenessNone lets resources share a value.
	UniquenessNone Uniqueness = "none"
	// UniquenessServer lets one resource of a type hold a value in a tenant.
	UniquenessServer Uniqueness = "server"
	// UniquenessGlobal extends that to the operator's --global-uniqueness-namespaces.
	UniquenessGlobal Uniqueness = "global"
)

// Sensitivity says how a value is sealed. Empty means that it is stored in clear.
type Sensitivity string

const (
	// SensitivityHash stores a value that can be compared but not recovered.
	SensitivityHash Sensitivity = "Hash"
	// SensitivityEncrypt stores a value that the endpoint can recover.
	SensitivityEncrypt Sensitivity = "Encrypt"
)

// ScimSchemaList is a list of ScimSchemas.
//
// +kubebuilder:object:root=true
type ScimSchemaList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []ScimSchema `json:"items"`
}
