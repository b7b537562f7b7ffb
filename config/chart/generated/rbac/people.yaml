# Roles for people, to be bound in a tenant's namespace. None is aggregated into
# view, edit or admin: a directory is personal data. None writes ledgers, slices,
# journals or holds, has the verb "override", or writes the ScimTenant, whose clients
# would give it everything that the endpoint can do.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: kubescim-viewer
rules:
- apiGroups: [kubescim.io]
  resources: [scimtenants, scimschemas, scimresourcetypes, scimusers, scimgroups, scimgroupslices, scimledgers, scimresources, scimrolebindings, scimjournals, scimholds, scimcounters, scimrequests, scimtargets, scimtargetstates, scimclusters]
  verbs: [get, list, watch]
- apiGroups: ["", events.k8s.io]
  resources: [events]
  verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: kubescim-editor
rules:
- apiGroups: [kubescim.io]
  resources: [scimtenants, scimschemas, scimresourcetypes, scimusers, scimgroups, scimgroupslices, scimledgers, scimresources, scimrolebindings, scimjournals, scimholds, scimcounters, scimrequests, scimtargets, scimtargetstates, scimclusters]
  verbs: [get, list, watch]
- apiGroups: ["", events.k8s.io]
  resources: [events]
  verbs: [get, list, watch]
- apiGroups: [kubescim.io]
  resources: [scimusers, scimgroups, scimresources]
  verbs: [create, update, patch, delete, deletecollection]
# For undo. Admission lets a request do only what its creator has the rights for.
- apiGroups: [kubescim.io]
  resources: [scimrequests]
  verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: kubescim-schema-admin
rules:
- apiGroups: [kubescim.io]
  resources: [scimtenants, scimschemas, scimresourcetypes]
  verbs: [get, list, watch]
- apiGroups: [kubescim.io]
  resources: [scimschemas, scimresourcetypes]
  verbs: [create, update, patch, delete, deletecollection]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: kubescim-approver
rules:
- apiGroups: [kubescim.io]
  resources: [scimtenants, scimschemas, scimresourcetypes, scimusers, scimgroups, scimgroupslices, scimresources, scimrolebindings, scimrequests, scimtargets, scimtargetstates, scimclusters]
  verbs: [get, list, watch]
- apiGroups: [kubescim.io]
  resources: [scimholds]
  verbs: [get, list, watch, approve]
- apiGroups: [kubescim.io]
  resources: [scimrequests]
  verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: kubescim-history-admin
rules:
- apiGroups: [kubescim.io]
  resources: [scimtenants, scimschemas, scimresourcetypes, scimusers, scimgroups, scimgroupslices, scimresources, scimrolebindings, scimrequests, scimtargets, scimtargetstates, scimclusters]
  verbs: [get, list, watch]
- apiGroups: [kubescim.io]
  resources: [scimjournals]
  verbs: [get, list, watch, forget]
- apiGroups: [kubescim.io]
  resources: [scimrequests]
  verbs: [create]
