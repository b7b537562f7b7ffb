package scim

import "github.com/kubescim/kubescim/internal/jsonvalue"

// URIs of the built-in schemas and of the protocol's messages.
const (
	UserSchema                  = "urn:ietf:params:scim:schemas:core:2.0:User"
	GroupSchema                 = "urn:ietf:params:scim:schemas:core:2.0:Group"
	EnterpriseUserSchema        = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"
	SchemaSchema                = "urn:ietf:params:scim:schemas:core:2.0:Schema"
	ResourceTypeSchema          = "urn:ietf:params:scim:schemas:core:2.0:ResourceType"
	ServiceProviderConfigSchema = "urn:ietf:params:scim:schemas:core:2.0:ServiceProviderConfig"

	ListResponseMessage  = "urn:ietf:params:scim:api:messages:2.0:ListResponse"
	SearchRequestMessage = "urn:ietf:params:scim:api:messages:2.0:SearchRequest"
	PatchOpMessage       = "urn:ietf:params:scim:api:messages:2.0:PatchOp"
	BulkRequestMessage   = "urn:ietf:params:scim:api:messages:2.0:BulkRequest"
	BulkResponseMessage  = "urn:ietf:params:scim:api:messages:2.0:BulkResponse"
	ErrorMessage         = "urn:ietf:params:scim:api:messages:2.0:Error"
)

// Names of the built-in resource types.
const (
	UserType  = "User"
	GroupType = "Group"
)

// Type is an attribute's data type (RFC 7643 section 2.3).
type Type string

// The data types.
const (
	TypeString    Type = "string"
	TypeBoolean   Type = "boolean"
	TypeDecimal   Type = "decimal"
	TypeInteger   Type = "integer"
	TypeDateTime  Type = "dateTime"
	TypeBinary    Type = "binary"
	TypeReference Type = "reference"
	TypeComplex   Type = "complex"
)

// Mutability says when an attribute may be written.
type Mutability string

// The values of Mutability.
const (
	ReadWrite Mutability = "readWrite"
	ReadOnly  Mutability = "readOnly"
	Immutable Mutability = "immutable"
	WriteOnly Mutability = "writeOnly"
)

// Returned says when an attribute is part of a response.
type Returned string

// The values of Returned.
const (
	ReturnedDefault Returned = "default"
	ReturnedAlways  Returned = "always"
	ReturnedNever   Returned = "never"
	ReturnedRequest Returned = "request"
)

// Uniqueness says among which resources a value may appear only once.
type Uniqueness string

// The values of Uniqueness.
const (
	UniqueNone   Uniqueness = "none"
	UniqueServer Uniqueness = "server"
	UniqueGlobal Uniqueness = "global"
)

// Sensitivity says how a secret value is stored. Empty means in clear.
type Sensitivity string

// The values of Sensitivity.
const (
	Hash    Sensitivity = "Hash"
	Encrypt Sensitivity = "Encrypt"
)

// Schema is an RFC 7643 section 7 schema with constraints. Its JSON form is
// the spec of a ScimSchema.
type Schema struct {
	ID          string       `json:"id"`
	Name        string       `json:"name,omitempty"`
	Description string       `json:"description,omitempty"`
	Extends     []string     `json:"extends,omitempty"`
	NestedIn    string       `json:"nestedIn,omitempty"`
	Attributes  []*Attribute `json:"attributes,omitempty"`
	Rules       []Rule       `json:"rules,omitempty"`

	digest   schemaDigest
	compiled *compiledSchema // only on a tenant's schema that is in force
}

// ValuesFrom draws an attribute's allowed values from other resources.
type ValuesFrom struct {
	ResourceType string `json:"resourceType"`
	Attribute    string `json:"attribute,omitempty"`
	Filter       string `json:"filter,omitempty"`
}

// Attribute is the definition of an attribute or sub-attribute.
//
// Within a ResourceType, the resource itself and each of its extensions are
// complex attributes too, so that one recursion serves every level.
type Attribute struct {
	Name            string       `json:"name"`
	Type            Type         `json:"type,omitempty"`
	Description     string       `json:"description,omitempty"`
	MultiValued     bool         `json:"multiValued,omitempty"`
	Required        bool         `json:"required,omitempty"`
	CaseExact       bool         `json:"caseExact,omitempty"`
	Mutability      Mutability   `json:"mutability,omitempty"`
	Returned        Returned     `json:"returned,omitempty"`
	Uniqueness      Uniqueness   `json:"uniqueness,omitempty"`
	CanonicalValues []string     `json:"canonicalValues,omitempty"`
	ReferenceTypes  []string     `json:"referenceTypes,omitempty"`
	SubAttributes   []*Attribute `json:"subAttributes,omitempty"`

	MinLength      *int              `json:"minLength,omitempty"`
	MaxLength      *int              `json:"maxLength,omitempty"`
	Pattern        string            `json:"pattern,omitempty"`
	Minimum        jsonvalue.Value   `json:"minimum,omitempty"`
	Maximum        jsonvalue.Value   `json:"maximum,omitempty"`
	MaxItems       *int              `json:"maxItems,omitempty"`
	Enum           []jsonvalue.Value `json:"enum,omitempty"`
	ValuesFrom     *ValuesFrom       `json:"valuesFrom,omitempty"`
	Default        jsonvalue.Value   `json:"default,omitempty"`
	Computed       string            `json:"computed,omitempty"`
	Sequence       *Sequence         `json:"sequence,omitempty"`
	Format         Format            `json:"format,omitempty"`
	OnDelete       OnDelete          `json:"onDelete,omitempty"`
	Trim           bool              `json:"trim,omitempty"`
	Keys           []string          `json:"keys,omitempty"`
	CheckReference *bool             `json:"checkReference,omitempty"`
	Searchable     *bool             `json:"searchable,omitempty"`
	Persisted      *bool             `json:"persisted,omitempty"`
	Internal       bool              `json:"internal,omitempty"`
	Sensitive      Sensitivity       `json:"sensitive,omitempty"`
	PII            bool              `json:"pii,omitempty"`
	Audit          bool              `json:"audit,omitempty"`
	FormerNames    []string          `json:"formerNames,omitempty"`
	Deprecated     bool              `json:"deprecated,omitempty"`
	CSVColumn      string            `json:"csvColumn,omitempty"`
	CSVMappings    []CSVMapping      `json:"csvMappings,omitempty"`
	Presentation

	// The rest is filled in when the attribute is bound into a ResourceType.
	parent  *Attribute
	schema  *Schema      // only on the resource and its extensions
	chain   []*Attribute // from the top-level attribute down to this one
	path    string
	subs    map[string]*Attribute // by name, folded name and folded former name
	keys    []*Attribute
	derived bool
	// host is the extension that this extension sits inside, and nested are those that sit inside it.
	host   *Attribute
	nested []*Attribute
	// link says that this complex attribute stores another resource's id in value, and derives what describes that resource.
	link bool
	// pattern is set when the schema is compiled, and shared by every type that has the schema.
	pattern *pattern
	enum    func() enumeration
	// computation is set on a computed attribute, in a type that is in a catalog.
	computation *computation
	// defaulted are the sub-attributes that have a default, or have one below them.
	defaulted []*Attribute
	// holdsSecret says that the attribute, or one below it, is Secret.
	holdsSecret bool
	// undeclared says that the schema's author left the attribute out, so /Schemas does too.
	undeclared bool

	// These are set only in a masked type. whole is the attribute that this one is a copy of, partial
	// says that something below it is hidden, and unwritable that the client may change no part of it.
	whole               *Attribute
	partial, unwritable bool
}
