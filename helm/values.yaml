# No image is published: build the Dockerfile and push it to a registry of yours.
image:
  repository: gatehouse
  # The default is the chart's appVersion.
  tag: ""
  # Pins the image, in place of the tag.
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

nameOverride: ""
fullnameOverride: ""

# More than one needs `redis` in the configuration.
replicaCount: 1

# The text of routes.yaml, as from `--set-file config=routes.yaml`. Running pods take up a change without a restart.
# Leave the listeners' addresses out. The default refuses every request.
config: |
  version: 1
  server:
    drainDelay: 10s
  routes:
    - { path: /**, upstream: "http://backend:8080" }
  rules:
    - { path: /**, access: denyAll }
# Further files beside it, by name: included rules, plugins.
files: {}
# The environment of the configuration.
environment: production

# Variables for ${NAME}, in the form of a container's `env`.
env: []
# Names of Secrets whose keys all become variables. They are read once, when a pod starts.
existingSecrets: []
# Names of Secrets to mount, for ${file:../secrets/NAME/KEY}. A change is taken up without a restart.
mountedSecrets: []

# The default is server.drainDelay + server.shutdownTimeout + 5 s. Less than their sum + 1 s is refused.
terminationGracePeriodSeconds: null

resources:
  requests: { cpu: 250m, memory: 192Mi }
  limits: { memory: 512Mi }

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  fsGroup: 1000
  seccompProfile: { type: RuntimeDefault }
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }

startupProbe: { periodSeconds: 1, timeoutSeconds: 3, failureThreshold: 60 }
readinessProbe: { periodSeconds: 3, timeoutSeconds: 3, failureThreshold: 2 }
livenessProbe: { periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6 }

podAnnotations: {}
podLabels: {}
nodeSelector: {}
tolerations: []
affinity: {}
topologySpreadConstraints: []
priorityClassName: ""

# For requests only. The admin port has a headless Service of its own.
service:
  type: ClusterIP
  port: 80
  annotations: {}

ingress:
  enabled: false
  className: ""
  annotations: {}
  hosts: []
  # In the form of an Ingress's `tls`.
  tls: []

autoscaling:
  enabled: false
  minReplicas: 2
  maxReplicas: 10
  targetCPUUtilizationPercentage: 70

podDisruptionBudget:
  enabled: false
  maxUnavailable: 1

serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}

# Lets only the gateway's pods reach these pods.
networkPolicy:
  enabled: false
  # - { name: shop, matchLabels: { app: shop }, ports: [8080] }    # `namespace` if it is not the release's
  backends: []
