# Frozen: do not edit. See "Stored data across releases" in docs/architecture.md.
# These are as `kubescim dev` stored them, without managedFields. The ScimCounter has the label of a restore, without which it is refused.
apiVersion: kubescim.io/v1alpha1
kind: ScimCounter
metadata:
  annotations:
    kubescim.io/bytes: "120"
    kubescim.io/newest: "2027-01-02T06:57:42.409349588Z"
    kubescim.io/oldest: "2027-01-02T06:57:42.409349588Z"
  creationTimestamp: "2027-01-02T06:57:42Z"
  generation: 5
  labels:
    kubescim.io/log: sequences
    velero.io/restore-name: frozen
  name: sequences
  namespace: released-derived
  resourceVersion: "311"
  uid: 24ea2513-d039-4753-9568-8e337bc80ba0
spec:
  data: H4sIAAAAAAAA/xzKTQrCMBAF4L3HeOtWxpj+vXPoxl0sAwpmDHEKFfHuYvffB37PCiJIGFo5tBJO0rMbGMM+ynSMUzeOFzTwd/m780srGpTkNxBLNeqacnko56d5TbPTlnzdkOnqYOy/u18AAAD//3ZS4AdnAAAA
---
apiVersion: kubescim.io/v1alpha1
kind: ScimSchema
metadata:
  annotations:
    kubescim.io/created: "2027-01-02T06:57:39.787Z"
    kubescim.io/created-by: user:admin
    kubescim.io/last-modified: "2027-01-02T06:57:39.787Z"
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: "2027-01-02T06:57:39Z"
  finalizers:
  - kubescim.io/in-use
  generation: 1
  name: contract
  namespace: released-derived
  resourceVersion: "329"
  uid: 3bade95a-ce39-47f3-9468-36258311328b
spec:
  attributes:
  - displayName: Contract number
    mutability: readOnly
    name: number
    sequence:
      digits: 4
      prefix: C
      start: 41
    ui:
      hidden: false
      order: 1
      pattern: ^C
      widget: inputtext
  - format: date
    name: firstDay
  - format: date
    name: lastDay
  - computed: resource.userName.split("@")[0]
    name: login
  - csvMappings:
    - default: "0"
      formerHeading: Phones
      heading: Site Phones
      separator: /
      subAttribute: value
      type: site
    multiValued: true
    name: phones
    subAttributes:
    - name: value
    - name: type
    type: complex
  - name: sponsor
    onDelete: Clear
    subAttributes:
    - name: value
    - name: $ref
      referenceTypes:
      - User
      type: reference
    - name: display
    type: complex
  extends:
  - User
  id: urn:example:contract
status:
  conditions:
  - lastTransitionTime: "2027-01-02T06:57:39Z"
    message: The definition is in force.
    observedGeneration: 1
    reason: Serving
    status: "True"
    type: Ready
  digest: e0cdb22ef4f7c831
  invalidResources: 0
  observedGeneration: 1
  resources: 4
---
apiVersion: kubescim.io/v1alpha1
kind: ScimSchema
metadata:
  annotations:
    kubescim.io/created: "2027-01-02T06:57:39.952Z"
    kubescim.io/created-by: user:admin
    kubescim.io/last-modified: "2027-01-02T06:57:39.952Z"
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: "2027-01-02T06:57:39Z"
  finalizers:
  - kubescim.io/in-use
  generation: 1
  name: pass
  namespace: released-derived
  resourceVersion: "330"
  uid: 336661ae-3295-466a-9dc5-7a24e2ce0f88
spec:
  attributes:
  - name: door
  id: urn:example:pass
  nestedIn: urn:example:contract
status:
  conditions:
  - lastTransitionTime: "2027-01-02T06:57:39Z"
    message: The definition is in force.
    observedGeneration: 1
    reason: Serving
    status: "True"
    type: Ready
  digest: cefd2e1b83ccc3cc
  invalidResources: 0
  observedGeneration: 1
  resources: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: "2027-01-02T06:57:42.214Z"
    kubescim.io/last-modified: "2027-01-02T06:57:42.214Z"
    kubescim.io/last-modified-by: client:admin
    kubescim.io/source: admin
  creationTimestamp: "2027-01-02T06:57:42Z"
  generation: 1
  name: 458a149f-22c6-432e-9402-a95d0d2fbcc5
  namespace: released-derived
  resourceVersion: "307"
  uid: 3649cb5d-d896-4ec0-9cca-ab36c93a53e0
spec:
  active: true
  displayName: Early
  extensions:
    urn:example:contract:
      firstDay: "2999-01-01"
      number: C0043
  title: Fitter
  userName: early@example.com
status:
  conditions:
  - lastTransitionTime: "2027-01-02T06:57:42Z"
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: "True"
    type: Ready
  observedGeneration: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: "2027-01-02T06:57:42.144Z"
    kubescim.io/last-modified: "2027-01-02T06:57:42.144Z"
    kubescim.io/last-modified-by: client:admin
    kubescim.io/source: admin
  creationTimestamp: "2027-01-02T06:57:42Z"
  generation: 1
  name: 57b9b5af-8d5a-4157-a850-00c12a248bb4
  namespace: released-derived
  resourceVersion: "295"
  uid: 8e3d3825-02df-4fc2-aa16-0440a9be40d6
spec:
  active: true
  displayName: Kit
  extensions:
    urn:example:contract:
      firstDay: "2020-01-01"
      lastDay: "2999-12-31"
      number: C0041
      phones:
      - type: site
        value: "12"
      urn:example:pass:
        door: North
  title: Fitter
  userName: kit@example.com
status:
  conditions:
  - lastTransitionTime: "2027-01-02T06:57:42Z"
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: "True"
    type: Ready
  observedGeneration: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: "2027-01-02T06:57:42.188Z"
    kubescim.io/last-modified: "2027-01-02T06:57:42.188Z"
    kubescim.io/last-modified-by: client:admin
    kubescim.io/source: admin
  creationTimestamp: "2027-01-02T06:57:42Z"
  generation: 1
  name: 64c1e316-e88e-4db5-9607-a2d70420fe88
  namespace: released-derived
  resourceVersion: "306"
  uid: 2f050add-6dba-4821-b4a4-04344d72ee65
spec:
  active: true
  displayName: Ended
  extensions:
    urn:example:contract:
      lastDay: "2020-03-29"
      number: C0042
      sponsor:
        value: 57b9b5af-8d5a-4157-a850-00c12a248bb4
    urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:
      manager:
        value: 57b9b5af-8d5a-4157-a850-00c12a248bb4
  title: Fitter
  userName: ended@example.com
status:
  conditions:
  - lastTransitionTime: "2027-01-02T06:57:42Z"
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: "True"
    type: Ready
  observedGeneration: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: "2027-01-02T06:57:42.392Z"
    kubescim.io/last-modified: "2027-01-02T06:57:42.421Z"
    kubescim.io/last-modified-by: user:system:serviceaccount:kubescim-system:kubescim
  creationTimestamp: "2027-01-02T06:57:42Z"
  generation: 2
  name: sam
  namespace: released-derived
  resourceVersion: "314"
  uid: 230e586c-eada-4bd4-b315-eb4707bf2f2f
spec:
  extensions:
    urn:example:contract:
      number: C0045
  title: Fitter
  userName: sam@example.com
status:
  conditions:
  - lastTransitionTime: "2027-01-02T06:57:42Z"
    message: The resource fits its schemas.
    observedGeneration: 2
    reason: Valid
    status: "True"
    type: Ready
  observedGeneration: 2
---
apiVersion: kubescim.io/v1alpha1
kind: ScimGroup
metadata:
  annotations:
    kubescim.io/created: "2027-01-02T06:57:42.548Z"
    kubescim.io/last-modified: "2027-01-02T06:57:42.548Z"
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: "2027-01-02T06:57:42Z"
  generation: 1
  name: fitters
  namespace: released-derived
  resourceVersion: "319"
  uid: 09381968-0d37-45cd-ac40-7f8d5a1d4b00
spec:
  displayName: Fitters
  memberFilter: title eq "Fitter" and login pr
  memberSources:
  - admin
status:
  conditions:
  - lastTransitionTime: "2027-01-02T06:57:42Z"
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: "True"
    type: Ready
  - lastTransitionTime: "2027-01-02T06:57:42Z"
    message: Every member exists.
    observedGeneration: 1
    reason: MembersFound
    status: "True"
    type: MembersResolved
  memberCount: 3
  observedGeneration: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTenant
metadata:
  annotations:
    kubescim.io/last-modified-by: user:admin
    kubescim.io/lifecycle-modified: "2027-01-02T06:57:40.096Z"
  creationTimestamp: "2027-01-02T06:57:40Z"
  generation: 1
  name: default
  namespace: released-derived
  resourceVersion: "336"
  uid: c517a97c-a21c-478c-9b95-982cd5fdeef2
spec:
  baseURL: https://scim.example.com/scim/released-derived/v2
  clients:
  - access: Admin
    name: admin
    tokenSHA256: efd1e1777db247db20b96d45652081075723744f3328648d0f6d73ca8dd7702e
  lifecycle:
    activeFrom: urn:example:contract:firstDay
    activeUntil: urn:example:contract:lastDay
    timeZone: Europe/Berlin
  managerOnDelete: Clear
  me:
    audience: people
    issuer: https://127.0.0.1:0/issuer
status:
  clients:
  - lastSeen: "2027-01-02T06:57:42Z"
    name: admin
  conditions:
  - lastTransitionTime: "2027-01-02T06:57:40Z"
    message: The SCIM endpoint is on.
    observedGeneration: 1
    reason: Serving
    status: "True"
    type: Ready
  customResources: 0
  groups: 1
  history:
  - share: changes
    since: "2027-01-02T06:57:40Z"
  - share: copies
    since: "2027-01-02T06:57:42Z"
  - share: roles
    since: "2027-01-02T06:57:42Z"
  observedGeneration: 1
  url: https://scim.example.com/scim/released-derived/v2
  users: 4
---
apiVersion: kubescim.io/v1alpha1
kind: ScimRoleBinding
metadata:
  annotations:
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: "2027-01-02T06:57:42Z"
  generation: 1
  name: fitters
  namespace: released-derived
  resourceVersion: "323"
  uid: 29450da1-87d5-408a-b682-4a91da42873d
spec:
  group:
    id: fitters
  namespaces:
  - released-derived
  roleRef:
    kind: ClusterRole
    name: view
  subject:
    prefix: 'oidc:'
status:
  conditions:
  - lastTransitionTime: "2027-01-02T06:57:42Z"
    message: The group's active members have the role.
    observedGeneration: 1
    reason: Bound
    status: "True"
    type: Ready
  groupID: fitters
  observedGeneration: 1
  subjects: 1
