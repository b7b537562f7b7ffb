---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: scimcounters.kubescim.io
spec:
  group: kubescim.io
  names:
    categories:
    - scim
    kind: ScimCounter
    listKind: ScimCounterList
    plural: scimcounters
    singular: scimcounter
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .metadata.annotations.kubescim\.io/newest
      name: Newest
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: |-
          ScimCounter holds the next number of each of a tenant's sequences. Only the
          operator, or a restore, writes it. Without it the sequences start again and skip
          the numbers in use, so that those of deleted resources are given a second time.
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
            description: spec holds the counters.
            properties:
              data:
                description: data is a line of JSON for each sequence, compressed
                  with gzip.
                format: byte
                type: string
            type: object
        type: object
    served: true
    storage: true
    subresources: {}
