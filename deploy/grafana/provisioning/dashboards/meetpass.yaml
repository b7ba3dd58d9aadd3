apiVersion: 1
providers:
  - name: meetpass
    type: file
    options: {path: /etc/grafana/dashboards}
