# Prometheus alert rules. alerts.test.yaml shows when each fires: promtool test rules alerts.test.yaml
groups:
  - name: gatehouse
    rules:
      - alert: GatehouseConfigurationStale
        expr: gatehouse_config_last_reload_successful == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} runs an old configuration, and could not start again with the new one."

      - alert: GatehouseRestartRequired
        expr: gatehouse_config_restart_required == 1
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has a change that waits for a restart."

      - alert: GatehouseSqlRulesStale
        expr: gatehouse_sql_rules_age_seconds > 300
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has not been able to read the rules of {{ $labels.table }} for over five minutes."

      - alert: GatehouseStoreDown
        expr: gatehouse_store_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} is not connected to Redis at {{ $labels.store }}."

      - alert: GatehouseStoreErrors
        expr: sum by (job, store) (rate(gatehouse_store_errors_total[5m])) > 0.1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "Operations on Redis at {{ $labels.store }} keep failing."

      - alert: GatehouseSqlErrors
        expr: sum by (job) (rate(gatehouse_sql_errors_total[5m])) > 0.1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "SQL queries keep failing."

      # Every site denies some requests, so the share is compared with that of an earlier hour, or else with none.
      - alert: GatehouseRefusalsRising
        expr: |
          sum by (job) (rate(gatehouse_requests_total{decision="deny"}[5m])) > 1
          and
          sum by (job) (rate(gatehouse_requests_total{decision="deny"}[5m])) / sum by (job) (rate(gatehouse_requests_total[5m]))
            > 0.05 + 2 * (
              sum by (job) (rate(gatehouse_requests_total{decision="deny"}[1h] offset 30m))
                / (sum by (job) (rate(gatehouse_requests_total[1h] offset 30m)) > 0)
              or 0 * sum by (job) (rate(gatehouse_requests_total[5m]))
            )
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "A far larger share of requests is denied than before."

      - alert: GatehouseBackendFailures
        expr: |
          sum by (job) (rate(gatehouse_refusals_total{code=~"upstream_.+"}[5m]))
            / sum by (job) (rate(gatehouse_requests_total[5m])) > 0.02
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "Over 2% of requests fail because a backend is unreachable, broken, busy or slow."

      - alert: GatehouseBackendUnhealthy
        expr: max by (job, upstream) (gatehouse_upstream_healthy) == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "No replica finds {{ $labels.upstream }} healthy."

      - alert: GatehouseCertificateExpiring
        expr: gatehouse_tls_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "The certificate of {{ $labels.instance }} expires within 14 days."
