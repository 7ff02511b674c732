global: {scrape_interval: 15s, evaluation_interval: 1m}

# The daemon delivers its signals itself, so signals.rules.yml is left out.
rule_files: [rules/health.rules.yml]

alerting:
  alertmanagers:
    - static_configs: [{targets: ["alertmanager:9093"]}]

scrape_configs:
  - job_name: monitord
    authorization: {credentials_file: /run/secrets/read_token}
    static_configs: [{targets: ["monitord:10477"]}]
