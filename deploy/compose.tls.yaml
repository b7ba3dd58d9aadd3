# The console over HTTPS: docker compose -f compose.yaml -f compose.tls.yaml up
services:
  meetpass:
    environment:
      MEETPASS_TLS_CERT: /run/secrets/console.crt
      MEETPASS_TLS_KEY: /run/secrets/console.key
    secrets: [console.crt, console.key]

  prometheus:
    command: [--config.file=/etc/prometheus/prometheus-tls.yml, --storage.tsdb.path=/prometheus]
    secrets: [ca.crt]

secrets:
  console.crt: {file: secrets/console.crt}
  console.key: {file: secrets/console.key}
