{{/* What the chart reads out of the configuration, to refuse a release that could not work. */}}

{{/* The sections that matter here, as JSON, with the selected environment laid over them. */}}
{{- define "gatehouse.settings" -}}
{{- $file := fromYaml .Values.config -}}
{{- with $file.Error }}{{ fail (printf "config is not YAML: %s" .) }}{{ end -}}
{{- $environments := $file.environments | default dict -}}
{{- if not (or (hasKey $environments .Values.environment) (has .Values.environment (list "production" "development"))) -}}
  {{- fail (printf "the environment %s is not declared in config" .Values.environment) -}}
{{- end -}}
{{- $overlay := get $environments .Values.environment | default dict -}}
{{- $settings := dict -}}
{{- range $key := list "server" "admin" "forwardAuth" "redis" -}}
  {{- $below := get $file $key -}}
  {{- $value := ternary (get $overlay $key) $below (hasKey $overlay $key) -}}
  {{- if and (kindIs "map" $below) (kindIs "map" $value) -}}
    {{- range $name, $item := $value }}{{ $_ := set $below $name $item }}{{ end -}}
    {{- $value = $below -}}
  {{- end -}}
  {{- $_ := set $settings $key ($value | default dict) -}}
{{- end -}}
{{- toJson $settings -}}
{{- end -}}

{{- define "gatehouse.checkListeners" -}}
{{- $settings := include "gatehouse.settings" . | fromJson -}}
{{- $accepted := dict
  "server" `^(\$\{GATEHOUSE_LISTEN(:-.*)?\}|(0\.0\.0\.0|\[::\]):8080)$`
  "admin" `^(\$\{GATEHOUSE_ADMIN_LISTEN(:-.*)?\}|(0\.0\.0\.0|\[::\]):9464)$` -}}
{{- range $key, $pattern := $accepted -}}
  {{- $address := (get $settings $key).listen -}}
  {{- if and $address (not (regexMatch $pattern (toString $address))) -}}
    {{- fail (printf "%s.listen is %v, where the Service and the probes would not find it: remove it from config" $key $address) -}}
  {{- end -}}
{{- end -}}
{{- if and $settings.forwardAuth (not (has $settings.forwardAuth.listen (list "0.0.0.0:9091" "[::]:9091"))) -}}
  {{- fail "no proxy could reach forwardAuth: give it `listen: 0.0.0.0:9091`" -}}
{{- end -}}
{{- end -}}

{{/* An empty URL means the in-process store, so one that may turn out empty does not count as Redis. */}}
{{- define "gatehouse.checkStore" -}}
{{- $redis := (include "gatehouse.settings" . | fromJson).redis -}}
{{- if not (kindIs "map" $redis) }}{{ $redis = dict "url" $redis }}{{ end -}}
{{- $url := $redis.url | default "" | toString -}}
{{- $mayBeEmpty := regexMatch `^(\$\{\w+:-\})?$` $url -}}
{{- range .Values.env -}}
  {{- if has $url (list (printf "${%s}" .name) (printf "${%s:-}" .name)) -}}
    {{- $mayBeEmpty = not (or .value .valueFrom) -}}
  {{- end -}}
{{- end -}}
{{- $most := ternary .Values.autoscaling.maxReplicas .Values.replicaCount .Values.autoscaling.enabled | int -}}
{{- if and (gt $most 1) $mayBeEmpty (not $redis.sentinel) (not $redis.cluster) -}}
  {{- fail (printf "%d replicas with the in-process store would each have their own sessions and rate limits: set `redis` in config to a URL that cannot be empty, such as ${REDIS_URL}, or run one replica" $most) -}}
{{- end -}}
{{- end -}}

{{/* A duration in whole seconds, rounded up. Empty if it comes from a variable. */}}
{{- define "gatehouse.seconds" -}}
{{- if regexMatch `^\d+(\.\d+)? ?(ms|s|m|h|d)$` . -}}
  {{- $unit := get (dict "ms" 0.001 "s" 1 "m" 60 "h" 3600 "d" 86400) (regexFind `[a-z]+` .) -}}
  {{- mulf (regexFind `[\d.]+` .) $unit | ceil | int -}}
{{- end -}}
{{- end -}}

{{- define "gatehouse.gracePeriod" -}}
{{- $server := (include "gatehouse.settings" . | fromJson).server -}}
{{- $drain := include "gatehouse.seconds" ($server.drainDelay | default "3s" | toString) -}}
{{- $finish := include "gatehouse.seconds" ($server.shutdownTimeout | default "25s" | toString) -}}
{{- $given := .Values.terminationGracePeriodSeconds | int -}}
{{- $needed := add $drain $finish -}}
{{- if not (or $given (and $drain $finish)) -}}
  {{- fail "server.drainDelay or server.shutdownTimeout is not a plain duration: set terminationGracePeriodSeconds" -}}
{{- else if and $given (le $given $needed) -}}
  {{- fail (printf "terminationGracePeriodSeconds must be more than server.drainDelay and server.shutdownTimeout together (%d s)" $needed) -}}
{{- end -}}
{{- $given | default (add $needed 5) -}}
{{- end -}}
