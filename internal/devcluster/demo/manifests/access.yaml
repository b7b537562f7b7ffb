apiVersion: kubescim.io/v1alpha1
kind: ScimGroup
metadata: {name: finance, namespace: {{.Namespace}}}
spec: {displayName: Finance, memberFilter: department eq "Finance"}
---
apiVersion: kubescim.io/v1alpha1
kind: ScimGroup
metadata: {name: managers, namespace: {{.Namespace}}}
spec: {displayName: Managers, memberFilter: title ew "Manager" or title sw "VP" or title sw "Head" or title sw "Chief"}
---
apiVersion: kubescim.io/v1alpha1
kind: ScimGroup
metadata: {name: contractors, namespace: {{.Namespace}}}
spec: {displayName: Contractors, memberFilter: userType eq "Contractor"}
---
apiVersion: kubescim.io/v1alpha1
kind: ScimGroup
metadata: {name: lisbon-office, namespace: {{.Namespace}}}
spec: {displayName: Lisbon office, memberFilter: 'urn:example:fernhill:workplace:office eq "Lisbon"'}
---
# These two have the labels that Flux puts on what it applies.
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  name: ingrid-solberg
  namespace: {{.Namespace}}
  labels: {kustomize.toolkit.fluxcd.io/name: directory, kustomize.toolkit.fluxcd.io/namespace: flux-system}
spec:
  userName: ingrid.solberg@example.com
  displayName: Ingrid Solberg
  name: {givenName: Ingrid, familyName: Solberg}
  title: Principal Engineer
  userType: Employee
  active: true
  emails: [{value: ingrid.solberg@example.com, type: work, primary: true}]
  extensions:
    urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:
      department: Engineering
      manager: {value: "{{id "Henrik Nyström"}}"}
---
apiVersion: kubescim.io/v1alpha1
kind: ScimGroup
metadata:
  name: production-access
  namespace: {{.Namespace}}
  labels: {kustomize.toolkit.fluxcd.io/name: directory, kustomize.toolkit.fluxcd.io/namespace: flux-system}
spec:
  displayName: Production access
  members: [{value: ingrid-solberg}, {value: "{{id "On-call"}}"}]
---
apiVersion: v1
kind: Namespace
metadata: {name: staging}
---
apiVersion: v1
kind: Namespace
metadata: {name: production}
---
apiVersion: v1
kind: Namespace
metadata: {name: payments}
---
apiVersion: kubescim.io/v1alpha1
kind: ScimRoleBinding
metadata: {name: engineering-view, namespace: {{.Namespace}}}
spec:
  group: {id: "{{id "Engineering"}}"}
  roleRef: {kind: ClusterRole, name: view}
  namespaces: [staging, production]
  subject: {prefix: "oidc:"}
---
apiVersion: kubescim.io/v1alpha1
kind: ScimRoleBinding
metadata: {name: payments-edit, namespace: {{.Namespace}}}
spec:
  group: {id: "{{id "Payments"}}"}
  roleRef: {kind: ClusterRole, name: edit}
  namespaces: [payments]
  subject: {prefix: "oidc:"}
---
apiVersion: kubescim.io/v1alpha1
kind: ScimRoleBinding
metadata: {name: production-admin, namespace: {{.Namespace}}}
spec:
  group: {id: production-access}
  roleRef: {kind: ClusterRole, name: admin}
  namespaces: [production]
  subject: {prefix: "oidc:"}
---
apiVersion: kubescim.io/v1alpha1
kind: ScimRoleBinding
metadata: {name: security-view, namespace: {{.Namespace}}}
spec:
  group: {id: "{{id "Security"}}"}
  roleRef: {kind: ClusterRole, name: view}
  clusterWide: true
  subject: {prefix: "oidc:"}
