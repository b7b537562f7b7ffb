apiVersion: kubescim.io/v1alpha1
kind: ScimSchema
metadata: {name: workplace, namespace: {{.Namespace}}}
spec:
  id: urn:example:fernhill:workplace
  name: Workplace
  description: Where and how someone works at Fernhill.
  extends: [User]
  attributes:
  - name: office
    displayName: Office
    description: Where their desk is.
    enum: [Lisbon, London, Nairobi, Singapore, Toronto, Remote]
    ui: {order: 1}
  - name: badgeNumber
    displayName: Badge number
    description: It is printed on the badge, and never changes.
    type: integer
    minimum: 1000
    maximum: 9999
    mutability: immutable
    uniqueness: server
    ui: {order: 2}
  - name: lastDay
    displayName: Last day
    description: Access ends when this day is over.
    format: date
    ui: {order: 3}
  - name: skills
    displayName: Skills
    multiValued: true
    maxItems: 10
    canonicalValues: [First aid, Forklift, Go, Kubernetes, Mentoring, Negotiation, Public speaking, Python, SQL]
    ui: {order: 4, widget: combobox}
  - name: fireWarden
    displayName: Fire warden
    type: boolean
    ui: {order: 5, widget: checkbox}
  - name: emergencyContact
    displayName: Emergency contact
    type: complex
    pii: true
    ui: {order: 6}
    subAttributes:
    - {name: name, displayName: Name}
    - {name: phone, displayName: Phone, description: With the country code., pattern: '^\+[0-9 ]{7,20}$'}
  - name: about
    displayName: About
    maxLength: 500
    ui: {order: 7, widget: textarea}
  - name: doorPin
    displayName: Door PIN
    description: Four to eight digits. It can be set, and never read.
    pattern: '^[0-9]{4,8}$'
    mutability: writeOnly
    returned: never
    sensitive: Hash
    ui: {order: 8}
---
apiVersion: kubescim.io/v1alpha1
kind: ScimSchema
metadata: {name: laptop, namespace: {{.Namespace}}}
spec:
  id: urn:example:fernhill:laptop
  name: Laptop
  description: A laptop that Fernhill has lent to someone.
  attributes:
  - name: displayName
    displayName: Asset tag
    required: true
    uniqueness: server
    pattern: '^FH-[0-9]{4}$'
    ui: {order: 1}
  - name: model
    displayName: Model
    ui: {order: 2}
  - name: owner
    displayName: Owner
    type: complex
    checkReference: true
    onDelete: Clear
    ui: {order: 3}
    subAttributes:
    - {name: value}
    - {name: $ref, type: reference, referenceTypes: [User]}
    - {name: display}
  - name: encrypted
    displayName: Disk is encrypted
    type: boolean
    ui: {order: 4}
---
apiVersion: kubescim.io/v1alpha1
kind: ScimResourceType
metadata: {name: laptop, namespace: {{.Namespace}}}
spec:
  name: Laptop
  description: The laptops that Fernhill has lent out.
  endpoint: /Laptops
  schema: urn:example:fernhill:laptop
