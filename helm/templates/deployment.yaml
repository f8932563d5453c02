{{- include "gatehouse.checkListeners" . -}}
{{- include "gatehouse.checkStore" . -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "gatehouse.metadata" . | nindent 2 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ .Values.replicaCount }}
  {{- end }}
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 25% }
  selector:
    matchLabels:
      {{- include "gatehouse.selector" . | nindent 6 }}
  template:
    metadata:
      {{- /* No checksum of the configuration: a change is reloaded, and must not replace the pods. */}}
      labels:
        {{- toYaml (merge (include "gatehouse.selector" . | fromYaml) .Values.podLabels) | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: {{ include "gatehouse.gracePeriod" . }}
      securityContext:
        {{- toYaml .Values.podSecurityContext | nindent 8 }}
      {{- range $key := list "imagePullSecrets" "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" "priorityClassName" }}
      {{- with get $.Values $key }}
      {{- toYaml (dict $key .) | nindent 6 }}
      {{- end }}
      {{- end }}
      containers:
        - name: gatehouse
          image: {{ include "gatehouse.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args: [serve, -c, /etc/gatehouse/config/routes.yaml]
          env:
            - { name: GATEHOUSE_ENV, value: {{ .Values.environment | quote }} }
            - { name: GATEHOUSE_LISTEN, value: "0.0.0.0:8080" }
            - { name: GATEHOUSE_ADMIN_LISTEN, value: "0.0.0.0:9464" }
            {{- with .Values.env }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          {{- with .Values.existingSecrets }}
          envFrom:
            {{- range . }}
            - secretRef: { name: {{ quote . }} }
            {{- end }}
          {{- end }}
          ports:
            - { name: http, containerPort: 8080 }
            - { name: admin, containerPort: 9464 }
          {{- range $probe, $path := dict "startupProbe" "/healthz" "livenessProbe" "/healthz" "readinessProbe" "/readyz" }}
          {{ $probe }}:
            httpGet: { path: {{ $path }}, port: admin }
            {{- with get $.Values $probe }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          {{- end }}
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            {{- toYaml .Values.securityContext | nindent 12 }}
          {{- /* Whole folders: the kubelet never updates a subPath mount. */}}
          volumeMounts:
            - { name: config, mountPath: /etc/gatehouse/config, readOnly: true }
            {{- range $index, $name := .Values.mountedSecrets }}
            - { name: secret-{{ $index }}, mountPath: /etc/gatehouse/secrets/{{ $name }}, readOnly: true }
            {{- end }}
      volumes:
        - name: config
          configMap: { name: {{ include "gatehouse.fullname" . | quote }} }
        {{- range $index, $name := .Values.mountedSecrets }}
        - name: secret-{{ $index }}
          secret: { secretName: {{ quote $name }} }
        {{- end }}
