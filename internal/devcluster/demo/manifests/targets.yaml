# Each application is another tenant of the same operator.
{{- range $name := applications}}
apiVersion: v1
kind: Namespace
metadata: {name: {{$.Namespace}}-{{$name}}}
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTenant
metadata: {name: default, namespace: {{$.Namespace}}-{{$name}}}
spec:
  clients: [{name: kubescim, access: Write, tokenSHA256: "{{tokenSHA256 $name}}"}]
---
{{- end}}
# Two people signed up to the wiki by themselves. The target does not adopt
# accounts, so it reports these as failures.
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata: {name: mateo, namespace: {{.Namespace}}-wiki}
spec: {userName: mateo.rossi@example.com, displayName: Mateo, active: true}
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata: {name: wei, namespace: {{.Namespace}}-wiki}
spec: {userName: wei.zhang@example.com, displayName: Wei Z., active: true}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: demo-credentials, namespace: {{.Namespace}}}
rules:
- {apiGroups: [""], resources: [secrets], resourceNames: [demo-tokens, demo-edge], verbs: [get]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: demo-credentials, namespace: {{.Namespace}}}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: demo-credentials}
subjects: [{kind: ServiceAccount, namespace: kubescim-system, name: kubescim}]
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTarget
metadata: {name: wiki, namespace: {{.Namespace}}}
spec:
  scim:
    url: {{applicationURL "wiki"}}
    tokenSecretRef: {name: demo-tokens, key: wiki}
    concurrency: 8
  groups: [{id: "{{id "Engineering"}}"}, {id: "{{id "Product"}}"}]
  attributes: [{path: title}]
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTarget
metadata: {name: pager, namespace: {{.Namespace}}}
spec:
  scim:
    url: {{applicationURL "pager"}}
    tokenSecretRef: {name: demo-tokens, key: pager}
  groups: [{id: "{{id "On-call"}}"}]
  attributes: [{path: timezone}]
---
# The other cluster is this one, reached through a kubeconfig as any other would be.
apiVersion: v1
kind: Namespace
metadata: {name: robots}
---
apiVersion: kubescim.io/v1alpha1
kind: ScimCluster
metadata: {name: edge, namespace: {{.Namespace}}}
spec:
  kubeConfigSecretRef: {name: demo-edge, key: kubeconfig}
  bindings:
  - name: robotics-edit
    group: {id: "{{id "Robotics"}}"}
    roleRef: {kind: ClusterRole, name: edit}
    namespaces: [robots]
    subject: {prefix: "oidc:"}
  - name: on-call-view
    group: {id: "{{id "On-call"}}"}
    roleRef: {kind: ClusterRole, name: view}
    namespaces: [robots]
    subject: {prefix: "oidc:"}
