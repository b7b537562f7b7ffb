# Frozen: do not edit. See "Stored data across releases" in docs/architecture.md.
# These are as `kubescim dev` stored them, without managedFields.
apiVersion: kubescim.io/v1alpha1
kind: ScimTenant
metadata:
  creationTimestamp: "2026-12-29T17:08:43Z"
  generation: 1
  name: default
  namespace: released-members
  resourceVersion: "346"
  uid: c52c9ee7-f31d-4f57-ba86-b9a5824ed70d
spec:
  baseURL: https://scim.example.com/scim/released-members/v2
  clients:
  - access: Admin
    name: admin
    tokenSHA256: efd1e1777db247db20b96d45652081075723744f3328648d0f6d73ca8dd7702e
  me:
    audience: people
    issuer: https://127.0.0.1/issuer
  unknownMembers: Ignore
status:
  clients:
  - lastSeen: "2026-12-29T17:08:45Z"
    name: admin
  conditions:
  - lastTransitionTime: "2026-12-29T17:08:43Z"
    message: The SCIM endpoint is on.
    observedGeneration: 1
    reason: Serving
    status: "True"
    type: Ready
  customResources: 0
  groups: 1
  url: https://scim.example.com/scim/released-members/v2
  users: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: "2026-12-29T17:08:45.434Z"
    kubescim.io/last-modified: "2026-12-29T17:08:45.434Z"
  creationTimestamp: "2026-12-29T17:08:45Z"
  generation: 1
  name: 4726e518-14b3-45c3-81cf-c48cc34b5e81
  namespace: released-members
  resourceVersion: "337"
  uid: 62d11499-4986-4fb2-81f1-6d4cc3466988
spec:
  externalId: HR-1
  userName: kit@example.com
status:
  conditions:
  - lastTransitionTime: "2026-12-29T17:08:45Z"
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: "True"
    type: Ready
---
apiVersion: kubescim.io/v1alpha1
kind: ScimGroup
metadata:
  annotations:
    kubescim.io/created: "2026-12-29T17:08:45.454Z"
    kubescim.io/last-modified: "2026-12-29T17:08:45.454Z"
  creationTimestamp: "2026-12-29T17:08:45Z"
  generation: 1
  name: 1d919d62-6852-4503-a67c-58545eaadbc1
  namespace: released-members
  resourceVersion: "341"
  uid: 03db292c-b9dc-4de6-ae51-07d2c67e2143
spec:
  displayName: Cooks
  externalId: HR-G1
  members:
  - value: 4726e518-14b3-45c3-81cf-c48cc34b5e81
status:
  conditions:
  - lastTransitionTime: "2026-12-29T17:08:45Z"
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: "True"
    type: Ready
  - lastTransitionTime: "2026-12-29T17:08:45Z"
    message: Every member exists.
    observedGeneration: 1
    reason: MembersFound
    status: "True"
    type: MembersResolved
  memberCount: 1
