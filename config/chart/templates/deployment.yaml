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
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels:
      app.kubernetes.io/name: kubescim
  template:
    metadata:
      labels:
        app.kubernetes.io/name: kubescim
      {{- with .Values.podAnnotations }}
      annotations: {{ toJson . }}
      {{- end }}
    spec:
      serviceAccountName: kubescim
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
      - topologyKey: kubernetes.io/hostname
        maxSkew: 1
        whenUnsatisfiable: ScheduleAnyway
        labelSelector:
          matchLabels:
            app.kubernetes.io/name: kubescim
      containers:
      - name: operator
        image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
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
        {{- range .Values.extraArgs }}
        - {{ quote . }}
        {{- end }}
        env:
        - name: POD_NAMESPACE
          valueFrom:
            fieldRef:
              fieldPath: metadata.namespace
        - name: GOMEMLIMIT
          value: {{ include "kubescim.goMemLimit" . }}
        ports:
        - {name: scim, containerPort: 8080}
        - {name: health, containerPort: 8081}
        - {name: metrics, containerPort: 8082}
        - {name: webhook, containerPort: 9443}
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
      {{- if .Values.certManager.enabled }}
        volumeMounts:
        - {name: webhook-cert, mountPath: /etc/kubescim/webhook, readOnly: true}
      volumes:
      - name: webhook-cert
        secret: {secretName: kubescim-webhook-tls}
      {{- end }}
