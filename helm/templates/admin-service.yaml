{{- /* Apart from the other Service, so that no Ingress or load balancer can carry the admin port. */ -}}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "gatehouse.fullname" . }}-admin
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "gatehouse.labels" . | nindent 4 }}
    app.kubernetes.io/component: admin
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    {{- include "gatehouse.selector" . | nindent 4 }}
  ports:
    - { name: admin, port: 9464, targetPort: admin }
