rule_files: [../prometheus/signals.rules.yml]
tests:
  - name: two replicas give one alert for each level, and an improvement gives none
    interval: 1m
    input_series:
      - {series: 'monitord_cusum_signal{job="monitord",instance="a",monitor="m",unit="north",chart="up",level="alarm"}', values: 0 1 1 0}
      - {series: 'monitord_cusum_signal{job="monitord",instance="b",monitor="m",unit="north",chart="up",level="alarm"}', values: 0 1 1 0}
      - {series: 'monitord_cusum_signal{job="monitord",instance="a",monitor="m",unit="north",chart="up",level="warning"}', values: 0 1 1 0}
      - {series: 'monitord_cusum_signal{job="monitord",instance="a",monitor="m",unit="south",chart="down",level="alarm"}', values: 0 1 1 1}
      - {series: 'monitord_chart_info{job="monitord",instance="a",monitor="m",chart="down",direction="better"}', values: 1x3}
      - {series: 'monitord_comparison_info{job="monitord",instance="a",monitor="m",unit="all",chart="up",against="baseline"}', values: 1x3}
      - {series: 'monitord_comparison_info{job="monitord",instance="a",monitor="m",unit="north",chart="up",against="own"}', values: 1x3}
    alert_rule_test:
      - {eval_time: 0m, alertname: ExcessMortalitySignal}
      - eval_time: 2m
        alertname: ExcessMortalitySignal
        exp_alerts:
          - exp_labels: {job: monitord, monitor: m, unit: north, chart: up, level: alarm, severity: critical}
            exp_annotations:
              summary: 'Worse outcomes than expected at north (m): alarm'
              description: &advice 'A signal is no verdict on care: look at the data and the case mix first.'
              comparison: &own its own past standing among the hospitals
              runbook: &runbook docs/runbook.md#excessmortalitysignal
          - exp_labels: {job: monitord, monitor: m, unit: north, chart: up, level: warning, severity: warning}
            exp_annotations: {summary: 'Worse outcomes than expected at north (m): warning', description: *advice, comparison: *own, runbook: *runbook}
      - {eval_time: 3m, alertname: ExcessMortalitySignal}

  - name: a signal outlasts an outage, and ends when the monitor charts without it
    interval: 1m
    input_series:
      - {series: 'monitord_cusum_signal{job="monitord",monitor="m",unit="north",chart="up",level="alarm"}', values: 1 stale}
      - {series: 'monitord_monitor_state{job="monitord",monitor="m",state="charting"}', values: 1 stale _x100 1x10}
    promql_expr_test:
      - {eval_time: 90m, expr: 'count(ALERTS{alertstate="firing"})', exp_samples: [{value: 1}]}
      - {eval_time: 105m, expr: ALERTS}
