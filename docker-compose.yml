# Written by `cfree deploy`. Put changes of your own in docker-compose.override.yml.
#
# INSECURE: this was written with --insecure, so it has no TLS, credentials or ACL of its own. Whoever
# reaches the broker can command every generator. Without that option, `cfree deploy` writes all three.

name: coordinator-free

x-agent: &agent
  image: coordinator-free:local
  pull_policy: never
  restart: unless-stopped
  logging:
    driver: local
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  init: true
  tmpfs: [/tmp]
  depends_on:
    broker:
      condition: service_started
  stop_grace_period: "40s"
  healthcheck:
    test: [CMD, python, "-m", cfree_agent.health, /tmp/health]
    interval: "2s"
    timeout: "10s"
    retries: 3
    start_period: "120s"

services:
  broker:
    image: eclipse-mosquitto:2
    user: "1883:1883"
    working_dir: /mosquitto/config
    restart: unless-stopped
    logging:
      driver: local
    read_only: true
    cap_drop: [ALL]
    security_opt: ['no-new-privileges:true']
    ports:
      - "127.0.0.1:${CFREE_BROKER_PORT:-1883}:1883"
    volumes:
      - "./broker:/mosquitto/config:ro,z"

  g1:
    <<: *agent
    build:
      context: "."
      dockerfile: agent/Dockerfile
    environment:
      CFREE_NAME: g1
      CFREE_BROKER: mqtt://broker:1883
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g1:/etc/cfree:ro,z"
      - g1_journal:/var/lib/cfree

  g2:
    <<: *agent
    environment:
      CFREE_NAME: g2
      CFREE_BROKER: mqtt://broker:1883
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g2:/etc/cfree:ro,z"
      - g2_journal:/var/lib/cfree

  g3:
    <<: *agent
    environment:
      CFREE_NAME: g3
      CFREE_BROKER: mqtt://broker:1883
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g3:/etc/cfree:ro,z"
      - g3_journal:/var/lib/cfree

  g4:
    <<: *agent
    environment:
      CFREE_NAME: g4
      CFREE_BROKER: mqtt://broker:1883
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g4:/etc/cfree:ro,z"
      - g4_journal:/var/lib/cfree

  g5:
    <<: *agent
    environment:
      CFREE_NAME: g5
      CFREE_BROKER: mqtt://broker:1883
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g5:/etc/cfree:ro,z"
      - g5_journal:/var/lib/cfree

  g6:
    <<: *agent
    environment:
      CFREE_NAME: g6
      CFREE_BROKER: mqtt://broker:1883
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g6:/etc/cfree:ro,z"
      - g6_journal:/var/lib/cfree

  g7:
    <<: *agent
    environment:
      CFREE_NAME: g7
      CFREE_BROKER: mqtt://broker:1883
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g7:/etc/cfree:ro,z"
      - g7_journal:/var/lib/cfree

  g8:
    <<: *agent
    environment:
      CFREE_NAME: g8
      CFREE_BROKER: mqtt://broker:1883
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g8:/etc/cfree:ro,z"
      - g8_journal:/var/lib/cfree

  dashboard:
    image: coordinator-free:local
    pull_policy: never
    restart: unless-stopped
    logging:
      driver: local
    read_only: true
    cap_drop: [ALL]
    security_opt: ['no-new-privileges:true']
    init: true
    tmpfs: [/tmp]
    depends_on:
      broker:
        condition: service_started
    command: [cfree, dashboard, /etc/cfree/grid.toml, "--host", "0.0.0.0", "--port", "8080", "--allow-host", dashboard]
    environment:
      CFREE_BROKER: mqtt://broker:1883
    volumes:
      - "./agent/grids/dashboard:/etc/cfree:ro,z"
    ports:
      - "127.0.0.1:${CFREE_DASHBOARD_PORT:-8080}:8080"
    healthcheck:
      test: [CMD, python, "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8080/healthz')"]
      interval: "3s"
      timeout: "10s"
      retries: 3
      start_period: "120s"

volumes:
  g1_journal: {}
  g2_journal: {}
  g3_journal: {}
  g4_journal: {}
  g5_journal: {}
  g6_journal: {}
  g7_journal: {}
  g8_journal: {}
