# Frozen: do not edit. This set has no Secret, and needs only its namespace.
apiVersion: v1
kind: Namespace
metadata:
  creationTimestamp: "2027-01-02T06:57:39Z"
  labels:
    kubernetes.io/metadata.name: released-derived
  name: released-derived
  resourceVersion: "271"
  uid: 9f7847c0-7ea6-49ce-a356-44b5fedca5db
spec:
  finalizers:
  - kubernetes
status:
  phase: Active
