route:
  receiver: on-call
  group_by: [alertname, monitor, unit]
  routes:
    # A signal stays for weeks while it is looked into: remind gently.
    - matchers: ['alertname =~ "ExcessMortalitySignal|MortalityImprovement"']
      receiver: quality-team
      repeat_interval: 4d

# A chart's alarm makes its warning old news.
inhibit_rules:
  - source_matchers: [level = alarm]
    target_matchers: [level = warning]
    equal: [alertname, monitor, unit, chart]

# Until these get email_configs or the like, alerts show only on Alertmanager's own page.
receivers:
  - name: on-call
  - name: quality-team
