---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: scimtenants.kubescim.io
spec:
  group: kubescim.io
  names:
    categories:
    - scim
    kind: ScimTenant
    listKind: ScimTenantList
    plural: scimtenants
    singular: scimtenant
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.url
      name: URL
      type: string
    - jsonPath: .status.users
      name: Users
      type: integer
    - jsonPath: .status.groups
      name: Groups
      type: integer
    - jsonPath: .status.customResources
      name: Custom
      priority: 1
      type: integer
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
          ScimTenant turns on the SCIM endpoint for its namespace, at
          /scim/<namespace>/v2. It must be named "default". Deleting it closes the
          endpoint and deletes no data.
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
            description: spec says who may call the endpoint, and how it behaves.
            properties:
              baseURL:
                description: |-
                  baseURL is the full public URL that stands for /scim/<namespace>/v2, such as
                  "https://scim.example.com/scim/acme/v2". Locations in responses start with
                  it. By default they are built from each request's Host header, which a proxy
                  may have changed.
                type: string
              clients:
                description: clients lists who may call the endpoint. With none, every
                  request gets 401.
                items:
                  description: |-
                    Client is one caller of the endpoint. It has exactly one of tokenSHA256,
                    tokenSecretRef, serviceAccount and oidc.
                  properties:
                    access:
                      description: |-
                        access is Read (the default), Write (also creates, changes and deletes
                        resources) or Admin (also administers schemas and compares passwords).
                      type: string
                    expiresAt:
                      description: expiresAt is when the client starts to get 401.
                        By default it never does.
                      format: date-time
                      type: string
                    name:
                      description: |-
                        name identifies the client in logs, Events and status.clients. It is
                        required, unique in the tenant, and at most 63 characters long.
                      type: string
                    oidc:
                      description: oidc accepts JWTs from an OpenID Connect issuer.
                      properties:
                        audience:
                          description: |-
                            audience must be in a token's aud claim. Give each tenant its own. It is
                            required.
                          type: string
                        caBundle:
                          description: |-
                            caBundle is the PEM text of the certificate authorities to trust for the
                            issuer. Defaults to the system's.
                          type: string
                        issuer:
                          description: |-
                            issuer is an https URL, exactly as in the tokens' iss claim. It must serve
                            its discovery document from that host. Its keys must be there too, unless it
                            is Microsoft Entra or Google, or the operator's --oidc-key-hosts lists their
                            host. It is required.
                          type: string
                        subject:
                          description: subject must equal a token's sub claim. It
                            is required.
                          type: string
                      type: object
                    schemaPrefixes:
                      description: |-
                        schemaPrefixes limits an Admin client to writing the schemas whose id starts
                        with one of these, in any letter case, such as "urn:acme:". It gets 403 for
                        any other schema and for the built-in ones, and cannot make a change that
                        could fail another client's writes. By default it may write every schema.
                      items:
                        type: string
                      type: array
                      x-kubernetes-list-type: atomic
                    scope:
                      description: |-
                        scope limits what the client sees and changes. An Admin client cannot have
                        one. By default there is no limit.
                      properties:
                        hide:
                          description: |-
                            hide lists the attribute paths and schema URIs that do not exist for the
                            client. Their stored values survive its writes. Defaults to none.
                          items:
                            type: string
                          type: array
                          x-kubernetes-list-type: atomic
                        operations:
                          description: |-
                            operations lists the writes that the client may make: Create, Update and
                            Delete. Any other gets 403. Defaults to all three.
                          items:
                            description: Operation is a kind of write.
                            type: string
                          type: array
                          x-kubernetes-list-type: atomic
                        resourceTypes:
                          description: |-
                            resourceTypes names the types that exist for the client, such as User and
                            Group. Defaults to all.
                          items:
                            type: string
                          type: array
                          x-kubernetes-list-type: atomic
                        resources:
                          description: |-
                            resources is All (the default) or Own. With Own, only the resources of the
                            client's source exist for it, and its writes to a group keep the members that
                            it cannot see.
                          type: string
                        write:
                          description: |-
                            write lists the attribute paths and schema URIs that the client may change. A
                            write leaves the others as they are and applies the rest, but one that would
                            remove such a value gets 403. Defaults to all.
                          items:
                            type: string
                          type: array
                          x-kubernetes-list-type: atomic
                      type: object
                    serviceAccount:
                      description: serviceAccount accepts a Kubernetes ServiceAccount's
                        tokens.
                      properties:
                        audience:
                          description: |-
                            audience is what a token must have been issued for. Defaults to
                            "kubescim.io/<the tenant's namespace>", so that a token for another tenant
                            does not work here.
                          type: string
                        name:
                          description: name is the ServiceAccount's name. It is required.
                          type: string
                        namespace:
                          description: namespace is the ServiceAccount's namespace.
                            Defaults to the tenant's.
                          type: string
                      type: object
                    source:
                      description: |-
                        source names the system that writes through this client. What the client
                        creates gets it as the annotation kubescim.io/source. Two clients can share
                        one while a token is rotated. Defaults to the client's name.
                      type: string
                    tokenSHA256:
                      description: |-
                        tokenSHA256 is the SHA-256 digest of the client's bearer token, in hex:
                        printf %s "$TOKEN" | sha256sum. The digest of a long random token is safe to
                        keep in Git.
                      type: string
                    tokenSecretRef:
                      description: |-
                        tokenSecretRef names a Secret, in the tenant's namespace, that holds the
                        token. The namespace must grant the operator "get" on it. White space around
                        the value, such as a trailing newline, is no part of the token.
                      properties:
                        key:
                          description: key is the key whose value is the token. It
                            is required.
                          type: string
                        name:
                          description: name is the Secret's name. It is required.
                          type: string
                      type: object
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              dialect:
                description: |-
                  dialect is Compatible (the default), which accepts the ways in which
                  identity providers are known to depart from the RFCs, or Strict, which
                  refuses them.
                type: string
              history:
                description: |-
                  history says how long the record of changes, refusals and roles is kept, and
                  how large it may grow. It is on by default.
                properties:
                  maxBytes:
                    allOf:
                    - pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                    - pattern: ^[+-]?[0-9.]{1,30}([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]{1,2})?$
                    anyOf:
                    - type: integer
                    - type: string
                    description: |-
                      maxBytes is the most that the history may take once compressed, up to "64Mi".
                      When a share of it is full, its oldest entries go. Defaults to "16Mi".
                    x-kubernetes-int-or-string: true
                  retention:
                    description: |-
                      retention is how long entries are kept, such as "720h" (the default) or
                      "90d". Copies of what SCIM clients deleted stay for at least a day. "0s" turns
                      history off and deletes all of it, so that nothing can be undone.
                    type: string
                type: object
              lifecycle:
                description: |-
                  lifecycle names the attributes that hold a user's first and last day. Outside
                  those dates the user is served with active: false, and has no role. By default
                  dates have no such effect.
                properties:
                  activeFrom:
                    description: activeFrom is the path of the attribute that holds
                      the first day or moment.
                    type: string
                  activeUntil:
                    description: |-
                      activeUntil is the path of the attribute that holds the last day, or the moment
                      of the end. A date with no time includes the whole of that day.
                    type: string
                  timeZone:
                    description: |-
                      timeZone is the IANA name, such as "Europe/Berlin", of the zone in which a date
                      or time without one is read. Defaults to UTC.
                    type: string
                type: object
              limits:
                description: |-
                  limits lowers the operator's limits for this tenant. A higher value has no
                  effect.
                properties:
                  maxBytes:
                    allOf:
                    - pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                    - pattern: ^[+-]?[0-9.]{1,30}([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]{1,2})?$
                    anyOf:
                    - type: integer
                    - type: string
                    description: |-
                      maxBytes is the most that the tenant may store, such as "64Mi". Each object
                      counts with its spec, its labels and annotations, and 512 bytes more. A write
                      that would grow past it is refused, over SCIM and through Kubernetes alike,
                      unless it deactivates a user or removes something. Defaults to the operator's
                      --max-bytes-per-tenant, which is 256Mi unless changed.
                    x-kubernetes-int-or-string: true
                  maxRequestsInFlight:
                    description: |-
                      maxRequestsInFlight is the most requests that one replica serves for the
                      tenant at once. Others wait briefly, then get 429. Defaults to the
                      operator's --max-requests-in-flight, which is 256 unless changed.
                    format: int32
                    type: integer
                  maxResources:
                    description: |-
                      maxResources is the most users, groups and custom resources that the tenant
                      may hold in all. At the limit, creates are refused, over SCIM and through
                      Kubernetes alike. Defaults to the operator's --max-resources-per-tenant,
                      which is 150,000 unless changed.
                    format: int32
                    type: integer
                type: object
              managerOnDelete:
                description: |-
                  managerOnDelete is onDelete for the enterprise manager, with no schema to
                  replace. Clear removes a manager whom a SCIM client deletes from all their
                  reports, and Keep leaves the id. With either, a user whose manager does not
                  exist has ReferencesResolved=False. By default the id stays, and is not reported.
                type: string
              mcp:
                description: |-
                  mcp serves the Model Context Protocol at /scim/<namespace>/mcp, to the same
                  clients with the same access. Defaults to false.
                type: boolean
              me:
                description: |-
                  me lets an active user read their own resource at /Me, and nothing else, with
                  a JWT from an OpenID Connect issuer. Without it, /Me answers 501.
                properties:
                  attribute:
                    description: |-
                      attribute is the path of the User attribute that holds the claim's value. If
                      several users have that value, none is served. Defaults to "externalId".
                    type: string
                  audience:
                    description: |-
                      audience must be in a token's aud claim. Give each tenant its own. It is
                      required.
                    type: string
                  caBundle:
                    description: |-
                      caBundle is the PEM text of the certificate authorities to trust for the
                      issuer. Defaults to the system's.
                    type: string
                  claim:
                    description: |-
                      claim names the string claim that identifies the user. Choose one that users
                      cannot change. The claim "email" counts only if email_verified is true.
                      Defaults to "sub".
                    type: string
                  issuer:
                    description: |-
                      issuer is an https URL, exactly as in the tokens' iss claim. It must serve
                      its discovery document from that host. Its keys must be there too, unless it
                      is Microsoft Entra or Google, or the operator's --oidc-key-hosts lists their
                      host. It is required.
                    type: string
                type: object
              oauth:
                description: |-
                  oauth serves an OAuth 2.0 token endpoint at /oauth/token under the base URL.
                  There a client with a tokenSHA256 or a tokenSecretRef exchanges its name and
                  token for an access token that lasts an hour. The token itself goes on
                  working as a bearer token. Turning this off stops the access tokens. Defaults
                  to false.
                type: boolean
              passwords:
                description: |-
                  passwords says what happens to the passwords that clients send: Hash (the
                  default) stores a hash in the user's spec.sealed; Discard accepts them and
                  stores nothing.
                type: string
              paused:
                description: |-
                  paused makes the endpoint answer 429, also to deactivations. A provider may
                  wait for hours before it sends a refused change again. Writes through
                  Kubernetes go on. Defaults to false.
                type: boolean
              readOnlyValues:
                description: |-
                  readOnlyValues says what happens to a POST or PUT that would set or change a
                  readOnly attribute: Ignore (the default) drops that value and stores the
                  rest; Reject refuses the write. The same goes for any write, a PATCH too, of
                  an attribute outside the client's scope.write.
                type: string
              removalGuard:
                description: |-
                  removalGuard holds a source's removals, until a person decides, once they
                  have affected too many users in a short time. A held deactivation leaves a
                  leaver with access, so alert on it. By default there is no guard.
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
              schemaChanges:
                description: |-
                  schemaChanges says what happens to a change of a ScimSchema or
                  ScimResourceType that breaks data, breaks clients or changes served values.
                  Warn (the default) admits it with a warning, but denies a strict writer one
                  that harms stored resources. Approve denies it to every writer, unless the
                  same write sets the annotation kubescim.io/approve-change to the new spec's
                  digest.
                type: string
              unknownAttributes:
                description: |-
                  unknownAttributes says what happens to a SCIM write with an attribute that
                  no schema defines: Reject (the default) refuses the write; Ignore drops that
                  value and stores the rest.
                type: string
              unknownMembers:
                description: |-
                  unknownMembers says what happens to a SCIM write that gives a group a new
                  member whose id no user or group has: Reject (the default) refuses the write,
                  so the members that it removes stay too; Ignore drops that id and stores the
                  rest. Import and writes through Kubernetes are not affected.
                type: string
            type: object
          status:
            default:
              observedGeneration: -1
            description: status is what the operator last observed. It can always
              be rebuilt.
            properties:
              clients:
                description: |-
                  clients says when each client was last heard from, on any replica. One that
                  never was has no entry.
                items:
                  description: ClientStatus is the observed state of one of a tenant's
                    clients.
                  properties:
                    lastSeen:
                      description: lastSeen is the time of its latest authenticated
                        request, to within a minute.
                      format: date-time
                      type: string
                    name:
                      description: name is the client's name in spec.clients.
                      type: string
                  required:
                  - lastSeen
                  - name
                  type: object
                type: array
                x-kubernetes-list-map-keys:
                - name
                x-kubernetes-list-type: map
              conditions:
                description: |-
                  conditions holds Ready, which is False while the tenant is paused, its spec
                  is faulty, a client's Secret cannot be read, or an OIDC issuer is set up
                  wrongly. With a removal guard, it also holds RemovalsHeld.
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
              customResources:
                description: customResources counts the ScimResources in the namespace.
                format: int32
                type: integer
              groups:
                description: groups counts the ScimGroups in the namespace.
                format: int32
                type: integer
              history:
                description: |-
                  history says how far back each share of the history reaches. An empty share
                  has no entry.
                items:
                  description: HistoryStatus says how far back one share of the history
                    reaches.
                  properties:
                    share:
                      description: |-
                        share is changes, confirmations, copies, kubernetes-copies, refusals, roles or
                        deliveries.
                      type: string
                    since:
                      description: since is the time of its oldest entry.
                      format: date-time
                      type: string
                  required:
                  - share
                  - since
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              issuers:
                description: |-
                  issuers says which of the first 16 OIDC issuers in the spec have given their
                  keys, and which are set up wrongly. One that has never answered has no entry.
                  An outage changes no entry.
                items:
                  description: IssuerStatus is the observed state of an OIDC issuer
                    that a tenant trusts.
                  properties:
                    caBundleSHA256:
                      description: |-
                        caBundleSHA256 is the SHA-256 digest, in hex, of the caBundle that the issuer
                        was checked with. It is absent for the system's authorities.
                      type: string
                    issuer:
                      description: issuer is the issuer's URL, as in the spec.
                      type: string
                    problem:
                      description: |-
                        problem says why the issuer's tokens get 401, and how to fix that. It is
                        absent for an issuer that has given its keys, until that has shown a fault
                        for 15 minutes on end.
                      type: string
                  required:
                  - issuer
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              observedGeneration:
                description: |-
                  observedGeneration is the metadata.generation that this status describes. It
                  is -1 until the operator has seen the object.
                format: int64
                type: integer
              senders:
                description: |-
                  senders says which clients have sent a former name, or the name of an
                  attribute that is deprecated or not persisted, on any replica. An entry goes
                  when its name is none of these any more, or its client is removed. There are
                  at most 200. kubescim schema usage shows them.
                items:
                  description: SenderStatus says that a client has sent a name that
                    is meant to go.
                  properties:
                    attribute:
                      description: attribute is the name as the schema spells it,
                        such as room or desk.room.
                      type: string
                    client:
                      description: client is the client's name in spec.clients.
                      type: string
                    lastSent:
                      description: lastSent is the time of the latest request that
                        had it, to within a minute.
                      format: date-time
                      type: string
                    schema:
                      description: schema is the id of the schema that defines the
                        attribute.
                      type: string
                  required:
                  - attribute
                  - client
                  - lastSent
                  - schema
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              sendersOverflowedAt:
                description: |-
                  sendersOverflowedAt is when a sender was last left out because senders was
                  full, to within a minute. While it is set, senders may be incomplete. It goes
                  when no attribute has a former name, is deprecated or is not persisted.
                format: date-time
                type: string
              suspended:
                description: suspended counts the ScimUsers that are suspended. It
                  is absent if none is.
                format: int32
                type: integer
              tokenURL:
                description: |-
                  tokenURL is the OAuth token endpoint to give to an identity provider. It is
                  url followed by /oauth/token, and is absent unless spec.oauth is true.
                type: string
              url:
                description: |-
                  url is the base URL to give to an identity provider: spec.baseURL, or else
                  the tenant's path under the operator's --external-url. With neither, it is
                  the path alone.
                type: string
              users:
                description: users counts the ScimUsers in the namespace.
                format: int32
                type: integer
              withoutSource:
                description: |-
                  withoutSource counts the resources that belong to no source. It is present
                  while a client has scope.resources: Own, since that client cannot see or
                  deactivate them.
                format: int32
                type: integer
            type: object
        type: object
    served: true
    storage: true
    subresources:
      status: {}
