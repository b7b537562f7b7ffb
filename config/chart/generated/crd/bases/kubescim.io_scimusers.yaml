---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: scimusers.kubescim.io
spec:
  group: kubescim.io
  names:
    categories:
    - scim
    kind: ScimUser
    listKind: ScimUserList
    plural: scimusers
    singular: scimuser
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.userName
      name: Username
      type: string
    - jsonPath: .spec.displayName
      name: Display Name
      type: string
    - jsonPath: .spec.active
      name: Active
      type: boolean
    - jsonPath: .spec.externalId
      name: External ID
      priority: 1
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .metadata.annotations.kubescim\.io/suspended
      name: Suspended
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: |-
          ScimUser is a SCIM User (RFC 7643 section 4.1). Its metadata.name is its SCIM
          id, which groups list as a member.
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            description: spec holds the user's attributes under their SCIM names.
            properties:
              active:
                description: |-
                  active is false for a deactivated user, who stays stored and stays in
                  groups. It has no default: left out, it is left out of SCIM responses too,
                  and ScimRoleBindings and /Me take the user for active. A user with the
                  annotation kubescim.io/suspended is served as inactive, whatever this says.
                type: boolean
              addresses:
                description: addresses lists postal addresses.
                items:
                  description: Address is a postal address.
                  properties:
                    country:
                      description: |-
                        country is a two-letter ISO 3166-1 code. Quote it in YAML, which would
                        otherwise read NO as false.
                      type: string
                    formatted:
                      description: |-
                        formatted is the whole address as printed on an envelope, and may span
                        lines. It is not derived from the other parts.
                      type: string
                    locality:
                      description: locality is the town or city.
                      type: string
                    postalCode:
                      description: |-
                        postalCode is the postal code. Quote it in YAML, which would otherwise read
                        01234 as a number.
                      type: string
                    primary:
                      description: primary marks the preferred address. At most one
                        may be true.
                      type: boolean
                    region:
                      description: region is the state, province or county.
                      type: string
                    streetAddress:
                      description: streetAddress is the street and number, or the
                        post box. It may span lines.
                      type: string
                    type:
                      description: 'type says what the address is for: usually work,
                        home or other.'
                      type: string
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              displayName:
                description: displayName is how the user is shown to people, in member
                  lists too.
                type: string
              emails:
                description: emails lists email addresses. The usual types are work,
                  home and other.
                items:
                  description: MultiValue is one element of a list such as emails
                    or roles.
                  properties:
                    display:
                      description: display is how the value is shown to people.
                      type: string
                    primary:
                      description: primary marks the preferred element. At most one
                        in a list may be true.
                      type: boolean
                    type:
                      description: |-
                        type says what the element is for, such as "work". The built-in schema
                        accepts any text.
                      type: string
                    value:
                      description: 'value is the element itself: the address, number,
                        URL, name or certificate.'
                      type: string
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              entitlements:
                description: |-
                  entitlements lists what the user may have or do. They are stored for
                  applications to interpret, and grant nothing in Kubernetes.
                items:
                  description: MultiValue is one element of a list such as emails
                    or roles.
                  properties:
                    display:
                      description: display is how the value is shown to people.
                      type: string
                    primary:
                      description: primary marks the preferred element. At most one
                        in a list may be true.
                      type: boolean
                    type:
                      description: |-
                        type says what the element is for, such as "work". The built-in schema
                        accepts any text.
                      type: string
                    value:
                      description: 'value is the element itself: the address, number,
                        URL, name or certificate.'
                      type: string
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              extensions:
                additionalProperties:
                  x-kubernetes-preserve-unknown-fields: true
                description: |-
                  extensions holds extension values: one object of attributes for each schema
                  URI. Values whose schema is missing stay stored, are not served, and make
                  the object not Ready.
                type: object
              externalId:
                description: |-
                  externalId is the provisioning client's own identifier for the user. It is
                  case-sensitive and need not be unique.
                type: string
              ims:
                description: |-
                  ims lists instant messaging addresses. The type names the service, such as
                  xmpp.
                items:
                  description: MultiValue is one element of a list such as emails
                    or roles.
                  properties:
                    display:
                      description: display is how the value is shown to people.
                      type: string
                    primary:
                      description: primary marks the preferred element. At most one
                        in a list may be true.
                      type: boolean
                    type:
                      description: |-
                        type says what the element is for, such as "work". The built-in schema
                        accepts any text.
                      type: string
                    value:
                      description: 'value is the element itself: the address, number,
                        URL, name or certificate.'
                      type: string
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              locale:
                description: |-
                  locale is the language tag by which to format dates and numbers, such as
                  "en-GB".
                type: string
              name:
                description: name is the person's name, in parts.
                properties:
                  familyName:
                    description: familyName is the surname.
                    type: string
                  formatted:
                    description: |-
                      formatted is the whole name as it should be shown. It is not derived from
                      the other parts.
                    type: string
                  givenName:
                    description: givenName is the personal name.
                    type: string
                  honorificPrefix:
                    description: honorificPrefix goes before the name, such as "Dr".
                    type: string
                  honorificSuffix:
                    description: honorificSuffix goes after the name, such as "Jr".
                    type: string
                  middleName:
                    description: middleName holds any further personal names.
                    type: string
                type: object
              nickName:
                description: nickName is an informal name, such as "Kit" for Katherine.
                type: string
              password:
                description: |-
                  password is always denied here, because whoever can read the object could
                  read it. Send passwords to the SCIM endpoint, which stores a hash in sealed.
                type: string
              phoneNumbers:
                description: |-
                  phoneNumbers lists telephone numbers. The usual types are work, home,
                  mobile, fax, pager and other.
                items:
                  description: MultiValue is one element of a list such as emails
                    or roles.
                  properties:
                    display:
                      description: display is how the value is shown to people.
                      type: string
                    primary:
                      description: primary marks the preferred element. At most one
                        in a list may be true.
                      type: boolean
                    type:
                      description: |-
                        type says what the element is for, such as "work". The built-in schema
                        accepts any text.
                      type: string
                    value:
                      description: 'value is the element itself: the address, number,
                        URL, name or certificate.'
                      type: string
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              photos:
                description: |-
                  photos lists the URLs of pictures of the user. The usual types are photo and
                  thumbnail.
                items:
                  description: MultiValue is one element of a list such as emails
                    or roles.
                  properties:
                    display:
                      description: display is how the value is shown to people.
                      type: string
                    primary:
                      description: primary marks the preferred element. At most one
                        in a list may be true.
                      type: boolean
                    type:
                      description: |-
                        type says what the element is for, such as "work". The built-in schema
                        accepts any text.
                      type: string
                    value:
                      description: 'value is the element itself: the address, number,
                        URL, name or certificate.'
                      type: string
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              preferredLanguage:
                description: |-
                  preferredLanguage lists the languages that the user reads, in the form of an
                  Accept-Language header, such as "nl, en;q=0.8".
                type: string
              profileUrl:
                description: profileUrl is the address of a web page about the user.
                type: string
              roles:
                description: |-
                  roles lists the user's roles. They are stored for applications to interpret,
                  and grant nothing in Kubernetes.
                items:
                  description: MultiValue is one element of a list such as emails
                    or roles.
                  properties:
                    display:
                      description: display is how the value is shown to people.
                      type: string
                    primary:
                      description: primary marks the preferred element. At most one
                        in a list may be true.
                      type: boolean
                    type:
                      description: |-
                        type says what the element is for, such as "work". The built-in schema
                        accepts any text.
                      type: string
                    value:
                      description: 'value is the element itself: the address, number,
                        URL, name or certificate.'
                      type: string
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              sealed:
                additionalProperties:
                  type: string
                description: |-
                  sealed maps the path of each secret attribute to its hashed or encrypted
                  value. The SCIM endpoint writes it, and a value works only on the object it
                  was sealed for. An entry left out of an update is put back; set it to the
                  empty string to remove the value.
                type: object
              timezone:
                description: timezone is an IANA time zone name, such as "Europe/Lisbon".
                type: string
              title:
                description: title is the job title, such as "Site Reliability Engineer".
                type: string
              userName:
                description: |-
                  userName is the name that the user signs in with. The built-in schema
                  requires it, and keeps it unique in the namespace whatever its letter case.
                type: string
              userType:
                description: |-
                  userType is how the user relates to the organization, such as "Employee" or
                  "Contractor". Free text.
                type: string
              x509Certificates:
                description: |-
                  x509Certificates lists the user's certificates. Each value is one DER
                  certificate in base64.
                items:
                  description: MultiValue is one element of a list such as emails
                    or roles.
                  properties:
                    display:
                      description: display is how the value is shown to people.
                      type: string
                    primary:
                      description: primary marks the preferred element. At most one
                        in a list may be true.
                      type: boolean
                    type:
                      description: |-
                        type says what the element is for, such as "work". The built-in schema
                        accepts any text.
                      type: string
                    value:
                      description: 'value is the element itself: the address, number,
                        URL, name or certificate.'
                      type: string
                  type: object
                type: array
                x-kubernetes-list-type: atomic
            type: object
          status:
            default:
              observedGeneration: -1
            description: status is what the operator last observed. It can always
              be rebuilt.
            properties:
              conditions:
                description: |-
                  conditions holds Ready, which is False while the resource breaks a rule or
                  holds a value that cannot be served.
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              observedGeneration:
                description: |-
                  observedGeneration is the metadata.generation that this status describes. It
                  is -1 until the operator has seen the object.
                format: int64
                type: integer
            type: object
        type: object
    selectableFields:
    - jsonPath: .spec.userName
    - jsonPath: .spec.externalId
    served: true
    storage: true
    subresources:
      status: {}
