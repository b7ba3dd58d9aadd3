global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yml]

alerting:
  alertmanagers:
    - static_configs: [{targets: ["alertmanager:9093"]}]

scrape_configs:
  - job_name: meetpass
    static_configs:
      # One entry for each area. The dashboard and the alerts go by this label.
      - targets: ["meetpass:8080"]
        labels: {area: iron-ore-line}
  - job_name: meetpass-bridge
    # One entry for each bridge's --http, such as {targets: ["bridge:8081"], labels: {area: my-area}}.
    static_configs: []
  - job_name: alertmanager
    static_configs: [{targets: ["alertmanager:9093"]}]
