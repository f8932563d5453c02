apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "gatehouse.metadata" . | nindent 2 }}
data:
  {{- toYaml (merge (dict "routes.yaml" .Values.config) .Values.files) | nindent 2 }}
