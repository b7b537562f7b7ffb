# Frozen: do not edit. This set has no Secret, and needs only its namespace.
apiVersion: v1
kind: Namespace
metadata:
  creationTimestamp: "2026-12-29T17:08:43Z"
  labels:
    kubernetes.io/metadata.name: released-members
  name: released-members
  resourceVersion: "328"
  uid: a8ae9f0a-c2cf-41db-b624-0094a850382e
spec:
  finalizers:
  - kubernetes
status:
  phase: Active
