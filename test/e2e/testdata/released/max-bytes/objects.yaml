# Frozen: do not edit. See "Stored data across releases" in docs/architecture.md.
# These are as `kubescim dev` stored them, without managedFields.
apiVersion: kubescim.io/v1alpha1
kind: ScimTenant
metadata:
  creationTimestamp: "2026-12-29T05:41:47Z"
  generation: 2
  name: default
  namespace: released-limits
  resourceVersion: "264"
  uid: 7d7eba84-ff5b-407c-b56e-ed12af661c2c
spec:
  baseURL: https://scim.example.com/scim/released-limits/v2
  clients:
  - access: Admin
    name: admin
    tokenSHA256: efd1e1777db247db20b96d45652081075723744f3328648d0f6d73ca8dd7702e
  limits:
    maxBytes: 4Ki
  me:
    audience: people
    issuer: https://127.0.0.1/issuer
status:
  conditions:
  - lastTransitionTime: "2026-12-29T05:41:47Z"
    message: The SCIM endpoint is on.
    observedGeneration: 2
    reason: Serving
    status: "True"
    type: Ready
  customResources: 0
  groups: 0
  url: https://scim.example.com/scim/released-limits/v2
  users: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: "2026-12-29T05:41:47.242Z"
    kubescim.io/last-modified: "2026-12-29T05:41:47.242Z"
  creationTimestamp: "2026-12-29T05:41:47Z"
  generation: 1
  name: a84d6929-7690-4dc1-a1fe-039d6afaaaf2
  namespace: released-limits
  resourceVersion: "262"
  uid: d28d6ebd-1f67-48c2-ab0b-9c7b3627039a
spec:
  externalId: HR-1
  userName: kit@example.com
status:
  conditions:
  - lastTransitionTime: "2026-12-29T05:41:47Z"
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: "True"
    type: Ready
