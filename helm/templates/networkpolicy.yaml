{{- if .Values.networkPolicy.enabled -}}
{{- if not .Values.networkPolicy.backends -}}
  {{- fail "networkPolicy.backends is empty, so nothing would be protected: name the backend's pods" -}}
{{- end -}}
{{- range .Values.networkPolicy.backends }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "gatehouse.fullname" $ }}-{{ .name }}
  namespace: {{ .namespace | default $.Release.Namespace | quote }}
  labels:
    {{- include "gatehouse.labels" $ | nindent 4 }}
spec:
  podSelector:
    matchLabels:
      {{- toYaml .matchLabels | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from:
        {{- /* One item, so that both selectors must hold. */}}
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: {{ $.Release.Namespace | quote }}
          podSelector:
            matchLabels:
              {{- include "gatehouse.selector" $ | nindent 14 }}
      {{- with .ports }}
      ports:
        {{- range . }}
        - port: {{ . }}
        {{- end }}
      {{- end }}
{{- end }}
{{- end }}
