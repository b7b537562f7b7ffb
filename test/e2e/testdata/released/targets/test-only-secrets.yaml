# Frozen: do not edit. This set has no Secret, and needs only its namespace.
apiVersion: v1
kind: Namespace
metadata:
  creationTimestamp: '2027-01-02T10:40:28Z'
  labels:
    kubernetes.io/metadata.name: released-targets
  name: released-targets
  resourceVersion: '280'
  uid: 4090c07e-de40-4c65-92b7-df7f532fdea4
spec:
  finalizers:
  - kubernetes
status:
  phase: Active
