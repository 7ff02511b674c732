rule_files: [../prometheus/health.rules.yml]
evaluation_interval: 1d
tests:
  - name: the date moves on day 10, stands through an outage on day 30, and moves again on day 60
    interval: 1d
    input_series:
      - {series: 'monitord_complete_through_timestamp_seconds{job="monitord",instance="a",monitor="m"}', values: 100x9 200x19 _ 200x28 300x5}
    alert_rule_test:
      - {eval_time: 54d, alertname: MonitordWatermarkStale}
      - eval_time: 57d
        alertname: MonitordWatermarkStale
        exp_alerts:
          - exp_labels: {job: monitord, monitor: m, severity: warning}
            exp_annotations:
              summary: The complete-through date of m has not moved for 47 days
              runbook: docs/runbook.md#monitordwatermarkstale
      - {eval_time: 60d, alertname: MonitordWatermarkStale}
