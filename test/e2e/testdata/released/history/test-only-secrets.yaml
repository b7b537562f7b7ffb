# Frozen: do not edit. See "Stored data across releases" in docs/architecture.md.
# FOR TESTS ONLY. This sealing key is public: never load it into a real cluster.
apiVersion: v1
kind: Namespace
metadata:
  creationTimestamp: "2027-01-01T07:05:24Z"
  labels:
    kubernetes.io/metadata.name: released-history
  name: released-history
  resourceVersion: "268"
  uid: 5aa77169-8d86-4000-8990-326577fcbd56
spec:
  finalizers:
  - kubernetes
status:
  phase: Active
---
apiVersion: v1
data:
  key: /Fz4Nf2SAvwRlBJDq+ZsdfdOxUohvs6V6wIR1Yv/rKg=
immutable: true
kind: Secret
metadata:
  annotations:
    kubescim.io/created: "2027-01-01T07:05:21.435320204Z"
  creationTimestamp: "2027-01-01T07:05:21Z"
  labels:
    kubescim.io/sealing-key: "true"
  name: kubescim-key-ddfdc9d27a72e8fd
  namespace: kubescim-system
  resourceVersion: "258"
  uid: 3a4588fc-c979-4ceb-aeb0-ba2689dadc60
type: Opaque
