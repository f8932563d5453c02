{{- if (include "gatehouse.settings" . | fromJson).forwardAuth -}}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "gatehouse.fullname" . }}-auth
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "gatehouse.labels" . | nindent 4 }}
spec:
  selector:
    {{- include "gatehouse.selector" . | nindent 4 }}
  ports:
    - { name: http, port: 9091, targetPort: 9091 }
{{- end }}
