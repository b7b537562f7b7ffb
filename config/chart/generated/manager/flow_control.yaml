# A write that waits for the webhook holds a seat in the API server. If the
# webhook's own requests queued for the same seats, a burst of writes would block
# itself until it timed out. So they get seats of their own.
apiVersion: flowcontrol.apiserver.k8s.io/v1
kind: PriorityLevelConfiguration
metadata:
  name: kubescim
spec:
  type: Limited
  limited:
    nominalConcurrencyShares: 30
    # 30 shares are about 11% of the API server's seats. Others may borrow most of them
    # while they are idle. The rest carry a burst until the loan is taken back.
    lendablePercent: 75
    limitResponse:
      type: Queue
      queuing:
        queues: 16
        handSize: 4
        queueLengthLimit: 200
---
# Nothing that calls the webhook may match here.
apiVersion: flowcontrol.apiserver.k8s.io/v1
kind: FlowSchema
metadata:
  name: kubescim
spec:
  priorityLevelConfiguration:
    name: kubescim
  matchingPrecedence: 1000 # ahead of the built-in service-accounts, at 9000
  distinguisherMethod:
    type: ByNamespace # fair between tenants
  rules:
  - subjects:
    - kind: ServiceAccount
      serviceAccount:
        name: kubescim
        namespace: kubescim-system
    resourceRules:
    - apiGroups: [kubescim.io]
      resources: [scimledgers]
      verbs: ["*"]
      namespaces: ["*"]
    # A delete waits for its copy, a removal for the guard, and a create for its number. The operator's own writes of these skip the webhook.
    - apiGroups: [kubescim.io]
      resources: [scimjournals, scimholds, scimcounters, scimtargetstates]
      verbs: ["*"]
      namespaces: ["*"]
    # The webhook waits for the view, so a watch must be able to reconnect too.
    - apiGroups: [kubescim.io]
      resources: ["*"]
      verbs: [get, list, watch]
      namespaces: ["*"]
      clusterScope: true
    - apiGroups: [authorization.k8s.io]
      resources: [subjectaccessreviews]
      verbs: [create]
      clusterScope: true
    # Nor should a leaver's loss of access wait behind provisioning.
    - apiGroups: [rbac.authorization.k8s.io]
      resources: ["*"]
      verbs: ["*"]
      namespaces: ["*"]
      clusterScope: true
    - apiGroups: [coordination.k8s.io]
      resources: [leases]
      verbs: ["*"]
      namespaces: [kubescim-system]
    # Clients run discovery on first use of a kind.
    nonResourceRules:
    - nonResourceURLs: [/api, /api/*, /apis, /apis/*]
      verbs: [get]
