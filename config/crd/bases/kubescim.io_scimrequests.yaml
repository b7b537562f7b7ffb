---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: scimrequests.kubescim.io
spec:
  group: kubescim.io
  names:
    categories:
    - scim
    kind: ScimRequest
    listKind: ScimRequestList
    plural: scimrequests
    singular: scimrequest
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .metadata.annotations.kubescim\.io/created-by
      name: By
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
          ScimRequest asks the operator to do, once, what a person may order but cannot
          write. Admission checks its creator's rights. Commands create it, and the
          operator deletes it five minutes after it has ended.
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
            description: spec says what to do. It cannot be changed.
            properties:
              approveRemovals:
                description: |-
                  approveRemovals carries out held removals, and ends their source's hold. It
                  takes the RBAC verb approve on scimholds.
                properties:
                  keys:
                    description: |-
                      keys are those that kubescim removals list -o json shows, at most 20,000. A
                      removal that is not listed stays held.
                    items:
                      type: string
                    type: array
                    x-kubernetes-list-type: atomic
                  source:
                    description: source is the source that sent them. Set either this
                      or target.
                    type: string
                  target:
                    description: target is the ScimTarget that holds them. Its removals
                      can only be approved.
                    type: string
                type: object
              changeMembers:
                description: |-
                  changeMembers adds and removes members of a group, which may be too large
                  for its own object. It takes the RBAC verb update on that ScimGroup.
                properties:
                  add:
                    description: add lists the ids to add. They need not exist yet.
                    items:
                      type: string
                    type: array
                    x-kubernetes-list-type: atomic
                  group:
                    description: group is the group's id. It is required.
                    type: string
                  remove:
                    description: remove lists the ids to remove.
                    items:
                      type: string
                    type: array
                    x-kubernetes-list-type: atomic
                type: object
              forget:
                description: |-
                  forget erases one person or resource from the history. It takes the RBAC verb
                  forget on scimjournals.
                properties:
                  ids:
                    description: ids are the ids that the resource has had.
                    items:
                      type: string
                    type: array
                    x-kubernetes-list-type: atomic
                  names:
                    description: |-
                      names are for entries that have no id, such as a refused create. The names
                      that the history has for ids count without being listed.
                    items:
                      type: string
                    type: array
                    x-kubernetes-list-type: atomic
                  resourceType:
                    description: resourceType is the name of the type, such as User.
                      It is required.
                    type: string
                type: object
              rejectRemovals:
                description: |-
                  rejectRemovals drops held removals, and ends their source's hold. It takes
                  the RBAC verb approve on scimholds.
                properties:
                  keys:
                    description: |-
                      keys are those that kubescim removals list -o json shows, at most 20,000. A
                      removal that is not listed stays held.
                    items:
                      type: string
                    type: array
                    x-kubernetes-list-type: atomic
                  source:
                    description: source is the source that sent them. Set either this
                      or target.
                    type: string
                  target:
                    description: target is the ScimTarget that holds them. Its removals
                      can only be approved.
                    type: string
                type: object
              restore:
                description: |-
                  restore creates a deleted resource again from its latest copy in the history,
                  with the values that only the operator can decrypt, even if a newer rule
                  refuses them. A group returns without members. It takes the RBAC verbs list
                  on scimjournals, and create on the resource's kind.
                properties:
                  deactivated:
                    description: |-
                      deactivated stores a user with active: false, whatever the copy has. Defaults
                      to false.
                    type: boolean
                  id:
                    description: id is its id. It is required.
                    type: string
                  resourceType:
                    description: resourceType is the name of its type, such as User.
                      It is required.
                    type: string
                type: object
            type: object
          status:
            default:
              observedGeneration: -1
            description: status says how far the operator has got.
            properties:
              conditions:
                description: conditions holds Ready, whose reason is InProgress, Done
                  or Failed.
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
              done:
                description: |-
                  done counts the removals that have been carried out or dropped so far, or the
                  entries that have been erased.
                format: int32
                type: integer
              endedAt:
                description: endedAt is when the request was done, or failed.
                format: date-time
                type: string
              failed:
                description: failed counts the removals that could not be carried
                  out.
                format: int32
                type: integer
              failures:
                description: failures says why, for the first 20 of those.
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              observedGeneration:
                description: |-
                  observedGeneration is the metadata.generation that this status describes. It
                  is -1 until the operator has seen the object.
                format: int64
                type: integer
            type: object
        type: object
    served: true
    storage: true
    subresources:
      status: {}
