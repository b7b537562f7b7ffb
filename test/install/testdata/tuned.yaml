image: {repository: registry.example.com/kubescim, tag: "1.0", pullPolicy: Always}
imagePullSecrets: [{name: pull}]
replicas: 3
resources: {limits: {memory: 2Gi}}
externalURL: https://scim.example.com
extraArgs: ["--global-uniqueness-namespaces=*"]
podAnnotations: {a: pod}
priorityClassName: high
nodeSelector: {pool: infra}
tolerations: [{operator: Exists}]
affinity: {podAntiAffinity: {}}
service: {type: NodePort, annotations: {a: service}}
ingress: {className: public, annotations: {a: ingress}}
networkPolicy: {scimFrom: [{podSelector: {}}], metricsFrom: [{namespaceSelector: {}}]}
serviceMonitor: {labels: {release: monitor}}
alerts: {labels: {release: rules}}
podLabels: {team: identity, app.kubernetes.io/name: other}
extraEnv: [{name: HTTPS_PROXY, value: "http://proxy:3128"}]
extraVolumes: [{name: roots, configMap: {name: roots}}]
extraVolumeMounts: [{name: roots, mountPath: /roots}]
topologySpreadConstraints: [{topologyKey: zone, maxSkew: 2, whenUnsatisfiable: DoNotSchedule}]
hostNetwork: true
ports: {webhook: 10260, health: 10261}
oidcKeyHosts: [keys.example.com, keys.example.org]
targetHosts: ["*.example.com", "api.example.org:6443"]
serviceAccount: {annotations: {a: account}}
roleBindings: {roles: [view, "system:monitoring"]}
