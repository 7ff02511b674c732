listen: 0.0.0.0:10477
data_dir: /var/lib/monitord
web:
  read_token_env: MONITORD_READ_TOKEN
  write_token_env: MONITORD_WRITE_TOKEN
  external_url: http://localhost:10477
kafka: {brokers: ["kafka:19092"], topics: [registry-events], group: monitord}
alerting: {alertmanagers: ["http://alertmanager:9093"]}

# Put your own monitors here, and your life table beside this file.
monitors:
  - name: colorectal
    unit: hospital
    life_table: life-table.csv
    follow_up: 3
    start: 2022-01-01
    baseline:
      method: piecewise
      covariates: [age, sex, stage]
      bands: [0, 0.25, 0.5, 1, 2, 3]
      renew: yearly
      years: 5
    charts:
      - {name: worse, rho: 1.25, against: own}   # has a hospital changed its standing among the others?
      - {name: better, rho: 0.8, against: own}
      - {name: outlier, rho: 2, against: peers}  # does it differ from them, changed or not?
