# Frozen: do not edit. This set has no Secret, and needs only its namespace.
apiVersion: v1
kind: Namespace
metadata:
  creationTimestamp: "2026-12-29T05:41:47Z"
  labels:
    kubernetes.io/metadata.name: released-limits
  name: released-limits
  resourceVersion: "255"
  uid: 6e622707-a17c-4c68-b2d6-6565a1785d96
spec:
  finalizers:
  - kubernetes
status:
  phase: Active
