# Each test lists all that fires, so it also shows that the other rules keep quiet.
rule_files: [../prometheus/health.rules.yml]
tests:
  - name: a healthy pair of replicas
    interval: 1m
    input_series:
      - &ready {series: 'monitord_ready{job="monitord",instance="a"}', values: 1x500}
      - {series: 'up{job="monitord",instance="a"}', values: 1x500}
      - {series: 'monitord_kafka_connected{job="monitord",instance="a"}', values: 1x500}
      - {series: 'monitord_kafka_lag_records{job="monitord",instance="a",partition="0"}', values: 20000x20 0x480}
      - {series: 'monitord_monitor_state{job="monitord",instance="a",monitor="m",state="charting"}', values: 0x20 1x480}
      - {series: 'monitord_events_total{job="monitord",instance="a",result="accepted"}', values: 0+1000x500}
      - {series: 'monitord_events_total{job="monitord",instance="a",result="rejected"}', values: 0+1x500}
      - {series: 'monitord_alert_delivery_failing{job="monitord",instance="a",kind="webhook"}', values: 1x5 0x495}
      - {series: 'monitord_cusum_value{job="monitord",instance="a",monitor="m",unit="u",chart="c"}', values: 1x10 2x490}
      - {series: 'monitord_cusum_value{job="monitord",instance="b",monitor="m",unit="u",chart="c"}', values: 1x20 2x480}
    promql_expr_test:
      - {eval_time: 7m, expr: &firing 'count by (alertname) (ALERTS{alertstate="firing"})'}
      - {eval_time: 19m, expr: *firing}
      - {eval_time: 7h, expr: *firing}

  - name: down
    interval: 1m
    input_series:
      - {series: 'up{job="monitord",instance="a"}', values: 1 0x20}
      - {series: 'monitord_ready{job="monitord",instance="a"}', values: 1 stale}
    promql_expr_test:
      - {eval_time: 4m, expr: *firing}
      - {eval_time: 10m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordDown"}', value: 1}]}

  - name: gone from the scrape configuration
    interval: 1m
    input_series:
      - {series: 'up{job="monitord",instance="a"}', values: 1 stale}
      - {series: 'monitord_ready{job="monitord",instance="a"}', values: 1 stale}
    promql_expr_test:
      - {eval_time: 4m, expr: *firing}
      - {eval_time: 10m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordAbsent"}', value: 1}]}

  - name: ingest stopped
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_ingest_stopped{job="monitord",instance="a"}', values: 0 1x5}
    promql_expr_test:
      - {eval_time: 3m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordIngestStopped"}', value: 1}]}

  - name: four ways to lag
    interval: 1m
    input_series:
      - {series: 'monitord_ready{job="monitord",instance="a"}', values: 0x40}
      - {series: 'monitord_kafka_connected{job="monitord",instance="b"}', values: 0x40}
      - {series: 'monitord_kafka_lag_records{job="monitord",instance="c",partition="0"}', values: 20000x40}
      - {series: 'monitord_pending_watermarks{job="monitord",instance="d"}', values: 1x40}
    promql_expr_test:
      - {eval_time: 29m, expr: *firing}
      - {eval_time: 31m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordLagging"}', value: 4}]}

  - name: data that is 500 days old, and 600
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_complete_through_timestamp_seconds{job="monitord",instance="a",monitor="late"}', values: -43200000x400}
      - {series: 'monitord_complete_through_timestamp_seconds{job="monitord",instance="a",monitor="old"}', values: -51840000x400}
    promql_expr_test:
      - {eval_time: 6h1m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordDataOld"}', value: 1}]}

  - name: a load left open
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_load_open_since_timestamp_seconds{job="monitord",instance="a"}', values: 600x200}
    promql_expr_test:
      - {eval_time: 2h, expr: *firing}
      - {eval_time: 2h11m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordLoadLeftOpen"}', value: 1}]}

  - name: few deaths, but not by chance in a small registry, nor by a real gain in a large one
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_recent_deaths{job="monitord",instance="a",monitor="m"}', values: 10x70}
      - {series: 'monitord_recent_expected_deaths{job="monitord",instance="a",monitor="m"}', values: 60x70}
      - {series: 'monitord_recent_deaths{job="monitord",instance="a",monitor="small"}', values: 1x70}
      - {series: 'monitord_recent_expected_deaths{job="monitord",instance="a",monitor="small"}', values: 5x70}
      - {series: 'monitord_recent_deaths{job="monitord",instance="a",monitor="large"}', values: 800x70}
      - {series: 'monitord_recent_expected_deaths{job="monitord",instance="a",monitor="large"}', values: 1000x70}
    promql_expr_test:
      - {eval_time: 61m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordFewDeaths"}', value: 1}]}

  - name: rejects, as a share and as a number
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_events_total{job="monitord",instance="a",result="accepted"}', values: 0+10x60}
      - {series: 'monitord_events_total{job="monitord",instance="a",result="rejected"}', values: 0x30 1+1x30}
      - {series: 'monitord_events_total{job="monitord",instance="b",result="accepted"}', values: 0+100000x60}
      - {series: 'monitord_events_total{job="monitord",instance="b",result="rejected"}', values: 0x30 200x30}
    promql_expr_test:
      - {eval_time: 30m, expr: *firing}
      - {eval_time: 55m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordRejectsRising"}', value: 2}]}

  - name: a failed fit and a failed refit
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_monitor_state{job="monitord",instance="a",monitor="m",state="failed"}', values: 1x500}
      - {series: 'monitord_monitor_state{job="monitord",instance="a",monitor="m",state="charting"}', values: 0x500}
      - {series: 'monitord_fit_failed{job="monitord",instance="a",monitor="m"}', values: 1x500}
      - {series: 'monitord_fit_failed{job="monitord",instance="a",monitor="refitted"}', values: 1x500}
    promql_expr_test:
      - {eval_time: 7h, expr: *firing, exp_samples: [{labels: '{alertname="MonitordFitFailed"}', value: 2}]}

  - name: a renewal that fails in both replicas, until a model is pinned
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_renewal_failed{job="monitord",instance="a",monitor="m"}', values: 1x100 0x100}
      - {series: 'monitord_renewal_failed{job="monitord",instance="b",monitor="m"}', values: 1x100 0x100}
      - {series: 'monitord_renewal_failed{job="monitord",instance="a",monitor="sound"}', values: 0x200}
    promql_expr_test:
      - {eval_time: 59m, expr: *firing}
      - {eval_time: 61m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordRenewalFailed"}', value: 1}]}
      - {eval_time: 2h, expr: *firing}

  - name: a monitor that waits for ever
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_monitor_state{job="monitord",instance="a",monitor="m",state="charting"}', values: 0x500}
    promql_expr_test:
      - {eval_time: 5h, expr: *firing}
      - {eval_time: 7h, expr: *firing, exp_samples: [{labels: '{alertname="MonitordNotCharting"}', value: 1}]}

  - name: charts with no limit, but not while limits are simulated
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_charts_without_limit{job="monitord",instance="a",monitor="m"}', values: 2x70}
      - {series: 'monitord_monitor_state{job="monitord",instance="a",monitor="m",state="charting"}', values: 1x70}
      - {series: 'monitord_charts_without_limit{job="monitord",instance="a",monitor="calibrating"}', values: 26x70}
      - {series: 'monitord_monitor_state{job="monitord",instance="a",monitor="calibrating",state="charting"}', values: 0x70}
      - {series: 'monitord_charts_without_limit{job="monitord",instance="a",monitor="well"}', values: 0x70}
      - {series: 'monitord_monitor_state{job="monitord",instance="a",monitor="well",state="charting"}', values: 1x70}
    promql_expr_test:
      - {eval_time: 61m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordChartsWithoutLimit"}', value: 1}]}

  - name: cases left out, if they are both many and a large share
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_cases_left_out{job="monitord",instance="a",monitor="m"}', values: 60x70}
      - {series: 'monitord_cases{job="monitord",instance="a",monitor="m",unit="all"}', values: 1000x70}
      - {series: 'monitord_cases_left_out{job="monitord",instance="a",monitor="small"}', values: 9x70}
      - {series: 'monitord_cases{job="monitord",instance="a",monitor="small",unit="all"}', values: 20x70}
      - {series: 'monitord_cases_left_out{job="monitord",instance="a",monitor="large"}', values: 40x70}
      - {series: 'monitord_cases{job="monitord",instance="a",monitor="large",unit="all"}', values: 1000x70}
    promql_expr_test:
      - {eval_time: 61m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordCasesLeftOut"}', value: 1}]}

  - name: a reload that failed
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_config_last_reload_successful{job="monitord",instance="a"}', values: 1 0x20}
    promql_expr_test:
      - {eval_time: 12m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordReloadFailed"}', value: 1}]}

  - name: delivery failing
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_alert_delivery_failing{job="monitord",instance="a",kind="alertmanager"}', values: 1x15 0}
    promql_expr_test:
      - {eval_time: 11m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordDeliveryFailing"}', value: 1}]}
      - {eval_time: 16m, expr: *firing}

  - name: notifications dropped or not stored
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_alert_notifications_dropped_total{job="monitord",instance="a"}', values: 0 0 3x100}
      - {series: 'monitord_alert_store_failures_total{job="monitord",instance="b"}', values: 0 0 1x100}
    promql_expr_test:
      - {eval_time: 5m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordNotificationsAtRisk"}', value: 2}]}
      - {eval_time: 90m, expr: *firing}

  - name: five ways for replicas to disagree
    interval: 1m
    input_series:
      - *ready
      - {series: 'monitord_cusum_value{job="monitord",instance="a",monitor="value"}', values: 1x40}
      - {series: 'monitord_cusum_value{job="monitord",instance="b",monitor="value"}', values: 1.01x40}
      - {series: 'monitord_cusum_limit{job="monitord",instance="a",monitor="limit"}', values: 4x40}
      - {series: 'monitord_cusum_limit{job="monitord",instance="b",monitor="limit"}', values: 5x40}
      - {series: 'monitord_cusum_signal{job="monitord",instance="a",monitor="signal"}', values: 0x40}
      - {series: 'monitord_cusum_signal{job="monitord",instance="b",monitor="signal"}', values: 1x40}
      - {series: 'monitord_complete_through_timestamp_seconds{job="monitord",instance="a",monitor="date"}', values: 0x40}
      - {series: 'monitord_complete_through_timestamp_seconds{job="monitord",instance="b",monitor="date"}', values: 86400x40}
      - {series: 'monitord_model_info{job="monitord",instance="a",monitor="model",digest="x"}', values: 1x40}
      - {series: 'monitord_model_info{job="monitord",instance="b",monitor="model",digest="y"}', values: 1x40}
    promql_expr_test:
      - {eval_time: 29m, expr: *firing}
      - {eval_time: 31m, expr: *firing, exp_samples: [{labels: '{alertname="MonitordReplicasDisagree"}', value: 5}]}
