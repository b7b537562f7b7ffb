---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: scimgroups.kubescim.io
spec:
  group: kubescim.io
  names:
    categories:
    - scim
    kind: ScimGroup
    listKind: ScimGroupList
    plural: scimgroups
    singular: scimgroup
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.displayName
      name: Display Name
      type: string
    - jsonPath: .status.memberCount
      name: Members
      type: integer
    - jsonPath: .spec.externalId
      name: External ID
      priority: 1
      type: string
    - jsonPath: .spec.memberFilter
      name: Member Filter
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
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: |-
          ScimGroup is a SCIM Group (RFC 7643 section 4.2). Its metadata.name is its
          SCIM id.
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
            description: spec holds the group's attributes under their SCIM names.
            properties:
              displayName:
                description: |-
                  displayName is the group's name. The built-in schema requires it, and keeps
                  it unique in the namespace whatever its letter case.
                type: string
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
                  externalId is the provisioning client's own identifier for the group. It is
                  case-sensitive and need not be unique.
                type: string
              memberFilter:
                description: |-
                  memberFilter is a SCIM filter, such as 'userType eq "Employee"'. The members
                  are then the users who match it. They are never stored, and SCIM clients cannot
                  change them. It reads a user's own values, so not groups, meta.version or a
                  manager's name. A group that also has members or sliced has no members at all.
                type: string
              memberSources:
                description: |-
                  memberSources limits memberFilter to the users of these sources. By default
                  any user can match, except one who is annotated kubescim.io/confined.
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              members:
                description: |-
                  members lists the users and groups in this group. One that does not exist is
                  hidden from SCIM clients until it does, and is reported by the
                  MembersResolved condition. It cannot be combined with sliced.
                items:
                  description: |-
                    Member names one member of a group. Its type, display name and $ref are
                    derived when the group is served.
                  properties:
                    value:
                      description: |-
                        value is the member's SCIM id: the metadata.name of a ScimUser or ScimGroup
                        in the same namespace.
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
              sliced:
                description: |-
                  sliced replaces members when the SCIM endpoint grows a group past 500, so
                  that one change does not rewrite the whole list. Only the endpoint should
                  write it.
                properties:
                  recent:
                    description: recent lists the ids of members that are not in a
                      slice yet.
                    items:
                      type: string
                    type: array
                    x-kubernetes-list-type: atomic
                  slices:
                    description: |-
                      slices lists the ScimGroupSlices that hold the other members. If one is
                      lost, the group is not Ready and none of its members are served.
                    items:
                      description: SliceReference names a ScimGroupSlice and pins
                        its contents.
                      properties:
                        digest:
                          description: |-
                            digest pins the slice's members: the first 16 bytes, in hex, of the SHA-256
                            of their ids, each followed by a newline. A slice that does not match counts
                            as lost.
                          type: string
                        name:
                          description: name is the metadata.name of a ScimGroupSlice
                            that belongs to this group.
                          type: string
                      type: object
                    type: array
                    x-kubernetes-list-type: atomic
                type: object
            type: object
          status:
            default:
              observedGeneration: -1
            description: status is what the operator last observed. It can always
              be rebuilt.
            properties:
              conditions:
                description: |-
                  conditions holds Ready, which is False while the group breaks a rule or
                  cannot be served in full, and MembersResolved, which is False while it lists
                  a member that does not exist.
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
              memberCount:
                description: |-
                  memberCount counts the direct members that exist, whether they are listed in
                  members or in sliced, or match memberFilter.
                format: int32
                type: integer
              observedGeneration:
                description: |-
                  observedGeneration is the metadata.generation that this status describes. It
                  is -1 until the operator has seen the object.
                format: int64
                type: integer
            type: object
        type: object
    selectableFields:
    - jsonPath: .spec.displayName
    - jsonPath: .spec.externalId
    served: true
    storage: true
    subresources:
      status: {}
