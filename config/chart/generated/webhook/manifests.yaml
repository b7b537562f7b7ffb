---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  labels:
    admissions.enforcer/disabled: "true"
  name: kubescim
webhooks:
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: kubescim-webhook
      namespace: kubescim-system
      path: /stamp-author
  failurePolicy: Fail
  name: author.kubescim.io
  rules:
  - apiGroups:
    - kubescim.io
    apiVersions:
    - v1alpha1
    operations:
    - CREATE
    - UPDATE
    resources:
    - scimtenants
    - scimrolebindings
    - scimtargets
    - scimclusters
    - scimrequests
  sideEffects: None
  timeoutSeconds: 15
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: kubescim-webhook
      namespace: kubescim-system
      path: /stamp
  failurePolicy: Fail
  matchConditions:
  - expression: '!has(request.options) || request.options == null || !has(request.options.fieldManager)
      || request.options.fieldManager != ''kubescim-endpoint'' || !has(request.userInfo.username)
      || request.userInfo.username != ''system:serviceaccount:kubescim-system:kubescim'''
    name: not-from-the-endpoint
  name: stamp.kubescim.io
  rules:
  - apiGroups:
    - kubescim.io
    apiVersions:
    - v1alpha1
    operations:
    - CREATE
    - UPDATE
    resources:
    - scimusers
    - scimgroups
    - scimresources
    - scimschemas
    - scimresourcetypes
  sideEffects: None
  timeoutSeconds: 15
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  labels:
    admissions.enforcer/disabled: "true"
  name: kubescim
webhooks:
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: kubescim-webhook
      namespace: kubescim-system
      path: /validate-cluster
  failurePolicy: Fail
  name: cluster.kubescim.io
  rules:
  - apiGroups:
    - kubescim.io
    apiVersions:
    - v1alpha1
    operations:
    - CREATE
    - UPDATE
    resources:
    - scimclusters
  sideEffects: None
  timeoutSeconds: 15
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: kubescim-webhook
      namespace: kubescim-system
      path: /validate-definition
  failurePolicy: Fail
  name: definition.kubescim.io
  rules:
  - apiGroups:
    - kubescim.io
    apiVersions:
    - v1alpha1
    operations:
    - CREATE
    - UPDATE
    resources:
    - scimschemas
    - scimresourcetypes
  sideEffects: None
  timeoutSeconds: 15
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: kubescim-webhook
      namespace: kubescim-system
      path: /validate-record
  failurePolicy: Fail
  matchConditions:
  - expression: '!has(request.userInfo.username) || request.userInfo.username != ''system:serviceaccount:kubescim-system:kubescim'''
    name: not-from-the-operator
  name: record.kubescim.io
  rules:
  - apiGroups:
    - kubescim.io
    apiVersions:
    - v1alpha1
    operations:
    - CREATE
    - UPDATE
    resources:
    - scimjournals
    - scimholds
    - scimcounters
    - scimtargetstates
  sideEffects: None
  timeoutSeconds: 15
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: kubescim-webhook
      namespace: kubescim-system
      path: /validate-request
  failurePolicy: Fail
  name: request.kubescim.io
  rules:
  - apiGroups:
    - kubescim.io
    apiVersions:
    - v1alpha1
    operations:
    - CREATE
    - UPDATE
    resources:
    - scimrequests
  sideEffects: None
  timeoutSeconds: 15
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: kubescim-webhook
      namespace: kubescim-system
      path: /validate-resource
  failurePolicy: Fail
  name: resource.kubescim.io
  rules:
  - apiGroups:
    - kubescim.io
    apiVersions:
    - v1alpha1
    operations:
    - CREATE
    - UPDATE
    resources:
    - scimusers
    - scimgroups
    - scimresources
  sideEffects: NoneOnDryRun
  timeoutSeconds: 15
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: kubescim-webhook
      namespace: kubescim-system
      path: /validate-rolebinding
  failurePolicy: Fail
  name: rolebinding.kubescim.io
  rules:
  - apiGroups:
    - kubescim.io
    apiVersions:
    - v1alpha1
    operations:
    - CREATE
    - UPDATE
    resources:
    - scimrolebindings
  sideEffects: None
  timeoutSeconds: 15
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: kubescim-webhook
      namespace: kubescim-system
      path: /validate-slice
  failurePolicy: Fail
  matchConditions:
  - expression: request.operation != 'CREATE' || !has(request.userInfo.username) ||
      request.userInfo.username != 'system:serviceaccount:kubescim-system:kubescim'
    name: not-created-by-the-operator
  name: slice.kubescim.io
  rules:
  - apiGroups:
    - kubescim.io
    apiVersions:
    - v1alpha1
    operations:
    - CREATE
    - UPDATE
    resources:
    - scimgroupslices
  sideEffects: None
  timeoutSeconds: 15
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: kubescim-webhook
      namespace: kubescim-system
      path: /validate-target
  failurePolicy: Fail
  name: target.kubescim.io
  rules:
  - apiGroups:
    - kubescim.io
    apiVersions:
    - v1alpha1
    operations:
    - CREATE
    - UPDATE
    resources:
    - scimtargets
  sideEffects: None
  timeoutSeconds: 15
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: kubescim-webhook
      namespace: kubescim-system
      path: /validate-tenant
  failurePolicy: Fail
  name: tenant.kubescim.io
  rules:
  - apiGroups:
    - kubescim.io
    apiVersions:
    - v1alpha1
    operations:
    - CREATE
    - UPDATE
    resources:
    - scimtenants
  sideEffects: None
  timeoutSeconds: 15
