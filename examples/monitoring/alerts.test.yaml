# Each case names every alert that fires, so the job "calm" beside it must raise none.
rule_files: [alerts.yaml]
tests:
  - name: stale configuration
    interval: 1m
    input_series:
      - { series: 'gatehouse_config_last_reload_successful{job="hit"}', values: 1 0x40 }
      - { series: 'gatehouse_config_last_reload_successful{job="calm"}', values: 1x37 0 0 1 }
      - { series: 'gatehouse_config_restart_required{job="hit"}', values: 1x40 }
      - { series: 'gatehouse_config_restart_required{job="calm"}', values: 0x40 }
      - { series: 'gatehouse_sql_rules_age_seconds{job="hit"}', values: 0+60x40 }
      - { series: 'gatehouse_sql_rules_age_seconds{job="calm"}', values: 4x40 }
      - { series: 'gatehouse_tls_certificate_expiry_timestamp_seconds{job="hit"}', values: 600000x40 }
      - { series: 'gatehouse_tls_certificate_expiry_timestamp_seconds{job="calm"}', values: 6000000x40 }
    promql_expr_test:
      - expr: &firing count by (alertname, job) (ALERTS{alertstate="firing"})
        eval_time: 39m
        exp_samples:
          - { labels: '{alertname="GatehouseConfigurationStale", job="hit"}', value: 1 }
          - { labels: '{alertname="GatehouseRestartRequired", job="hit"}', value: 1 }
          - { labels: '{alertname="GatehouseSqlRulesStale", job="hit"}', value: 1 }
          - { labels: '{alertname="GatehouseCertificateExpiring", job="hit"}', value: 1 }

  - name: store errors
    interval: 1m
    input_series:
      - { series: 'gatehouse_store_up{job="hit"}', values: 1 0x15 }
      - { series: 'gatehouse_store_up{job="calm"}', values: 1x14 0 }
      - { series: 'gatehouse_store_errors_total{job="hit", reason="timeout"}', values: 0+60x15 }
      - { series: 'gatehouse_store_errors_total{job="calm", reason="timeout"}', values: 0+1x15 }
      - { series: 'gatehouse_sql_errors_total{job="hit"}', values: 0+60x15 }
      - { series: 'gatehouse_sql_errors_total{job="calm"}', values: 0+1x15 }
    promql_expr_test:
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - { labels: '{alertname="GatehouseStoreDown", job="hit"}', value: 1 }
          - { labels: '{alertname="GatehouseStoreErrors", job="hit"}', value: 1 }
          - { labels: '{alertname="GatehouseSqlErrors", job="hit"}', value: 1 }

  - name: a rise in refusals, from a few and from none, but not a steady high share
    interval: 1m
    input_series:
      - { series: 'gatehouse_requests_total{job="hit", decision="allow"}', values: 0+600x120 }
      - { series: 'gatehouse_requests_total{job="hit", decision="deny"}', values: 0+10x100 1300+300x19 }
      - { series: 'gatehouse_requests_total{job="first", decision="allow"}', values: 0+600x120 }
      - { series: 'gatehouse_requests_total{job="first", decision="deny"}', values: _x100 300+300x20 }
      - { series: 'gatehouse_requests_total{job="calm", decision="allow"}', values: 0+600x120 }
      - { series: 'gatehouse_requests_total{job="calm", decision="deny"}', values: 0+300x120 }
    promql_expr_test:
      - expr: *firing
        eval_time: 118m
        exp_samples:
          - { labels: '{alertname="GatehouseRefusalsRising", job="hit"}', value: 1 }
          - { labels: '{alertname="GatehouseRefusalsRising", job="first"}', value: 1 }

  - name: backend failures
    interval: 1m
    input_series:
      - { series: 'gatehouse_requests_total{job="hit", decision="allow"}', values: 0+600x15 }
      - { series: 'gatehouse_refusals_total{job="hit", code="upstream_timeout"}', values: 0+60x15 }
      - { series: 'gatehouse_upstream_healthy{job="hit", instance="a"}', values: 0x15 }
      - { series: 'gatehouse_requests_total{job="calm", decision="allow"}', values: 0+600x15 }
      - { series: 'gatehouse_refusals_total{job="calm", code="upstream_timeout"}', values: 0+1x15 }
      - { series: 'gatehouse_refusals_total{job="calm", code="not_signed_in"}', values: 0+60x15 }
      - { series: 'gatehouse_upstream_healthy{job="calm", instance="a"}', values: 0x15 }
      - { series: 'gatehouse_upstream_healthy{job="calm", instance="b"}', values: 1x15 }
    promql_expr_test:
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - { labels: '{alertname="GatehouseBackendFailures", job="hit"}', value: 1 }
          - { labels: '{alertname="GatehouseBackendUnhealthy", job="hit"}', value: 1 }
