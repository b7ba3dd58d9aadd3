# ./make-secrets.sh secrets, then docker compose up. docs/operations.md has the rest.
name: meetpass

x-hardened: &hardened
  restart: unless-stopped
  security_opt: [no-new-privileges:true]

x-meetpass: &meetpass
  <<: *hardened
  # No `image`: Compose then tags each service's build apart, and asks no registry for it.
  build: {context: .., dockerfile: deploy/Dockerfile}
  read_only: true
  cap_drop: [ALL]
  tmpfs: [/tmp]
  depends_on: [mosquitto]

x-broker: &broker
  MEETPASS_BROKER: mqtts://mosquitto:8883
  MEETPASS_CA_FILE: /run/secrets/ca.crt

services:
  mosquitto:
    <<: *hardened
    image: eclipse-mosquitto:2.0
    ports: ["${BIND:-127.0.0.1}:8883:8883"]
    volumes:
      - ./mosquitto/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - ./mosquitto/acl:/mosquitto/config/acl:ro
      - mosquitto:/mosquitto/data
    secrets: [broker.crt, broker.key, passwords]

  meetpass:
    <<: *meetpass
    command: [run, /area]
    environment:
      <<: *broker
      MEETPASS_USERNAME: meetpass
      MEETPASS_PASSWORD_FILE: /run/secrets/meetpass.password
      MEETPASS_OPERATORS: /run/secrets/operators
      MEETPASS_HTTP: 0.0.0.0:8080
      MEETPASS_JOURNAL: /var/lib/meetpass/journal
      MEETPASS_CLOCK: ${CLOCK:-wall}
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      - ${AREA:-../adapter/areas/iron-ore-line}:/area:ro
      - journal:/var/lib/meetpass
    secrets: [ca.crt, meetpass.password, operators]

  simulator:
    <<: *meetpass
    profiles: [simulator]
    command: [simulate, /area, --speed, "10"]
    environment:
      <<: *broker
      MEETPASS_USERNAME: simulator
      MEETPASS_PASSWORD_FILE: /run/secrets/simulator.password
    healthcheck: {disable: true}
    volumes: ["${AREA:-../adapter/areas/iron-ore-line}:/area:ro"]
    secrets: [ca.crt, simulator.password]

  prometheus:
    <<: *hardened
    image: prom/prometheus:v3.5.0
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  alertmanager:
    <<: *hardened
    image: prom/alertmanager:v0.28.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --cluster.listen-address=  # there is only one, so it opens no port for others
    ports: ["127.0.0.1:9093:9093"]
    volumes:
      - ./alertmanager:/etc/alertmanager:ro
      - alertmanager:/alertmanager

  grafana:
    <<: *hardened
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana.password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/meetpass.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    secrets: [grafana.password]

volumes: {mosquitto: {}, journal: {}, prometheus: {}, alertmanager: {}, grafana: {}}

secrets:
  ca.crt: {file: secrets/ca.crt}
  broker.crt: {file: secrets/broker.crt}
  broker.key: {file: secrets/broker.key}
  passwords: {file: secrets/passwords}
  operators: {file: secrets/operators}
  meetpass.password: {file: secrets/meetpass.password}
  simulator.password: {file: secrets/simulator.password}
  grafana.password: {file: secrets/grafana.password}
