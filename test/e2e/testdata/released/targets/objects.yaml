# Frozen: do not edit. See "Stored data across releases" in docs/architecture.md.
# These are as `kubescim dev` stored them, without managedFields. The records have the label of a restore, without which they are
# refused, and so do the ScimTargets, which makes them wait for the ScimTenant.
# The targets were in step, apart from one held removal, and were then suspended. Their Secret is left out, so nothing is ever called.
apiVersion: kubescim.io/v1alpha1
kind: ScimSchema
metadata:
  annotations:
    kubescim.io/created: '2027-01-02T10:40:31.193Z'
    kubescim.io/created-by: user:admin
    kubescim.io/last-modified: '2027-01-02T10:40:31.193Z'
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:31Z'
  finalizers:
  - kubescim.io/in-use
  generation: 1
  name: device
  namespace: released-targets
  resourceVersion: '338'
  uid: 2f5cb919-53fe-4197-9f02-c8b1eee10930
spec:
  attributes:
  - name: serial
  id: urn:example:device
status:
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:31Z'
    message: The definition is in force.
    observedGeneration: 1
    reason: Serving
    status: 'True'
    type: Ready
  digest: cf21be93cba0f11b
  invalidResources: 0
  observedGeneration: 1
  resources: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimResourceType
metadata:
  annotations:
    kubescim.io/created: '2027-01-02T10:40:31.327Z'
    kubescim.io/last-modified: '2027-01-02T10:40:31.327Z'
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:31Z'
  finalizers:
  - kubescim.io/in-use
  generation: 1
  name: device
  namespace: released-targets
  resourceVersion: '351'
  uid: 1201b31a-acd9-4b7e-aafe-291a03db2292
spec:
  endpoint: /Devices
  name: Device
  schema: urn:example:device
status:
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:31Z'
    message: The definition is in force.
    observedGeneration: 1
    reason: Serving
    status: 'True'
    type: Ready
  digest: b44d85ce11b43297
  invalidResources: 0
  observedGeneration: 1
  resources: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimResource
metadata:
  annotations:
    kubescim.io/created: '2027-01-02T10:40:31.485Z'
    kubescim.io/last-modified: '2027-01-02T10:40:31.485Z'
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:31Z'
  generation: 1
  name: laptop
  namespace: released-targets
  resourceVersion: '321'
  uid: d0121426-a10e-424f-a6b3-8e0b1072999b
spec:
  attributes:
    serial: L1
  resourceType: Device
status:
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:31Z'
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: 'True'
    type: Ready
  observedGeneration: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: '2027-01-02T10:40:31.958Z'
    kubescim.io/last-modified: '2027-01-02T10:40:31.958Z'
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:31Z'
  generation: 1
  name: ada
  namespace: released-targets
  resourceVersion: '326'
  uid: eed890cf-cd91-4ef4-bb9b-dda01eeecafc
spec:
  active: true
  displayName: Ada
  emails:
  - primary: true
    value: ada@example.com
  - value: ada@example.org
  name:
    givenName: Ada
  title: Writer
  userName: Ada@example.com
  userType: Employee
status:
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:32Z'
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: 'True'
    type: Ready
  observedGeneration: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: '2027-01-02T10:40:32.247Z'
    kubescim.io/last-modified: '2027-01-02T10:40:32.247Z'
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:32Z'
  generation: 1
  name: held
  namespace: released-targets
  resourceVersion: '341'
  uid: deb0d197-3ef1-4865-9446-9f6a6a388381
spec:
  active: true
  displayName: Held
  emails:
  - primary: true
    value: held@example.com
  - value: held@example.org
  name:
    givenName: Held
  title: Writer
  userName: Held@example.com
  userType: Employee
status:
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:32Z'
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: 'True'
    type: Ready
  observedGeneration: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: '2027-01-02T10:40:32.105Z'
    kubescim.io/last-modified: '2027-01-02T10:40:32.105Z'
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:32Z'
  generation: 1
  name: kit
  namespace: released-targets
  resourceVersion: '330'
  uid: 3f85fdeb-109f-44cc-9f0b-6f6c78e15802
spec:
  active: true
  displayName: Kit
  emails:
  - primary: true
    value: kit@example.com
  - value: kit@example.org
  name:
    givenName: Kit
  title: Writer
  userName: Kit@example.com
  userType: Employee
status:
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:32Z'
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: 'True'
    type: Ready
  observedGeneration: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: '2027-01-02T10:40:32.163Z'
    kubescim.io/last-modified: '2027-01-02T10:40:39.266Z'
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:32Z'
  generation: 2
  name: sam
  namespace: released-targets
  resourceVersion: '483'
  uid: 6f28c972-90d8-4837-8a16-88f4d10d4a7d
spec:
  active: false
  displayName: Sam
  emails:
  - primary: true
    value: sam@example.com
  - value: sam@example.org
  name:
    givenName: Sam
  title: Writer
  userName: Sam@example.com
  userType: Employee
status:
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:32Z'
    message: The resource fits its schemas.
    observedGeneration: 2
    reason: Valid
    status: 'True'
    type: Ready
  observedGeneration: 2
---
apiVersion: kubescim.io/v1alpha1
kind: ScimGroup
metadata:
  annotations:
    kubescim.io/created: '2027-01-02T10:40:32.390Z'
    kubescim.io/last-modified: '2027-01-02T10:40:32.390Z'
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:32Z'
  generation: 1
  name: editors
  namespace: released-targets
  resourceVersion: '349'
  uid: 16cef0ca-c763-4a7f-af9e-c766794d3504
spec:
  displayName: Editors
  members:
  - value: kit
status:
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:32Z'
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: 'True'
    type: Ready
  - lastTransitionTime: '2027-01-02T10:40:32Z'
    message: Every member exists.
    observedGeneration: 1
    reason: MembersFound
    status: 'True'
    type: MembersResolved
  memberCount: 1
  observedGeneration: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimGroup
metadata:
  annotations:
    kubescim.io/created: '2027-01-02T10:40:32.433Z'
    kubescim.io/last-modified: '2027-01-02T10:40:41.064Z'
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:32Z'
  generation: 3
  name: writers
  namespace: released-targets
  resourceVersion: '532'
  uid: aa7a6aa8-e78e-4a82-8511-301245889124
spec:
  displayName: Writers
  members:
  - value: ada
  - value: sam
  - value: editors
status:
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:32Z'
    message: The resource fits its schemas.
    observedGeneration: 3
    reason: Valid
    status: 'True'
    type: Ready
  - lastTransitionTime: '2027-01-02T10:40:41Z'
    message: Every member exists.
    observedGeneration: 3
    reason: MembersFound
    status: 'True'
    type: MembersResolved
  memberCount: 3
  observedGeneration: 3
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTarget
metadata:
  annotations:
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:32Z'
  generation: 2
  labels:
    velero.io/restore-name: frozen
  name: chat
  namespace: released-targets
  resourceVersion: '565'
  uid: fb156935-a0e8-4a37-b9d5-36297dc5420d
spec:
  onLeave: Delete
  scim:
    oauth2:
      clientID: kubescim
      clientSecretRef:
        key: chat
        name: targets
      parameters:
        audience: chat
      scopes:
      - scim
      tokenURL: http://127.0.0.1:22072/scim/app-chat/v2/oauth/token
    url: http://127.0.0.1:22072/scim/app-chat/v2
  suspend: true
status:
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:33Z'
    message: Nothing is sent while spec.suspend is set, not even deactivations.
    observedGeneration: 2
    reason: Suspended
    status: 'True'
    type: Ready
  - lastTransitionTime: '2027-01-02T10:40:41Z'
    message: Nothing is left to send.
    observedGeneration: 2
    reason: InStep
    status: 'True'
    type: Delivered
  failed: 0
  hasState: true
  held: 0
  inStep: 6
  lastRead: '2027-01-02T10:40:32Z'
  observedGeneration: 2
  pending: 0
  unmatched: 0
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTarget
metadata:
  annotations:
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:32Z'
  generation: 2
  labels:
    velero.io/restore-name: frozen
  name: shop
  namespace: released-targets
  resourceVersion: '569'
  uid: d4950345-dfab-4fee-ab9a-c066b5d56f86
spec:
  resourceTypes:
  - Device
  suspend: true
  webhook:
    caBundle: |
      -----BEGIN CERTIFICATE-----
      MIIBfjCCASOgAwIBAgIUM9+CHabyu2k45zQjYxyGsVeJEnQwCgYIKoZIzj0EAwIw
      FDESMBAGA1UEAwwJdGVzdC1vbmx5MB4XDTI3MDEwMjEwNDAyOVoXDTI3MDEwMzEw
      NDAyOVowFDESMBAGA1UEAwwJdGVzdC1vbmx5MFkwEwYHKoZIzj0CAQYIKoZIzj0D
      AQcDQgAE1u5itkVrM8jxihkCYzyCVFQ5QUObdg2AXWWlc/zZfWLo8cuSHBJ1ilTx
      Cnipv/3WUrXpenJepSGgK5gMGZVbIqNTMFEwHQYDVR0OBBYEFB/RH/I5jjYliTFI
      O3axd9bDBOBIMB8GA1UdIwQYMBaAFB/RH/I5jjYliTFIO3axd9bDBOBIMA8GA1Ud
      EwEB/wQFMAMBAf8wCgYIKoZIzj0EAwIDSQAwRgIhAK5d4VuqTMtJgiB0IMh5XKth
      /7th45spYmSJ0trF4pVQAiEA4fgpXiXuYVLgiErBx+4cKJFBv585fZKxQ1O2OrKz
      cp4=
      -----END CERTIFICATE-----
    concurrency: 1
    requestsPerMinute: 6000
    secretRef:
      key: shop
      name: targets
    url: http://127.0.0.1:36237/
status:
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:33Z'
    message: Nothing is sent while spec.suspend is set, not even deactivations.
    observedGeneration: 2
    reason: Suspended
    status: 'True'
    type: Ready
  - lastTransitionTime: '2027-01-02T10:40:41Z'
    message: Nothing is left to send.
    observedGeneration: 2
    reason: InStep
    status: 'True'
    type: Delivered
  failed: 0
  hasState: true
  held: 0
  inStep: 7
  observedGeneration: 2
  pending: 0
  unmatched: 0
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTarget
metadata:
  annotations:
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:32Z'
  generation: 2
  labels:
    velero.io/restore-name: frozen
  name: wiki
  namespace: released-targets
  resourceVersion: '561'
  uid: 94d702fb-11e7-4efd-bd5b-75a1cb263a7c
spec:
  adopt: true
  attributes:
  - path: title
  - path: userName
    value: resource.userName.lowerAscii()
  dryRun: false
  groups:
  - displayName: Writers
  - id: editors
  interval: 30m
  matchOn: userName
  onLeave: Deactivate
  protected:
  - admin@example.com
  removalGuard:
    limit: 0
    window: 1h
  scim:
    additionsPerHour: 100000
    caBundle: |
      -----BEGIN CERTIFICATE-----
      MIIBfjCCASOgAwIBAgIUM9+CHabyu2k45zQjYxyGsVeJEnQwCgYIKoZIzj0EAwIw
      FDESMBAGA1UEAwwJdGVzdC1vbmx5MB4XDTI3MDEwMjEwNDAyOVoXDTI3MDEwMzEw
      NDAyOVowFDESMBAGA1UEAwwJdGVzdC1vbmx5MFkwEwYHKoZIzj0CAQYIKoZIzj0D
      AQcDQgAE1u5itkVrM8jxihkCYzyCVFQ5QUObdg2AXWWlc/zZfWLo8cuSHBJ1ilTx
      Cnipv/3WUrXpenJepSGgK5gMGZVbIqNTMFEwHQYDVR0OBBYEFB/RH/I5jjYliTFI
      O3axd9bDBOBIMB8GA1UdIwQYMBaAFB/RH/I5jjYliTFIO3axd9bDBOBIMA8GA1Ud
      EwEB/wQFMAMBAf8wCgYIKoZIzj0EAwIDSQAwRgIhAK5d4VuqTMtJgiB0IMh5XKth
      /7th45spYmSJ0trF4pVQAiEA4fgpXiXuYVLgiErBx+4cKJFBv585fZKxQ1O2OrKz
      cp4=
      -----END CERTIFICATE-----
    concurrency: 2
    createAdoptsByEmail: false
    createOnly:
    - displayName
    deleteUsers: true
    groupUpdates: Patch
    maxMembersPerRequest: 50
    omit:
    - name.middleName
    paging: Cursor
    preset: Keycloak
    primaryOnly:
    - phoneNumbers
    readMembers: Group
    removeMembers: Filter
    requestsPerMinute: 6000
    sendGroups: true
    tokenSecretRef:
      key: wiki
      name: targets
    url: http://127.0.0.1:22072/scim/app-wiki/v2
    userUpdates: Put
    verifyRemovals: true
  suspend: true
  userFilter: userType eq "Employee"
status:
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:33Z'
    message: Nothing is sent while spec.suspend is set, not even deactivations.
    observedGeneration: 2
    reason: Suspended
    status: 'True'
    type: Ready
  - lastTransitionTime: '2027-01-02T10:40:39Z'
    message: Some changes are still to be sent.
    observedGeneration: 2
    reason: Pending
    status: 'False'
    type: Delivered
  - lastTransitionTime: '2027-01-02T10:40:40Z'
    message: Removals are held, and a real leaver may be among them. Run kubescim removals list -n released-targets --target wiki. Then approve them, or correct the selection, which ends their hold.
    observedGeneration: 2
    reason: RemovalsHeld
    status: 'True'
    type: RemovalsHeld
  failed: 0
  hasState: true
  held: 1
  inStep: 5
  lastRead: '2027-01-02T10:40:33Z'
  observedGeneration: 2
  pending: 0
  unmatched: 0
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTargetState
metadata:
  annotations:
    kubescim.io/bytes: '193'
    kubescim.io/newest: '2027-01-02T10:40:33.980707876Z'
    kubescim.io/oldest: '2027-01-02T10:40:33.980707876Z'
  creationTimestamp: '2027-01-02T10:40:32Z'
  generation: 4
  labels:
    kubescim.io/log: chat-31e06f7d89feb99a
    velero.io/restore-name: frozen
  name: chat-31e06f7d89feb99a
  namespace: released-targets
  resourceVersion: '439'
  uid: df83a94e-0911-47dd-add1-a9f163c365a5
spec:
  data: H4sIAAAAAAAA/2TLvUoFMRBA4d7HmHojk0lm89OL2FvZTZKJXNTdkJsLgvjuItjZnsP3BevyoZCBkIJBa5CeLWaP2bn7FDFgiGF/gQ2WzFddkKEXy3tybAQ1Gi8umJIaG7dTCq2yJ2ywgR5tnJfjV3CnHllCqgXJu0BeYhGLsMGY59K6tEEG39nVJjZWKiJY0bEvhTts8KY6rg+fS+ch708N8po3/cuP87yN/2/IXFfI9vvuJwAA//9f0iEG5AAAAA==
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTargetState
metadata:
  annotations:
    kubescim.io/bytes: '432'
    kubescim.io/newest: '2027-01-02T10:40:41.475945065Z'
    kubescim.io/oldest: '2027-01-02T10:40:41.475945065Z'
  creationTimestamp: '2027-01-02T10:40:33Z'
  generation: 10
  labels:
    kubescim.io/log: chat-31e06f7d89feb99a
    velero.io/restore-name: frozen
  name: chat-31e06f7d89feb99a-000001
  namespace: released-targets
  resourceVersion: '535'
  uid: 56a19413-8f27-43c2-ae68-95fcf70c1f1d
spec:
  data: H4sIAAAAAAAA/4TSwW4UPQwH8Pv3GDmPPzmOHTvzHJxAPSQTp4xKd6vdQRyqvjvaFZQZAeJqRf79rfxfw7Y+e5gDISlgBKQPEWfGmeP/rFJYMMvHMAU/9ZfzetrCHGTQMKlalobESYmrtRoxTOHxcv76cg3zp9ew9jCHb5d188s1vE0/Bt7X7XwbPNxWbpfVd69rr2EKF38+b7dM2VsZow4oPSJwxQglqYOMTtbQrGQNU+jro19vuaJaSYZsohSNBFVKmMLLxa9+WjzMcRcwPrxnelq3PZukYmtDQDMJMApCrexAI2uPvMTMdGATMiux5CSZsEQp8leWph18rc8H2LFWzgYYSwVerEFtaDA4UXf30dMRRqOssZClJClpLIgHmP5872f/0veuW3LJQyF1r8AjK1QSB+vqqVhRuf/tLzcmiiisKaEoW6Fox4Nv1NN66vfbD0XYs4MoIjkQcwFeWgNDLZBEkXLL3fJyZE2ypZIxsiRFLkn+xf6s275VWTVSEzCvClwHQ8vMsDRyEi0S72vf2UJGmrhEFI2acvpNfXj773sAAAD//0+XcNBIAwAA
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTargetState
metadata:
  annotations:
    kubescim.io/bytes: '163'
    kubescim.io/newest: '2027-01-02T10:40:33.449954263Z'
    kubescim.io/oldest: '2027-01-02T10:40:33.449954263Z'
  creationTimestamp: '2027-01-02T10:40:33Z'
  generation: 2
  labels:
    kubescim.io/log: shop-8d9001d32c6a703d
    velero.io/restore-name: frozen
  name: shop-8d9001d32c6a703d
  namespace: released-targets
  resourceVersion: '400'
  uid: b0d6fbd5-27b4-4404-82a3-141f93274c4b
spec:
  data: H4sIAAAAAAAA/xTLMVJEIQwA0N5jpP44gSTw4RxWdgkkzhbu7nzpHO/ubP/eL+zbt8OAgqUlzAnLR8bBOIjemXsXLpU+4YCt15dvGLC4CxJLWqGWONyTWtc0sVaTJTXOCgf4fT0ft/tr5JP7GbVaa6TLolHL4eFwwPN6bJ/bFwzgEJpL8zmLqeJEEjaTeDG99g+M/Pf2HwAA//8sL8aZsQAAAA==
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTargetState
metadata:
  annotations:
    kubescim.io/bytes: '354'
    kubescim.io/newest: '2027-01-02T10:40:41.508590015Z'
    kubescim.io/oldest: '2027-01-02T10:40:41.508590015Z'
  creationTimestamp: '2027-01-02T10:40:33Z'
  generation: 9
  labels:
    kubescim.io/log: shop-8d9001d32c6a703d
    velero.io/restore-name: frozen
  name: shop-8d9001d32c6a703d-000001
  namespace: released-targets
  resourceVersion: '536'
  uid: dbb2b8f3-eb9e-436b-b7dc-bd2f1167f02c
spec:
  data: H4sIAAAAAAAA/3TRS27bQAwG4H2PwbVS8DEPjtY9QlctvFAiOh0klgRp2qIwfPdCsWuNkGbJH6NPP8gzlHwyaIGR4wPSA/JXwtZh6+izR/UJkfw3aMCGfhrzUKAFUpf0GMJjjNL1j8cokY52NGjgeR5/Tgu038+Qe2jh95yLzQtcmltgfS7jGhxWsszZrq9f8tBDS83+VQOzncZiu6jPz7asPQKioETPDr0kj0IIDUyzLTY8GbS0/nUP/+tTwVt0h1XQqzifRKOmpInDe/jN6/qutq7jVtAnSsIaMKKKsmDaO9XC6HBHX3Kp0et4RykQOeIUfCBRIueYP1S5qdylO9XuddzciAmjRo+CxIw+Rt25/P+2P+y1r9nbvLkcCJM60iSMjknVfXQmvp3ptZvKONXqPdmWS8FRQu+FUgxO0L1b7vD27RnKn2k1vtiv/GRwuRwun/4GAAD//wfKIdT5AgAA
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTargetState
metadata:
  annotations:
    kubescim.io/bytes: '193'
    kubescim.io/newest: '2027-01-02T10:40:33.89438765Z'
    kubescim.io/oldest: '2027-01-02T10:40:33.89438765Z'
  creationTimestamp: '2027-01-02T10:40:32Z'
  generation: 4
  labels:
    kubescim.io/log: wiki-12a435ec8454c6d1
    velero.io/restore-name: frozen
  name: wiki-12a435ec8454c6d1
  namespace: released-targets
  resourceVersion: '437'
  uid: d2736e1d-3b98-41b0-8cba-8112d04b3c88
spec:
  data: H4sIAAAAAAAA/2TLsU4EIRDG8d7HmHoxwAw7C70x9lZ2wAzmou4SjktMjO9uNrG79vt+/x+Yly+FBN56NtYZ61+dTWQT4uMWCTdewxssMPN41wkJIglb34pxTtmQNjFFQjEcsqvFr5i5wgK6Sz8u+1lYEdo0xsC4uuwRpTTLwcMCfRxT61Q5WaUVY6BGtVGotazoIuPJPlT79el76tjz54tAmuOm//PzOG79/ut5zCsk9/vwFwAA//+OzhDg4wAAAA==
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTargetState
metadata:
  annotations:
    kubescim.io/bytes: '516'
    kubescim.io/newest: '2027-01-02T10:40:41.396559402Z'
    kubescim.io/oldest: '2027-01-02T10:40:41.396559402Z'
  creationTimestamp: '2027-01-02T10:40:32Z'
  generation: 9
  labels:
    kubescim.io/log: wiki-12a435ec8454c6d1
    velero.io/restore-name: frozen
  name: wiki-12a435ec8454c6d1-000001
  namespace: released-targets
  resourceVersion: '534'
  uid: 832af59d-5896-4a28-9b8c-0ef42f08aabc
spec:
  data: H4sIAAAAAAAA/3SSy27bOhBA9/czuBYv5kFySO36DwUKpMiC5IxSIYltyEq7CPLvhYM85NTeEvacM5rz7Nb50dzoCEg8oAf6jjAGGAP+zyXFWALQjRuc7fSwn3erGx2ohmylROGElZi1TSCR3ODulv3T4ejGn89uVje6P8u82nJ0L8Pbg+m87rcP778Y3GHu96bfjm50P97/dnsCr8tsm5n38+oGt9jjfj2Zc6pQiqnXOHUfUgZfek6+R55yR+tJ2Q1O5zs7nuwLZ0qCHEEoSZYI+QRf7Gi7bm7Ewf2eqxtpsw0OdPthfKyPW75iSpo6+din6kMB9a3k5msG40hZ6zRt+cgZgEkYU84Sc0CGMwF6E+CtwCf+lz3oli/USa0nzyLmA07oWyrRp1R06kmwQt/yAzGJMGLJElkCR7i4/xX83X5nW3yXWmo09UW0+yBNfM3VfOkTVCKprZQtnnMmwQKnspASJMRr2+9eCc/uwab1YqJw415OYvfzTl/FvxT1eaPKpD0HL1DIB+PmCzD4VLlVrFQDyNmNMMeUuSTAEFkgFI6XP9K/+PfCzxIF5NrUh5bUB2jm2wTgJ+bUoAvb6/jPRCmTcCgIUVA48RU6fVylat0CrS4Psy3n2SUMgbiIQBQWIeavQ6vuD6upG9flyS5ncPvy398AAAD//3fsag00BAAA
---
apiVersion: kubescim.io/v1alpha1
kind: ScimHold
metadata:
  annotations:
    kubescim.io/bytes: '164'
    kubescim.io/newest: '2027-01-02T10:40:40.032814943Z'
    kubescim.io/oldest: '2027-01-02T10:40:40.032814943Z'
  creationTimestamp: '2027-01-02T10:40:40Z'
  generation: 1
  labels:
    kubescim.io/log: target-wiki-218370f9ebcdb117
    velero.io/restore-name: frozen
  name: target-wiki-218370f9ebcdb117
  namespace: released-targets
  resourceVersion: '500'
  uid: bb6da0fa-bb32-4e99-ac9f-5a060e83b5da
spec:
  data: H4sIAAAAAAAA/2TNzYrDIBTF8f08xlmboFcdP55jZjM7ozeMtE1LYgsh5N1L2mXhLM+f34ZWL4wIkuQ6qTpJP0pGc6yXmrwyweg/CEzXKTOiCk6TMz44gX8+F8QNJ14RUfKgUyrjqPJ3oVTsID0ElvrqPgEd+uC8smTJHkBbb8fvd+EZArUgvgGBwim3+kiNEdt8533/egYAAP//7o467LgAAAA=
---
apiVersion: kubescim.io/v1alpha1
kind: ScimHold
metadata:
  annotations:
    kubescim.io/bytes: '113'
    kubescim.io/newest: '2027-01-02T10:40:39.978153216Z'
    kubescim.io/oldest: '2027-01-02T10:40:39.978153216Z'
  creationTimestamp: '2027-01-02T10:40:39Z'
  generation: 1
  labels:
    kubescim.io/log: counts
    velero.io/restore-name: frozen
  name: target-wiki-218370f9ebcdb117-count
  namespace: released-targets
  resourceVersion: '498'
  uid: f9a688be-0f60-4dbe-97b0-91bbe899e2e1
spec:
  data: H4sIAAAAAAAA/6pWKsnMTVWyUjIyMDLXNTDUNTAKMTSwMjGwMrbUszS3MDQ1NjI0i1LSUSrOLy1KBqksSSxKTy2JySvPzM5U0lFKyslPzk5NUbIqKSpN1VHKSCz2yU+H8Gq5AAEAAP//f+vlLV8AAAA=
---
apiVersion: kubescim.io/v1alpha1
kind: ScimJournal
metadata:
  annotations:
    kubescim.io/bytes: '1484'
    kubescim.io/newest: '2027-01-02T10:40:40.97974Z'
    kubescim.io/oldest: '2027-01-02T10:40:32.906356Z'
  creationTimestamp: '2027-01-02T10:40:33Z'
  generation: 4
  labels:
    kubescim.io/log: deliveries
    velero.io/restore-name: frozen
  name: deliveries
  namespace: released-targets
  resourceVersion: '538'
  uid: 826b0d52-fdc3-4484-be69-41ee124e2fed
spec:
  data: H4sIAAAAAAAA/7yYT2vbQBDF7/0Ye1bC/t9ZnVpoSaHHthR6W6QhEbElVd4kDSHfvcTUUVvoeBlLPkaQ9e9JM+/N7JPI3RZFLbTU4UKqC6m/KFlbWRt9GaU3zn8XldjhjzvsGxS1idFp5wBAOemsqwTeY59FLVrcdPc4YSsqkR/Hl0O/7nASlehaUYvUJlGJPu1/7V2b3uLPtB03eNkMW1Ed/vtR1E8ip+kaX4586G47UYnU5G7o92cMYxbPz28IbHMpnTU0NRRT79J2pv6cthzqZsKU8Si2kk5HR3E7Vcx92+WZ+1OXV+TWXkpDc5ti7hvctDP4R9y0a5JHZwJZKa68vq+HHmfyq6HHFcmtVcpHkjyQ5FfTcDce0B+mLuO0m+m/vT5YFBp8BKCgvSyHxrbLw5/QH14fLAntpJaSrBFPd+VJ0LubYeRAKw3BkNB6vfJgQ/uoAgld7iOctOFya2U9zW1X9W02t7OG5var5iSb22tP2wjtfUtPJXdjW8YdwCqSu3wu4eUk940bZyLpgYE27tPJm5uUeeQhWpK8fKbiJTz3nVvp6WoJtIW/x/uuwQP7Jo15z/Gb/vXvRZkDKHpfCOVOyOlMbpVAdPQcGNbdc/5936l9Ofx6H8Jz3B6T4ZWLR4r9vMbIleGlIveJcN79jS9D0w0cz7rOnSCD7A1Y2/uXE2LI7wFrR8FCQrSWQPYH0Mmw9Lz5t4zDRnNchgtRkzLKx/0lxk/u1wB6aYHzDv9MFcZ4Td4nwNo3IUsJCZYuqvKdZpkZm6nDaa3IJQfKQ3D59ChucjBWkiNJLE8PjgzmRBi0NPQdciz3WI45cbkhkBEXy82I18VMbrAQaP+JdN+edGHFhfbSHSkSukdPuhr8P/SvAAAA//8RFYDi1BkAAB+LCAAAAAAAAP/E081KxDAUBeC9j3HWmSFN/9KsdCEKLlUEd6G5dIJtUtPM4DDMu0sF6S5UlPEBzrl8cO4J0Q4EBcFFveHZhounjKuCqzzfNryupXgFw0Tve3ItQeVNU4qylFJmJa84Z6ADuQgFQ709UCADhngc59LniQIYrIHCm41gcPrr2oON1/Shh7GnbesHsO/0EeqEqENHc2W703NIt9F6BwVt5vIu+P0IhVtjow8TzuerNKOQWS6TDLGasaPeLI576s3vIS/BRloJkXUSkq+GaKMXx43Rl2U0VZJR/OOsfsAQPP0d5WrGpIeF8aiHCzPSo6pWMzrvaHHceUd/CvkMAAD//+6tPQauBAAAH4sIAAAAAAAA/7STzWrrMBCF9/cxzloJ+nUsre6y+7YUuhP2kIjalisrbkPIuxengUAXTjBkJyE0833DmSNyaAkOksvNiosVly+CO82dsmujVWHEOxgG+txTVxGcstZIY8qyFIYXwjDQSF2GQ01NGClRDYZ86KeirwMlMIQaDoNvwdD5c7dn3/6nb9/2Da2rOD1cfh/gjsg+bWkqOexiDwZf5RC7c4vpOPpMOJ3+zbMbrfRmlr14KHu183khe8GFvDH38qHsX+EjLGS3Rpd2du5S3M2+o6a+wj9RUy9JTaI2jgSGbYr7Hg5vKWRKw22XjSqEnXVRD3b5m6JlLpqvteGWz7vcvw/b2NHV5XK7c4Mb+k3RTwAAAP//PUSQAXoEAAAfiwgAAAAAAAD/vNLBaishGAXg/X2MszYXR8cZ9TlaCt3J+DORJjp1zJQQ8u7FkkVXtosm4EJBfz8O54ISjgQLwcW4492Oi6eO276u/8Mo9fAKhpXeTxQngpXGKKGU1rpTfBCGgTaKBRaeDmGjTB4M5bzUmc8rZTAED4s5RQJDdF+/3U63N2fYC4rLM9VB094VMLiphBRhkemYtnp7zum0wOIlh0J5xfX6r8kfhR5k3/JLeQf/R3gL3/2e6nZzhX4W91Ip1RT3dxCv+7T8SeKm40J3Tf/wgMZ4OtAv0jajGdv10A+oRyvszwAAAP//kaa/654DAAA=
---
apiVersion: kubescim.io/v1alpha1
kind: ScimCluster
metadata:
  annotations:
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:33Z'
  finalizers:
  - kubescim.io/remote-bindings
  generation: 1
  name: east
  namespace: released-targets
  resourceVersion: '506'
  uid: 9babc591-c832-4ad0-8d0c-71bed26fa040
spec:
  bindings:
  - group:
      id: writers
    name: view
    namespaces:
    - default
    roleRef:
      kind: ClusterRole
      name: view
    subject:
      attribute: userName
      prefix: 'oidc:'
  - clusterWide: true
    group:
      displayName: Editors
    name: edit
    roleRef:
      kind: ClusterRole
      name: edit
    subject:
      attribute: userName
      prefix: 'oidc:'
  kubeConfigSecretRef:
    key: east
    name: targets
status:
  bindings:
  - groupID: writers
    message: The group's active members have the role.
    name: view
    reason: Bound
    subjects: 2
  - groupID: editors
    message: The group's active members have the role.
    name: edit
    reason: Bound
    subjects: 1
  clusterID: 6758c241-242f-4183-97f3-1bc8f73fcb25
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:34Z'
    message: The active members of each binding's group have its role.
    observedGeneration: 1
    reason: Bound
    status: 'True'
    type: Ready
  observedGeneration: 1
  server: https://127.0.0.1:23314
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTenant
metadata:
  annotations:
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: '2027-01-02T10:40:31Z'
  generation: 1
  name: default
  namespace: released-targets
  resourceVersion: '547'
  uid: 5f1a8c76-c60e-40c3-855d-716f829f3466
spec:
  baseURL: https://scim.example.com/scim/released-targets/v2
  clients:
  - access: Admin
    name: admin
    tokenSHA256: efd1e1777db247db20b96d45652081075723744f3328648d0f6d73ca8dd7702e
  history:
    retention: 36500d
  me:
    audience: people
    issuer: https://127.0.0.1:0/issuer
status:
  conditions:
  - lastTransitionTime: '2027-01-02T10:40:31Z'
    message: The SCIM endpoint is on.
    observedGeneration: 1
    reason: Serving
    status: 'True'
    type: Ready
  - lastTransitionTime: '2027-01-02T10:40:40Z'
    message: 'Removals are held, and a real leaver may be among them. Run kubescim removals list -n released-targets, then approve or reject them: 1 in the target "wiki".'
    observedGeneration: 1
    reason: RemovalsHeld
    status: 'True'
    type: RemovalsHeld
  customResources: 1
  groups: 2
  history:
  - share: changes
    since: '2027-01-02T10:40:31Z'
  - share: kubernetes-copies
    since: '2027-01-02T10:40:40Z'
  - share: roles
    since: '2027-01-02T10:40:34Z'
  - share: deliveries
    since: '2027-01-02T10:40:32Z'
  observedGeneration: 1
  url: https://scim.example.com/scim/released-targets/v2
  users: 4
