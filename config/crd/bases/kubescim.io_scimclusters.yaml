---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: scimclusters.kubescim.io
spec:
  group: kubescim.io
  names:
    categories:
    - scim
    kind: ScimCluster
    listKind: ScimClusterList
    plural: scimclusters
    singular: scimcluster
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.server
      name: Server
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
          ScimCluster grants roles in another cluster to the active members of this
          directory's groups, with the rights of a kubeconfig. Deleting it revokes them.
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
              spec says who gets which role in which cluster. Its writer must be allowed to
              get the Secret, and to list users and groups.
            properties:
              bindings:
                description: 'bindings are the roles to grant: at most 200.'
                items:
                  description: ClusterBinding is a ScimRoleBinding whose role and
                    namespaces are those of another cluster.
                  properties:
                    clusterWide:
                      description: |-
                        clusterWide grants a ClusterRole everywhere, by ClusterRoleBindings. Defaults
                        to false.
                      type: boolean
                    group:
                      description: |-
                        group picks a ScimGroup in this namespace, by id or by displayName. It is
                        required. While there is no such group, nobody has the role.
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
                    name:
                      description: |-
                        name is unique in this ScimCluster, and is part of the names of the bindings
                        in the other cluster. It is required.
                      type: string
                    namespaces:
                      description: |-
                        namespaces lists where the role is granted, by RoleBindings: at most 500.
                        Set either this or clusterWide.
                      items:
                        type: string
                      type: array
                      x-kubernetes-list-type: atomic
                    roleRef:
                      description: roleRef names the role to grant. It is required.
                      properties:
                        apiGroup:
                          description: apiGroup can only be rbac.authorization.k8s.io,
                            which is the default.
                          type: string
                        kind:
                          description: |-
                            kind is ClusterRole, or Role for the Role of that name in each of the
                            namespaces. It is required.
                          type: string
                        name:
                          description: name is the role's name. It is required.
                          type: string
                      type: object
                    subject:
                      description: |-
                        subject says what a member's Kubernetes user name is. By default it is the
                        userName, with no prefix.
                      properties:
                        attribute:
                          description: |-
                            attribute is the path of the User attribute that holds the name, such as
                            "externalId" or "emails.value". Of a list, the primary element counts, or else
                            the first. Letter case must be as the cluster's authenticator gives it.
                            Defaults to "userName".
                          type: string
                        prefix:
                          description: |-
                            prefix goes before the value. Set it to the API server's user name prefix for
                            the identity provider, such as "oidc:". Without one, a SCIM client can name
                            any user of the cluster.
                          type: string
                      type: object
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              kubeConfigSecretRef:
                description: |-
                  kubeConfigSecretRef has a kubeconfig, whose current context is used. Its
                  server must be in the operator's --target-hosts. It may name no program, file
                  or proxy, and must verify TLS. It is required.
                properties:
                  key:
                    description: key is the key whose value is the token. It is required.
                    type: string
                  name:
                    description: name is the Secret's name. It is required.
                    type: string
                type: object
            type: object
          status:
            default:
              observedGeneration: -1
            description: status is what the operator last observed, and which cluster
              has the grants.
            properties:
              bindings:
                description: bindings has the state of each of spec.bindings.
                items:
                  description: ClusterBindingStatus is the observed state of one binding
                    of a ScimCluster.
                  properties:
                    groupID:
                      description: groupID is the id of the group that the binding
                        picks, if it picks one.
                      type: string
                    message:
                      description: message explains the reason.
                      type: string
                    name:
                      description: name is that of the binding.
                      type: string
                    reason:
                      description: |-
                        reason is as in the Ready condition of a ScimRoleBinding, so Bound says that
                        the binding is in place.
                      type: string
                    subjects:
                      description: subjects counts the user names that have the role
                        through this binding.
                      format: int32
                      type: integer
                  required:
                  - name
                  - reason
                  - subjects
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              clusterID:
                description: |-
                  clusterID is the uid of the namespace kube-system in the cluster that has the
                  grants, if the kubeconfig may read that. A kubeconfig for another is not used.
                type: string
              conditions:
                description: |-
                  conditions holds Ready, which is False while the cluster cannot be reached or
                  a binding is not in place. BindingsAccountedFor is present while it is False.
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
              server:
                description: server is that cluster's address. Without a clusterID,
                  it identifies it.
                type: string
            type: object
        type: object
    served: true
    storage: true
    subresources:
      status: {}
