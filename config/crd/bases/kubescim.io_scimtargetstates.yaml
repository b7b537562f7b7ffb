---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: scimtargetstates.kubescim.io
spec:
  group: kubescim.io
  names:
    categories:
    - scim
    kind: ScimTargetState
    listKind: ScimTargetStateList
    plural: scimtargetstates
    singular: scimtargetstate
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .metadata.annotations.kubescim\.io/newest
      name: Written
      type: string
    - jsonPath: .metadata.annotations.kubescim\.io/bytes
      name: Bytes
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: |-
          ScimTargetState holds a part of what a ScimTarget's other side has
          acknowledged: remote ids, digests and memberships. Only the operator, or a
          restore, writes it. Deleting it has the target match its accounts again.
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
            description: spec holds the state's head, or some of its entries.
            properties:
              data:
                description: data is lines of JSON, compressed with gzip.
                format: byte
                type: string
            type: object
        type: object
    served: true
    storage: true
    subresources: {}
