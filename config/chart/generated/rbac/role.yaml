---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: kubescim
rules:
- apiGroups:
  - ""
  resources:
  - namespaces
  verbs:
  - get
- apiGroups:
  - ""
  - events.k8s.io
  resources:
  - events
  verbs:
  - create
  - patch
- apiGroups:
  - admissionregistration.k8s.io
  resourceNames:
  - kubescim
  resources:
  - mutatingwebhookconfigurations
  - validatingwebhookconfigurations
  verbs:
  - get
  - list
  - update
  - watch
- apiGroups:
  - apiextensions.k8s.io
  resourceNames:
  - scimgroups.kubescim.io
  - scimusers.kubescim.io
  resources:
  - customresourcedefinitions
  verbs:
  - get
- apiGroups:
  - authentication.k8s.io
  resources:
  - selfsubjectreviews
  - tokenreviews
  verbs:
  - create
- apiGroups:
  - authorization.k8s.io
  resources:
  - subjectaccessreviews
  verbs:
  - create
- apiGroups:
  - kubescim.io
  resources:
  - scimclusters
  - scimresourcetypes
  verbs:
  - get
  - list
  - patch
  - watch
- apiGroups:
  - kubescim.io
  resources:
  - scimclusters/status
  - scimgroups/status
  - scimrequests/status
  - scimresources/status
  - scimresourcetypes/status
  - scimrolebindings/status
  - scimschemas/status
  - scimtargets/status
  - scimtenants/status
  - scimusers/status
  verbs:
  - patch
  - update
- apiGroups:
  - kubescim.io
  resources:
  - scimcounters
  - scimledgers
  verbs:
  - create
  - get
  - list
  - update
  - watch
- apiGroups:
  - kubescim.io
  resources:
  - scimgroups
  - scimgroupslices
  - scimresources
  - scimusers
  verbs:
  - create
  - delete
  - get
  - list
  - patch
  - update
  - watch
- apiGroups:
  - kubescim.io
  resources:
  - scimholds
  - scimjournals
  - scimtargetstates
  verbs:
  - create
  - delete
  - get
  - list
  - update
  - watch
- apiGroups:
  - kubescim.io
  resources:
  - scimrequests
  verbs:
  - delete
  - get
  - list
  - watch
- apiGroups:
  - kubescim.io
  resources:
  - scimrolebindings
  - scimtargets
  - scimtenants
  verbs:
  - get
  - list
  - watch
- apiGroups:
  - kubescim.io
  resources:
  - scimschemas
  verbs:
  - create
  - get
  - list
  - patch
  - update
  - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: kubescim
  namespace: kubescim-system
rules:
- apiGroups:
  - ""
  resources:
  - secrets
  verbs:
  - create
  - get
  - list
  - watch
- apiGroups:
  - ""
  resourceNames:
  - kubescim-webhook-cert
  resources:
  - secrets
  verbs:
  - update
- apiGroups:
  - coordination.k8s.io
  resources:
  - leases
  verbs:
  - create
  - get
  - list
  - patch
  - update
  - watch
