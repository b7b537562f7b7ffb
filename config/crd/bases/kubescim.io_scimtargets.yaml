---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: scimtargets.kubescim.io
spec:
  group: kubescim.io
  names:
    categories:
    - scim
    kind: ScimTarget
    listKind: ScimTargetList
    plural: scimtargets
    singular: scimtarget
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.inStep
      name: In Step
      type: integer
    - jsonPath: .status.pending
      name: Pending
      type: integer
    - jsonPath: .status.failed
      name: Failed
      type: integer
    - jsonPath: .status.held
      name: Held
      type: integer
    - jsonPath: .status.oldestPendingRemoval
      name: Oldest Removal
      type: date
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
          ScimTarget keeps an outside system in step with the directory, by SCIM or by
          signed webhooks. Deleting it leaves the other side as it is.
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
            description: |-
              spec says what is sent, and where. Its writer must be allowed to get the
              Secret, and to list each kind that is sent.
            properties:
              adopt:
                description: |-
                  adopt takes over an account or group that the application has already, if it
                  is the only match. One that was adopted is never deleted. Defaults to false,
                  and a match is then reported as a failure. It is for scim only.
                type: boolean
              attributes:
                description: |-
                  attributes adds to, or replaces, what is sent of a user: userName,
                  externalId, name, displayName, the primary email and active. It has at most
                  100 entries.
                items:
                  description: AttributeMapping gives one attribute of an account
                    its value.
                  properties:
                    path:
                      description: |-
                        path is the attribute in the application, such as "title", "name.givenName"
                        or an extension's, after its URI. A part of a list, such as "emails.value",
                        makes a list of one primary element. It is required.
                      type: string
                    value:
                      description: |-
                        value is a CEL expression over resource, as in a computed attribute. By
                        default it is the user's own value at path. It cannot read a sensitive one.
                      type: string
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              dryRun:
                description: |-
                  dryRun reads the application and writes nothing to it. kubescim target plan
                  then shows what would be sent. Defaults to false.
                type: boolean
              groups:
                description: |-
                  groups selects these groups, at most 500, and their members. A member of a
                  nested group is sent as a direct member. By default every user and group is
                  selected.
                items:
                  description: GroupReference picks a group. It has exactly one of
                    id and displayName.
                  properties:
                    displayName:
                      description: |-
                        displayName picks whichever group has this name now, compared as in a filter.
                        Once it is free, any client that can write groups can take it.
                      type: string
                    id:
                      description: |-
                        id is the group's SCIM id, which is its metadata.name. SCIM clients cannot
                        choose ids, so this is the safer way.
                      type: string
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              interval:
                description: |-
                  interval is how often the application is read, and repaired, such as "30m".
                  Defaults to "1h". Changes in the directory do not wait for it.
                type: string
              matchOn:
                description: |-
                  matchOn is the attribute by which a user's account is found. It must be one
                  that is sent, and is compared as its caseExact says. Defaults to "userName".
                  Groups are found by displayName. It is for scim only.
                type: string
              onLeave:
                description: |-
                  onLeave says what becomes of the account of a user who is deleted or leaves
                  the selection: Deactivate, which is the default, or Delete. A user who is
                  only inactive is always deactivated.
                type: string
              protected:
                description: |-
                  protected lists accounts that are never touched, by their userName or id in
                  the application, and groups by their displayName or id. It is for scim only.
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              removalGuard:
                description: |-
                  removalGuard holds the removals of users who leave the selection, once they
                  are too many. It never holds those of inactive or deleted users.
                properties:
                  limit:
                    description: |-
                      limit is how many users one source may delete, deactivate, take out of a
                      group or give another bound subject within the window. With 0, every removal
                      needs approval. In a ScimTarget, it is how many may leave the selection.
                      Defaults to 50, and can be at most 50,000.
                    format: int32
                    type: integer
                  window:
                    description: |-
                      window is how long a user counts against the limit, such as "1h" (the
                      default) or "1d".
                    type: string
                type: object
              resourceTypes:
                description: |-
                  resourceTypes names the custom types that a webhook gets too. Each is sent
                  whole, apart from what a SCIM client could not read, and sensitive values.
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              scim:
                description: scim provisions an application through its SCIM 2.0 API.
                properties:
                  additionsPerHour:
                    description: |-
                      additionsPerHour limits the new accounts, and the new members of each group.
                      With 0, which is the default, there is no limit.
                    format: int32
                    type: integer
                  caBundle:
                    description: |-
                      caBundle is the PEM text of the certificate authorities to trust. Defaults
                      to the system's.
                    type: string
                  concurrency:
                    description: |-
                      concurrency is how many resources are sent at once, from 1 to 32.
                      Deactivations have as many more, and so have other removals. Defaults to 4.
                    format: int32
                    type: integer
                  createAdoptsByEmail:
                    description: |-
                      createAdoptsByEmail says that a create takes over any account with the same
                      email. Such an account is then looked for first, and counts as a match.
                      Defaults to false.
                    type: boolean
                  createOnly:
                    description: |-
                      createOnly lists the paths of a user's attributes that are sent in a create,
                      and never changed.
                    items:
                      type: string
                    type: array
                    x-kubernetes-list-type: atomic
                  deleteUsers:
                    description: |-
                      deleteUsers says whether the application can delete an account. If not,
                      onLeave: Delete deactivates it. Defaults to true.
                    type: boolean
                  groupUpdates:
                    description: groupUpdates is Patch, which is the default, or Put.
                    type: string
                  maxMembersPerRequest:
                    description: maxMembersPerRequest is from 1 to 1,000. Defaults
                      to 100.
                    format: int32
                    type: integer
                  oauth2:
                    description: oauth2 gets tokens with OAuth client credentials.
                    properties:
                      clientID:
                        description: clientID is the client's id. It is required.
                        type: string
                      clientSecretRef:
                        description: clientSecretRef has the client's secret. It is
                          required.
                        properties:
                          key:
                            description: key is the key whose value is the token.
                              It is required.
                            type: string
                          name:
                            description: name is the Secret's name. It is required.
                            type: string
                        type: object
                      parameters:
                        additionalProperties:
                          type: string
                        description: parameters are further fields of the token request,
                          such as audience.
                        type: object
                      scopes:
                        description: scopes are asked for with each token.
                        items:
                          type: string
                        type: array
                        x-kubernetes-list-type: atomic
                      tokenURL:
                        description: |-
                          tokenURL is the token endpoint. The rules for url hold for it too. It is
                          required.
                        type: string
                    type: object
                  omit:
                    description: omit lists the paths of attributes that are never
                      sent.
                    items:
                      type: string
                    type: array
                    x-kubernetes-list-type: atomic
                  paging:
                    description: |-
                      paging says how the first page of a list is asked for: Index, which is the
                      default, or Cursor. A nextCursor is followed either way.
                    type: string
                  preset:
                    description: |-
                      preset sets the switches for a known application: Generic, which is the
                      default, Atlassian, AWS, Databricks, GitHub, Grafana, Keycloak, Slack or
                      Zoom. A switch that is set beside it wins.
                    type: string
                  primaryOnly:
                    description: |-
                      primaryOnly lists the paths of lists of which only the primary element is
                      sent.
                    items:
                      type: string
                    type: array
                    x-kubernetes-list-type: atomic
                  readMembers:
                    description: |-
                      readMembers says how a group's members are read: Group, which is the
                      default, gets the group; Attribute adds attributes=members to that; Filter
                      asks for each user's groups; None trusts the record of what was sent.
                    type: string
                  removeMembers:
                    description: |-
                      removeMembers is Filter, which is the default, for the path
                      members[value eq "id"], or List, for the path members with a list of values.
                      An application that follows the RFC empties the group when it gets a List.
                    type: string
                  requestsPerMinute:
                    description: |-
                      requestsPerMinute limits all requests. Removals go first within it. With 0
                      there is no limit.
                    format: int32
                    type: integer
                  sendGroups:
                    description: |-
                      sendGroups says whether the application gets groups and their members.
                      Without it, spec.groups only selects users. Defaults to true.
                    type: boolean
                  tokenSecretRef:
                    description: |-
                      tokenSecretRef has a bearer token. The tenant's namespace must grant the
                      operator get on the Secret.
                    properties:
                      key:
                        description: key is the key whose value is the token. It is
                          required.
                        type: string
                      name:
                        description: name is the Secret's name. It is required.
                        type: string
                    type: object
                  url:
                    description: |-
                      url is the API's base, to which /Users and /Groups are added. It must use
                      https, and its host must be in the operator's --target-hosts. After a change,
                      accounts are matched again as if the state had been lost. It is required.
                    type: string
                  userUpdates:
                    description: |-
                      userUpdates is Patch, which is the default, or Put. A deactivation is tried
                      as a PATCH either way.
                    type: string
                  verifyRemovals:
                    description: |-
                      verifyRemovals has each removal read back before it counts as done. Defaults
                      to true.
                    type: boolean
                type: object
              suspend:
                description: |-
                  suspend stops all requests, so leavers keep their accounts until it is
                  unset. Defaults to false.
                type: boolean
              userFilter:
                description: |-
                  userFilter is a SCIM filter that a user must match too. Like a group's
                  memberFilter, it reads only the user's own values.
                type: string
              webhook:
                description: |-
                  webhook posts an event for each change, signed as the Standard Webhooks
                  specification says.
                properties:
                  caBundle:
                    description: |-
                      caBundle is the PEM text of the certificate authorities to trust. Defaults
                      to the system's.
                    type: string
                  concurrency:
                    description: |-
                      concurrency is how many resources are sent at once, from 1 to 32.
                      Deactivations have as many more, and so have other removals. Defaults to 4.
                    format: int32
                    type: integer
                  requestsPerMinute:
                    description: |-
                      requestsPerMinute limits all requests. Removals go first within it. With 0
                      there is no limit.
                    format: int32
                    type: integer
                  secretRef:
                    description: |-
                      secretRef has the signing secret: "whsec_" and 24 to 64 bytes in base64.
                      With several, separated by white space, each event has a signature by each.
                      It is required.
                    properties:
                      key:
                        description: key is the key whose value is the token. It is
                          required.
                        type: string
                      name:
                        description: name is the Secret's name. It is required.
                        type: string
                    type: object
                  url:
                    description: |-
                      url gets a POST for each event. It must use https, and its host must be in
                      the operator's --target-hosts. It is required.
                    type: string
                type: object
            type: object
          status:
            default:
              observedGeneration: -1
            description: status says how far the other side is in step.
            properties:
              conditions:
                description: |-
                  conditions holds Ready, which says whether the target works as a whole, and
                  Delivered, which says whether anything is left to send. RemovalsHeld and
                  AccountsMatched are present while they need a person.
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
              failed:
                description: failed counts those whose latest attempt failed. They
                  are tried again.
                format: int32
                type: integer
              failures:
                description: failures has the first 20 failures, starting with removals.
                items:
                  description: TargetFailure is a resource that could not be sent.
                  properties:
                    id:
                      description: id is its id in the directory.
                      type: string
                    message:
                      description: message says what failed, and why.
                      type: string
                    name:
                      description: name is its userName or displayName, or its id
                        if that is pii.
                      type: string
                    resourceType:
                      description: resourceType is the name of its type, such as User.
                      type: string
                  required:
                  - id
                  - message
                  - name
                  - resourceType
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              hasState:
                description: |-
                  hasState says that ScimTargetStates have been stored, so that their absence
                  is known to be a loss.
                type: boolean
              held:
                description: held counts the users whose removal waits for kubescim
                  removals approve.
                format: int32
                type: integer
              inStep:
                description: inStep counts the selected resources that the other side
                  has as they are.
                format: int32
                type: integer
              lastRead:
                description: lastRead is when the application was last read in full.
                format: date-time
                type: string
              observedGeneration:
                description: |-
                  observedGeneration is the metadata.generation that this status describes. It
                  is -1 until the operator has seen the object.
                format: int64
                type: integer
              oldestPendingRemoval:
                description: |-
                  oldestPendingRemoval is since when the oldest removal has waited to be
                  delivered. It leaves out those that are held.
                format: date-time
                type: string
              pending:
                description: pending counts those for which something is still to
                  be sent.
                format: int32
                type: integer
              unmatched:
                description: |-
                  unmatched counts the active accounts that match nobody, after the target's
                  state was lost. A leaver's may be among them.
                format: int32
                type: integer
              unmatchedAccounts:
                description: unmatchedAccounts has the userNames of the first 100
                  of those.
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
            type: object
        type: object
    served: true
    storage: true
    subresources:
      status: {}
