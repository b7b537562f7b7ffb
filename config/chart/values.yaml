image:
  repository: kubescim
  tag: "" # empty means the chart's appVersion; quote it, or YAML reads 1.0 as 1
  digest: "" # such as sha256:…, to pin the tag
  pullPolicy: IfNotPresent
imagePullSecrets: []

replicas: 2

# For about 20,000 users; add 50Mi for each 10,000 more. The memory limit must be
# in Mi or Gi, and GOMEMLIMIT is set to 90% of it.
resources:
  requests: {cpu: 100m, memory: 768Mi}
  limits: {memory: 768Mi}

# Scheme and host at which providers reach the endpoint, for tenants' status.
externalURL: ""
# The most that one tenant may store, such as 1Gi. Empty means the operator's
# default of 256Mi. Raise the memory limit with it.
maxBytesPerTenant: ""
# Further hosts from which an OIDC issuer's keys may be fetched. Entra's and
# Google's need not be listed.
oidcKeyHosts: []
# The hosts that any tenant's ScimTargets and ScimClusters may call over HTTPS, such as
# wiki.example.com, api.example.com:6443 or "*.example.com". Empty allows none.
targetHosts: []
# Further flags for `kubescim operator`.
extraArgs: []
# Further parts of the Pod, as for a proxy or a private certificate authority.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []

podLabels: {}
podAnnotations: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}
# Empty spreads the Pods over nodes. A constraint with no labelSelector gets the operator's.
topologySpreadConstraints: []

# For a control plane that cannot reach Pods' addresses, as on EKS with an overlay
# network. Each replica then needs a node of its own, on which these ports are free.
hostNetwork: false
ports: {scim: 8080, health: 8081, metrics: 8082, webhook: 9443}

serviceAccount:
  annotations: {}

service:
  type: ClusterIP
  annotations: {}

tls:
  # A TLS Secret in the release's namespace. With it the endpoint speaks HTTPS
  # only, and the Service's port is 443 instead of 80.
  secretName: ""

certManager:
  # Have cert-manager issue the webhook's certificate, in place of the operator.
  enabled: false

roleBindings:
  # Act on ScimRoleBindings.
  enabled: false
  # The names of the Roles and ClusterRoles that the operator may grant. Empty means
  # every role, cluster-admin too.
  roles: []

# The namespaces whose /scim/<namespace>/v2 the Ingress and the HTTPRoute publish.
publicTenants: []

ingress:
  enabled: false
  className: ""
  host: ""
  tlsSecretName: "" # empty leaves the certificate to the ingress controller
  annotations: {}

httpRoute:
  enabled: false
  parentRefs: []
  hostnames: []

networkPolicy:
  enabled: false
  scimFrom:
  - namespaceSelector:
      matchLabels: {kubescim.io/scim-access: "true"}
  metricsFrom:
  - namespaceSelector:
      matchLabels: {kubescim.io/metrics-access: "true"}

# These two need the Prometheus Operator. The labels are for its selectors.
serviceMonitor:
  enabled: false
  labels: {}
alerts:
  enabled: false
  labels: {}
