{{- /* A value may be absent, since --reuse-values keeps the defaults of the chart before. */}}
{{- $defaultPorts := dict "scim" 8080 "health" 8081 "metrics" 8082 "webhook" 9443 }}
{{- $ports := merge (dict) (.Values.ports | default dict) $defaultPorts }}
{{- if ne (values $ports | toStrings | uniq | len) (len $ports) }}{{ fail (printf "ports must all differ, but are %s" (toJson $ports)) }}{{ end }}
{{- $labels := dict "app.kubernetes.io/name" "kubescim" }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: kubescim
  namespace: {{ .Release.Namespace }}
  labels:
    app.kubernetes.io/name: kubescim
spec:
  replicas: {{ .Values.replicas }}
  strategy:
    {{- if .Values.hostNetwork }}
    {{- /* Two Pods cannot share a node's ports, so there may be no room for an extra one. */}}
    rollingUpdate: {maxUnavailable: 1, maxSurge: 1}
    {{- else }}
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
    {{- end }}
  selector:
    matchLabels:
      app.kubernetes.io/name: kubescim
  template:
    metadata:
      labels: {{ merge (dict) $labels (.Values.podLabels | default dict) | toJson }}
      {{- with .Values.podAnnotations }}
      annotations: {{ toJson . }}
      {{- end }}
    spec:
      serviceAccountName: kubescim
      {{- if .Values.hostNetwork }}
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      {{- end }}
      {{- with .Values.imagePullSecrets }}
      imagePullSecrets: {{ toJson . }}
      {{- end }}
      {{- with .Values.priorityClassName }}
      priorityClassName: {{ toJson . }}
      {{- end }}
      {{- with .Values.nodeSelector }}
      nodeSelector: {{ toJson . }}
      {{- end }}
      {{- with .Values.tolerations }}
      tolerations: {{ toJson . }}
      {{- end }}
      {{- with .Values.affinity }}
      affinity: {{ toJson . }}
      {{- end }}
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
      {{- $acrossNodes := dict "topologyKey" "kubernetes.io/hostname" "maxSkew" 1 "whenUnsatisfiable" "ScheduleAnyway" }}
      {{- range .Values.topologySpreadConstraints | default (list $acrossNodes) }}
      {{- $selector := .labelSelector | default (dict "matchLabels" $labels) }}
      - {{ set (deepCopy .) "labelSelector" $selector | toJson }}
      {{- end }}
      containers:
      - name: operator
        image: {{ include "kubescim.image" . | quote }}
        imagePullPolicy: {{ .Values.image.pullPolicy }}
        args:
        - operator
        {{- if .Values.certManager.enabled }}
        - --webhook-cert-dir=/etc/kubescim/webhook
        {{- end }}
        {{- if .Values.roleBindings.enabled }}
        - --role-bindings
        {{- end }}
        {{- with .Values.tls.secretName }}
        - --scim-tls-secret={{ . }}
        {{- end }}
        {{- with .Values.externalURL }}
        - {{ printf "--external-url=%s" . | quote }}
        {{- end }}
        {{- with .Values.maxBytesPerTenant }}
        - {{ printf "--max-bytes-per-tenant=%s" . | quote }}
        {{- end }}
        {{- with .Values.oidcKeyHosts }}
        - {{ printf "--oidc-key-hosts=%s" (join "," .) | quote }}
        {{- end }}
        {{- with .Values.targetHosts }}
        - {{ printf "--target-hosts=%s" (join "," .) | quote }}
        {{- end }}
        {{- range $name, $flag := dict "scim" "scim" "health" "health-probe" "metrics" "metrics" "webhook" "webhook" }}
        {{- if ne (get $ports $name | int) (get $defaultPorts $name) }}
        - --{{ $flag }}-bind-address=:{{ get $ports $name | int }}
        {{- end }}
        {{- end }}
        {{- range .Values.extraArgs }}
        - {{ quote . }}
        {{- end }}
        env:
        - name: POD_NAMESPACE
          valueFrom:
            fieldRef:
              fieldPath: metadata.namespace
        {{- $extraNames := list }}
        {{- range .Values.extraEnv }}{{ $extraNames = append $extraNames .name }}{{ end }}
        {{- if not (has "GOMEMLIMIT" $extraNames) }}
        - name: GOMEMLIMIT
          value: {{ include "kubescim.goMemLimit" . }}
        {{- end }}
        {{- range .Values.extraEnv }}
        - {{ toJson . }}
        {{- end }}
        ports:
        {{- range list "scim" "health" "metrics" "webhook" }}
        - {name: {{ . }}, containerPort: {{ get $ports . | int }}}
        {{- end }}
        startupProbe:
          httpGet: {path: /healthz, port: health}
          periodSeconds: 2
          timeoutSeconds: 2
          failureThreshold: 150
        livenessProbe:
          httpGet: {path: /healthz, port: health}
          timeoutSeconds: 5
        readinessProbe:
          httpGet: {path: /readyz, port: health}
          periodSeconds: 2
          timeoutSeconds: 2
        resources: {{ toJson .Values.resources }}
        securityContext:
          allowPrivilegeEscalation: false
          readOnlyRootFilesystem: true
          capabilities:
            drop: [ALL]
      {{- $mounts := .Values.extraVolumeMounts | default list }}
      {{- $volumes := .Values.extraVolumes | default list }}
      {{- if .Values.certManager.enabled }}
      {{- $mounts = prepend $mounts (dict "name" "webhook-cert" "mountPath" "/etc/kubescim/webhook" "readOnly" true) }}
      {{- $volumes = prepend $volumes (dict "name" "webhook-cert" "secret" (dict "secretName" "kubescim-webhook-tls")) }}
      {{- end }}
      {{- with $mounts }}
        volumeMounts: {{ toJson . }}
      {{- end }}
      {{- with $volumes }}
      volumes: {{ toJson . }}
      {{- end }}
