---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: scimschemas.kubescim.io
spec:
  group: kubescim.io
  names:
    categories:
    - scim
    kind: ScimSchema
    listKind: ScimSchemaList
    plural: scimschemas
    singular: scimschema
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.id
      name: ID
      type: string
    - jsonPath: .spec.extends
      name: Extends
      priority: 1
      type: string
    - jsonPath: .status.resources
      name: Resources
      type: integer
    - jsonPath: .status.invalidResources
      name: Invalid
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
    - jsonPath: .status.digest
      name: Digest
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: |-
          ScimSchema defines attributes and their rules (RFC 7643 section 7), for an
          extension or a custom resource type. It governs writes through Kubernetes and
          through SCIM alike, as soon as it is applied.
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
            description: spec is the schema in SCIM form, with constraints added.
            properties:
              attributes:
                description: |-
                  attributes lists the attributes that the schema defines. Removing one
                  deletes no data: its values stay stored and are no longer served.
                items:
                  description: |
                    Attribute is a top-level attribute. If it is complex, it has sub-attributes.
                  properties:
                    audit:
                      description: |-
                        audit adds the old and the new value to the operator's audit log when a SCIM
                        write changes it. Defaults to false, which logs only the attribute's name.
                      type: boolean
                    canonicalValues:
                      description: |-
                        canonicalValues suggests values to clients. Others are still accepted; use
                        enum to refuse them.
                      items:
                        type: string
                      type: array
                      x-kubernetes-list-type: atomic
                    caseExact:
                      description: |-
                        caseExact makes letter case count in filters, sorting and uniqueness. For
                        strings it defaults to false. Values are stored as sent either way.
                      type: boolean
                    checkReference:
                      description: |-
                        checkReference refuses a SCIM write that does not name an existing resource
                        of one of the referenceTypes. Defaults to false, and to true for a group's
                        members. Objects applied through Kubernetes may still arrive in any
                        order.
                      type: boolean
                    computed:
                      description: |-
                        computed is a CEL expression over resource, whose result is served as the
                        value. The attribute is then readOnly, and is never stored. The expression
                        reads the resource's own values, but no sensitive or computed one, and the
                        attribute is pii, internal or hidden from a client if any of those is. Where
                        it fails there is no value, and the resource has ValuesComputed=False.
                      type: string
                    csvColumn:
                      description: |-
                        csvColumn is the column heading for CSV import and export. Defaults to the
                        attribute's path.
                      type: string
                    csvMappings:
                      description: |-
                        csvMappings gives columns to the attribute's parts, such as its work element,
                        for CSV import and export. By default their headings are their paths.
                      items:
                        description: CSVMapping is a column of a table for an attribute,
                          or for a part of it.
                        properties:
                          default:
                            description: default is what an empty cell stands for
                              in a row that creates a resource.
                            type: string
                          formerHeading:
                            description: formerHeading is another heading that import
                              takes for the column.
                            type: string
                          heading:
                            description: heading is the column's heading. It is required.
                            type: string
                          separator:
                            description: separator stands between several values in
                              one cell. A list's defaults to a semicolon.
                            type: string
                          subAttribute:
                            description: |-
                              subAttribute is the part of a complex attribute that the column has. By default
                              it has the whole. With primary and no type, a cell names the primary element's type.
                            type: string
                          type:
                            description: type picks the element of a list whose sub-attribute
                              type has this value, such as work.
                            type: string
                        type: object
                      type: array
                      x-kubernetes-list-type: atomic
                    default:
                      description: |-
                        default is served when the attribute has no value, and is never stored. In
                        an extension or a complex value, it is served only if that extension or
                        value is present.
                      x-kubernetes-preserve-unknown-fields: true
                    deprecated:
                      description: |-
                        deprecated warns Kubernetes clients that set the attribute. SCIM clients are
                        not told. Defaults to false.
                      type: boolean
                    description:
                      description: description tells SCIM clients what the attribute
                        is for.
                      type: string
                    displayName:
                      description: |-
                        displayName is the attribute's label in forms and rendered pages. Defaults to
                        its name.
                      type: string
                    enum:
                      description: enum lists the only values allowed. By default
                        any value of the type is.
                      items:
                        x-kubernetes-preserve-unknown-fields: true
                      type: array
                      x-kubernetes-list-type: atomic
                    format:
                      description: |-
                        format, if date, makes a string a calendar date such as 2027-01-31, which
                        filters compare as a date. By default a string is any text.
                      type: string
                    formerNames:
                      description: |-
                        formerNames lists earlier names of the attribute. Values under them are
                        still read and accepted, and move to the current name at the resource's next
                        SCIM write.
                      items:
                        type: string
                      type: array
                      x-kubernetes-list-type: atomic
                    internal:
                      description: |-
                        internal hides the attribute from SCIM clients, so that it is read and
                        written only through Kubernetes. Defaults to false.
                      type: boolean
                    keys:
                      description: |-
                        keys names the sub-attributes that identify an element of a complex list.
                        They decide which elements are duplicates, and which one a PATCH add
                        updates. By default whole elements are compared.
                      items:
                        type: string
                      type: array
                      x-kubernetes-list-type: atomic
                    maxItems:
                      description: |-
                        maxItems is the most elements that a multi-valued attribute may have. By
                        default there is no limit.
                      format: int32
                      type: integer
                    maxLength:
                      description: |-
                        maxLength is the most Unicode code points that a string may have. By default
                        there is no limit.
                      format: int32
                      type: integer
                    maximum:
                      description: |-
                        maximum is the highest value that an integer or decimal may have. By default
                        there is no limit.
                      type: number
                    minLength:
                      description: |-
                        minLength is the fewest Unicode code points that a string may have. By
                        default there is no limit.
                      format: int32
                      type: integer
                    minimum:
                      description: |-
                        minimum is the lowest value that an integer or decimal may have. By default
                        there is no limit.
                      type: number
                    multiValued:
                      description: multiValued makes the value a list. Defaults to
                        false.
                      type: boolean
                    mutability:
                      description: |-
                        mutability is readWrite (the default), immutable (can be set once), readOnly
                        (can be set only through Kubernetes, at creation) or writeOnly (never
                        returned to SCIM clients). To change an immutable or readOnly value later, a
                        requester needs the RBAC verb "override" and the kubescim.io/override
                        annotation.
                      type: string
                    name:
                      description: |-
                        name is required. It starts with a letter, goes on with letters, digits,
                        "-", "_" or "$", and matches in any letter case. A sub-attribute may also be
                        named "$ref".
                      type: string
                    onDelete:
                      description: |-
                        onDelete says what a SCIM DELETE of the resource that the value names does to
                        the value: Keep (the default) leaves it, and Clear removes it. With either set,
                        a complex reference's $ref and display are derived from its value.
                      type: string
                    pattern:
                      description: |-
                        pattern is an RE2 regular expression that a string must match. It matches
                        anywhere in the string unless anchored with ^ and $.
                      type: string
                    persisted:
                      description: |-
                        persisted stores the values that SCIM clients send. Defaults to true; when
                        false, they are accepted and dropped.
                      type: boolean
                    pii:
                      description: pii masks the value in logs, error messages and
                        Events. Defaults to false.
                      type: boolean
                    referenceTypes:
                      description: |-
                        referenceTypes says what a reference may point to: names of resource types,
                        "external" or "uri".
                      items:
                        type: string
                      type: array
                      x-kubernetes-list-type: atomic
                    required:
                      description: |-
                        required refuses a write that leaves the attribute without a value. Defaults
                        to false.
                      type: boolean
                    returned:
                      description: |-
                        returned says when SCIM responses carry the value: "default" (unless the
                        client excludes it), "always", "request" (only when asked for) or "never".
                        Defaults to "default". It hides nothing from those who can read the
                        Kubernetes object; see sensitive.
                      type: string
                    searchable:
                      description: |-
                        searchable allows the attribute in a query's filter and sortBy. Defaults to
                        true; when false, such a query is refused.
                      type: boolean
                    sensitive:
                      description: |-
                        sensitive keeps the clear value out of the Kubernetes object: Hash stores a
                        hash, and the value is never served; Encrypt stores ciphertext, and the value
                        is served as the field "returned" says. Either way it can be set only over
                        SCIM, and cannot be unique, filtered or sorted. By default values are stored
                        in clear.
                      type: string
                    sequence:
                      description: |-
                        sequence gives each resource that has no value the next free number. It
                        implies uniqueness: server, and an update that omits the value keeps it.
                      properties:
                        digits:
                          description: |-
                            digits pads the number with zeros to at least this many digits. It is only for
                            a string. By default there is no padding.
                          format: int32
                          type: integer
                        prefix:
                          description: prefix goes before the number, as "E" does
                            in E0042. It is only for a string.
                          type: string
                        start:
                          description: start is the first number. Defaults to 1.
                          format: int64
                          type: integer
                      type: object
                    subAttributes:
                      description: |-
                        subAttributes lists the parts of a complex attribute. They cannot be complex
                        themselves.
                      items:
                        description: |
                          AttributeDefinition describes an attribute or a sub-attribute. The fields that
                          RFC 7643 does not define are enforced, but not shown under /v2/Schemas.
                        properties:
                          audit:
                            description: |-
                              audit adds the old and the new value to the operator's audit log when a SCIM
                              write changes it. Defaults to false, which logs only the attribute's name.
                            type: boolean
                          canonicalValues:
                            description: |-
                              canonicalValues suggests values to clients. Others are still accepted; use
                              enum to refuse them.
                            items:
                              type: string
                            type: array
                            x-kubernetes-list-type: atomic
                          caseExact:
                            description: |-
                              caseExact makes letter case count in filters, sorting and uniqueness. For
                              strings it defaults to false. Values are stored as sent either way.
                            type: boolean
                          checkReference:
                            description: |-
                              checkReference refuses a SCIM write that does not name an existing resource
                              of one of the referenceTypes. Defaults to false, and to true for a group's
                              members. Objects applied through Kubernetes may still arrive in any
                              order.
                            type: boolean
                          computed:
                            description: |-
                              computed is a CEL expression over resource, whose result is served as the
                              value. The attribute is then readOnly, and is never stored. The expression
                              reads the resource's own values, but no sensitive or computed one, and the
                              attribute is pii, internal or hidden from a client if any of those is. Where
                              it fails there is no value, and the resource has ValuesComputed=False.
                            type: string
                          csvColumn:
                            description: |-
                              csvColumn is the column heading for CSV import and export. Defaults to the
                              attribute's path.
                            type: string
                          csvMappings:
                            description: |-
                              csvMappings gives columns to the attribute's parts, such as its work element,
                              for CSV import and export. By default their headings are their paths.
                            items:
                              description: CSVMapping is a column of a table for an
                                attribute, or for a part of it.
                              properties:
                                default:
                                  description: default is what an empty cell stands
                                    for in a row that creates a resource.
                                  type: string
                                formerHeading:
                                  description: formerHeading is another heading that
                                    import takes for the column.
                                  type: string
                                heading:
                                  description: heading is the column's heading. It
                                    is required.
                                  type: string
                                separator:
                                  description: separator stands between several values
                                    in one cell. A list's defaults to a semicolon.
                                  type: string
                                subAttribute:
                                  description: |-
                                    subAttribute is the part of a complex attribute that the column has. By default
                                    it has the whole. With primary and no type, a cell names the primary element's type.
                                  type: string
                                type:
                                  description: type picks the element of a list whose
                                    sub-attribute type has this value, such as work.
                                  type: string
                              type: object
                            type: array
                            x-kubernetes-list-type: atomic
                          default:
                            description: |-
                              default is served when the attribute has no value, and is never stored. In
                              an extension or a complex value, it is served only if that extension or
                              value is present.
                            x-kubernetes-preserve-unknown-fields: true
                          deprecated:
                            description: |-
                              deprecated warns Kubernetes clients that set the attribute. SCIM clients are
                              not told. Defaults to false.
                            type: boolean
                          description:
                            description: description tells SCIM clients what the attribute
                              is for.
                            type: string
                          displayName:
                            description: |-
                              displayName is the attribute's label in forms and rendered pages. Defaults to
                              its name.
                            type: string
                          enum:
                            description: enum lists the only values allowed. By default
                              any value of the type is.
                            items:
                              x-kubernetes-preserve-unknown-fields: true
                            type: array
                            x-kubernetes-list-type: atomic
                          format:
                            description: |-
                              format, if date, makes a string a calendar date such as 2027-01-31, which
                              filters compare as a date. By default a string is any text.
                            type: string
                          formerNames:
                            description: |-
                              formerNames lists earlier names of the attribute. Values under them are
                              still read and accepted, and move to the current name at the resource's next
                              SCIM write.
                            items:
                              type: string
                            type: array
                            x-kubernetes-list-type: atomic
                          internal:
                            description: |-
                              internal hides the attribute from SCIM clients, so that it is read and
                              written only through Kubernetes. Defaults to false.
                            type: boolean
                          keys:
                            description: |-
                              keys names the sub-attributes that identify an element of a complex list.
                              They decide which elements are duplicates, and which one a PATCH add
                              updates. By default whole elements are compared.
                            items:
                              type: string
                            type: array
                            x-kubernetes-list-type: atomic
                          maxItems:
                            description: |-
                              maxItems is the most elements that a multi-valued attribute may have. By
                              default there is no limit.
                            format: int32
                            type: integer
                          maxLength:
                            description: |-
                              maxLength is the most Unicode code points that a string may have. By default
                              there is no limit.
                            format: int32
                            type: integer
                          maximum:
                            description: |-
                              maximum is the highest value that an integer or decimal may have. By default
                              there is no limit.
                            type: number
                          minLength:
                            description: |-
                              minLength is the fewest Unicode code points that a string may have. By
                              default there is no limit.
                            format: int32
                            type: integer
                          minimum:
                            description: |-
                              minimum is the lowest value that an integer or decimal may have. By default
                              there is no limit.
                            type: number
                          multiValued:
                            description: multiValued makes the value a list. Defaults
                              to false.
                            type: boolean
                          mutability:
                            description: |-
                              mutability is readWrite (the default), immutable (can be set once), readOnly
                              (can be set only through Kubernetes, at creation) or writeOnly (never
                              returned to SCIM clients). To change an immutable or readOnly value later, a
                              requester needs the RBAC verb "override" and the kubescim.io/override
                              annotation.
                            type: string
                          name:
                            description: |-
                              name is required. It starts with a letter, goes on with letters, digits,
                              "-", "_" or "$", and matches in any letter case. A sub-attribute may also be
                              named "$ref".
                            type: string
                          onDelete:
                            description: |-
                              onDelete says what a SCIM DELETE of the resource that the value names does to
                              the value: Keep (the default) leaves it, and Clear removes it. With either set,
                              a complex reference's $ref and display are derived from its value.
                            type: string
                          pattern:
                            description: |-
                              pattern is an RE2 regular expression that a string must match. It matches
                              anywhere in the string unless anchored with ^ and $.
                            type: string
                          persisted:
                            description: |-
                              persisted stores the values that SCIM clients send. Defaults to true; when
                              false, they are accepted and dropped.
                            type: boolean
                          pii:
                            description: pii masks the value in logs, error messages
                              and Events. Defaults to false.
                            type: boolean
                          referenceTypes:
                            description: |-
                              referenceTypes says what a reference may point to: names of resource types,
                              "external" or "uri".
                            items:
                              type: string
                            type: array
                            x-kubernetes-list-type: atomic
                          required:
                            description: |-
                              required refuses a write that leaves the attribute without a value. Defaults
                              to false.
                            type: boolean
                          returned:
                            description: |-
                              returned says when SCIM responses carry the value: "default" (unless the
                              client excludes it), "always", "request" (only when asked for) or "never".
                              Defaults to "default". It hides nothing from those who can read the
                              Kubernetes object; see sensitive.
                            type: string
                          searchable:
                            description: |-
                              searchable allows the attribute in a query's filter and sortBy. Defaults to
                              true; when false, such a query is refused.
                            type: boolean
                          sensitive:
                            description: |-
                              sensitive keeps the clear value out of the Kubernetes object: Hash stores a
                              hash, and the value is never served; Encrypt stores ciphertext, and the value
                              is served as the field "returned" says. Either way it can be set only over
                              SCIM, and cannot be unique, filtered or sorted. By default values are stored
                              in clear.
                            type: string
                          sequence:
                            description: |-
                              sequence gives each resource that has no value the next free number. It
                              implies uniqueness: server, and an update that omits the value keeps it.
                            properties:
                              digits:
                                description: |-
                                  digits pads the number with zeros to at least this many digits. It is only for
                                  a string. By default there is no padding.
                                format: int32
                                type: integer
                              prefix:
                                description: prefix goes before the number, as "E"
                                  does in E0042. It is only for a string.
                                type: string
                              start:
                                description: start is the first number. Defaults to
                                  1.
                                format: int64
                                type: integer
                            type: object
                          trim:
                            description: |-
                              trim strips leading and trailing blanks from strings written over SCIM.
                              Defaults to false. Values written through Kubernetes are never changed.
                            type: boolean
                          type:
                            description: |-
                              type is string (the default), boolean, decimal, integer, dateTime, binary,
                              reference or complex. Stored values of another type are kept and not served.
                            type: string
                          ui:
                            description: |-
                              ui lays the attribute out in forms and rendered pages. It has no effect on
                              what is accepted or served.
                            properties:
                              hidden:
                                description: hidden leaves the attribute out of forms.
                                  Defaults to false.
                                type: boolean
                              order:
                                description: |-
                                  order places the attribute among its siblings, lowest first. Those without one
                                  follow, in the schema's order.
                                format: int32
                                type: integer
                              pattern:
                                description: |-
                                  pattern is a regular expression that a form checks before it sends a value.
                                  No write is refused because of it; the attribute's own pattern does that.
                                type: string
                              widget:
                                description: |-
                                  widget is the control that a form uses: inputtext, textarea (for a string or a
                                  binary), checkbox (for a boolean) or combobox. By default it follows from the type.
                                type: string
                            type: object
                          uniqueness:
                            description: |-
                              uniqueness is none (the default), server (no two resources of a type in the
                              namespace share a value) or global (as server, and across the namespaces in
                              the operator's --global-uniqueness-namespaces).
                            type: string
                          valuesFrom:
                            description: |-
                              valuesFrom allows only values that other resources in the namespace hold.
                              Over SCIM any other value is refused. Through Kubernetes it is denied under
                              strict field validation, which kubectl apply asks for, and otherwise admitted
                              with a warning and Ready=False.
                            properties:
                              attribute:
                                description: |-
                                  attribute is the path of the attribute that holds them, such as "code".
                                  Defaults to id.
                                type: string
                              filter:
                                description: |-
                                  filter is a SCIM filter that picks which resources count, such as "open eq
                                  true". By default all do.
                                type: string
                              resourceType:
                                description: |-
                                  resourceType is the name of the type whose resources supply the values, such
                                  as "Site". It is required.
                                type: string
                            type: object
                          vendor:
                            additionalProperties:
                              x-kubernetes-preserve-unknown-fields: true
                            description: |-
                              vendor holds other vendors' properties of the attribute. They have no
                              effect, and are returned by the schema administration API only.
                            type: object
                        type: object
                      type: array
                      x-kubernetes-list-type: atomic
                    trim:
                      description: |-
                        trim strips leading and trailing blanks from strings written over SCIM.
                        Defaults to false. Values written through Kubernetes are never changed.
                      type: boolean
                    type:
                      description: |-
                        type is string (the default), boolean, decimal, integer, dateTime, binary,
                        reference or complex. Stored values of another type are kept and not served.
                      type: string
                    ui:
                      description: |-
                        ui lays the attribute out in forms and rendered pages. It has no effect on
                        what is accepted or served.
                      properties:
                        hidden:
                          description: hidden leaves the attribute out of forms. Defaults
                            to false.
                          type: boolean
                        order:
                          description: |-
                            order places the attribute among its siblings, lowest first. Those without one
                            follow, in the schema's order.
                          format: int32
                          type: integer
                        pattern:
                          description: |-
                            pattern is a regular expression that a form checks before it sends a value.
                            No write is refused because of it; the attribute's own pattern does that.
                          type: string
                        widget:
                          description: |-
                            widget is the control that a form uses: inputtext, textarea (for a string or a
                            binary), checkbox (for a boolean) or combobox. By default it follows from the type.
                          type: string
                      type: object
                    uniqueness:
                      description: |-
                        uniqueness is none (the default), server (no two resources of a type in the
                        namespace share a value) or global (as server, and across the namespaces in
                        the operator's --global-uniqueness-namespaces).
                      type: string
                    valuesFrom:
                      description: |-
                        valuesFrom allows only values that other resources in the namespace hold.
                        Over SCIM any other value is refused. Through Kubernetes it is denied under
                        strict field validation, which kubectl apply asks for, and otherwise admitted
                        with a warning and Ready=False.
                      properties:
                        attribute:
                          description: |-
                            attribute is the path of the attribute that holds them, such as "code".
                            Defaults to id.
                          type: string
                        filter:
                          description: |-
                            filter is a SCIM filter that picks which resources count, such as "open eq
                            true". By default all do.
                          type: string
                        resourceType:
                          description: |-
                            resourceType is the name of the type whose resources supply the values, such
                            as "Site". It is required.
                          type: string
                      type: object
                    vendor:
                      additionalProperties:
                        x-kubernetes-preserve-unknown-fields: true
                      description: |-
                        vendor holds other vendors' properties of the attribute. They have no
                        effect, and are returned by the schema administration API only.
                      type: object
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              description:
                description: description tells SCIM clients what the schema is for.
                type: string
              extends:
                description: |-
                  extends names resource types, such as User, that take this schema as an
                  optional extension, with no ScimResourceType to edit. By default the schema
                  applies only where a ScimResourceType names it.
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              id:
                description: |-
                  id is the schema's URI, such as "urn:ietf:params:scim:schemas:extension:badge:2.0:User". It is
                  required, and unique in the namespace whatever its letter case. The id of a
                  built-in schema replaces that schema; for User and Group, attributes can be
                  constrained or left out, but not added or retyped.
                type: string
              name:
                description: name is a short name for people, such as "Badge".
                type: string
              nestedIn:
                description: |-
                  nestedIn is the URI of another extension. This schema then extends each type that
                  has that one, and its values sit inside that one's object, under this schema's id.
                  By default they sit at the top of the resource.
                type: string
              rules:
                description: |-
                  rules lists conditions that span attributes. A write that makes one false is
                  refused.
                items:
                  description: Rule is a condition on a schema's values.
                  properties:
                    message:
                      description: |-
                        message is what the writer is told when the rule is false. By default the
                        rule itself is shown.
                      type: string
                    rule:
                      description: |-
                        rule is a CEL expression that must be true. In it, self holds the resource's
                        values for this schema, and oldSelf holds them as they were before the
                        write. A rule that mentions oldSelf runs only on updates. Sensitive
                        attributes cannot be read.
                      type: string
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              vendor:
                additionalProperties:
                  x-kubernetes-preserve-unknown-fields: true
                description: |-
                  vendor holds other vendors' properties of the schema. They have no effect,
                  and are returned by the schema administration API only.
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
                  conditions holds Ready, which is False while the definition is faulty,
                  repeats an older one, names something absent or waits to be deleted.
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
              digest:
                description: |-
                  digest identifies the spec that this status describes. The same spec has the
                  same digest in every tenant and cluster, and in kubescim lint. It is the value
                  that the annotation kubescim.io/approve-change takes.
                type: string
              invalidResources:
                description: |-
                  invalidResources counts the stored resources that break this definition.
                  Each names its faults in its own Ready condition.
                format: int32
                type: integer
              observedGeneration:
                description: |-
                  observedGeneration is the metadata.generation that this status describes. It
                  is -1 until the operator has seen the object.
                format: int64
                type: integer
              resources:
                description: |-
                  resources counts the resources that use this definition. A deletion waits
                  for as long as it would leave any of their values unserved.
                format: int32
                type: integer
            type: object
        type: object
    served: true
    storage: true
    subresources:
      status: {}
