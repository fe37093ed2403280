# A site on the clock: five simulated plants with their agents, a forecaster, a broker and the dashboard.
#
# INSECURE: it has no TLS or credentials, so its ports are published on 127.0.0.1 alone. For a real site,
# use `cfree deploy`.

x-confined: &confined
  restart: unless-stopped
  logging:
    driver: local
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-python: &python
  <<: *confined
  image: coordinator-free:local
  pull_policy: never
  init: true
  tmpfs: [/tmp]
  depends_on: [broker]
  working_dir: /demo
  volumes: [".:/demo:ro,z"]

x-plant: &plant
  <<: *python
  entrypoint: [python, plant.py, site.toml, --broker, "mqtt://broker:1883", --state, /var/lib/cfree,
               --health-file, /tmp/health]
  volumes: [".:/demo:ro,z", "journals:/var/lib/cfree"]
  healthcheck:
    test: [CMD, python, -m, cfree_agent.health, /tmp/health]
    interval: 5s
    timeout: 10s
    start_period: 120s

services:
  broker:
    <<: *confined
    image: eclipse-mosquitto:2
    user: "1883:1883"
    ports: ["127.0.0.1:${CFREE_BROKER_PORT:-1883}:1883"]
    volumes: ["../../broker:/mosquitto/config:ro,z"]

  battery:
    <<: *plant
    build: { context: ../.., dockerfile: agent/Dockerfile }
    command: [battery]
  diesel-large: { <<: *plant, command: [diesel-large] }
  diesel-small: { <<: *plant, command: [diesel-small] }
  pv: { <<: *plant, command: [pv] }
  utility: { <<: *plant, command: [utility] }

  forecaster:
    <<: *python
    command: [python, forecaster.py, broker]

  dashboard:
    <<: *python
    command: [cfree, dashboard, site.toml, --host, 0.0.0.0, --port, "8080", --broker, "mqtt://broker:1883"]
    ports: ["127.0.0.1:${CFREE_DASHBOARD_PORT:-8080}:8080"]
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 8080))"]
      interval: 5s
      timeout: 10s
      start_period: 120s

volumes:
  journals: {}
