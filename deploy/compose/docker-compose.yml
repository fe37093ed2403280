# Written by `cfree deploy`. Put changes of your own in docker-compose.override.yml.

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
    keys:
      condition: service_completed_successfully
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
  keys:
    build:
      context: ../..
      dockerfile: agent/Dockerfile
    image: coordinator-free:local
    pull_policy: never
    user: "0:0"
    network_mode: none
    read_only: true
    cap_drop: [ALL]
    security_opt: ['no-new-privileges:true']
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER]
    command:
      - sh
      - "-c"
      - |
        set -e
        hand_out() {
          for file in "$$1"/*; do
            install -o "$$3" -g "$$3" -m 400 "$$file" "$$2/.part"
            mv "$$2/.part" "$$2/$${file##*/}"
          done
        }
        for volume in /to/*; do
          case $$volume in
            /to/broker) hand_out /broker "$$volume" 1883 ;;
            *) hand_out "/from/$${volume##*/}" "$$volume" 10001 ;;
          esac
        done
    volumes:
      - "./secrets/containers:/from:ro,z"
      - "./broker:/broker:ro,z"
      - g1_keys:/to/g1
      - g2_keys:/to/g2
      - g3_keys:/to/g3
      - g4_keys:/to/g4
      - g5_keys:/to/g5
      - g6_keys:/to/g6
      - g7_keys:/to/g7
      - g8_keys:/to/g8
      - dashboard_keys:/to/dashboard
      - broker_keys:/to/broker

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
      - "127.0.0.1:${CFREE_BROKER_PORT:-8883}:8883"
    volumes:
      - broker_keys:/mosquitto/config:ro
    depends_on:
      keys:
        condition: service_completed_successfully

  g1:
    <<: *agent
    environment:
      CFREE_NAME: g1
      CFREE_BROKER: mqtts://broker:8883
      CFREE_USERNAME: g1
      CFREE_PASSWORD_FILE: /run/cfree/password
      CFREE_CA_FILE: /run/cfree/ca.crt
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g1:/etc/cfree:ro,z"
      - g1_keys:/run/cfree:ro
      - g1_journal:/var/lib/cfree

  g2:
    <<: *agent
    environment:
      CFREE_NAME: g2
      CFREE_BROKER: mqtts://broker:8883
      CFREE_USERNAME: g2
      CFREE_PASSWORD_FILE: /run/cfree/password
      CFREE_CA_FILE: /run/cfree/ca.crt
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g2:/etc/cfree:ro,z"
      - g2_keys:/run/cfree:ro
      - g2_journal:/var/lib/cfree

  g3:
    <<: *agent
    environment:
      CFREE_NAME: g3
      CFREE_BROKER: mqtts://broker:8883
      CFREE_USERNAME: g3
      CFREE_PASSWORD_FILE: /run/cfree/password
      CFREE_CA_FILE: /run/cfree/ca.crt
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g3:/etc/cfree:ro,z"
      - g3_keys:/run/cfree:ro
      - g3_journal:/var/lib/cfree

  g4:
    <<: *agent
    environment:
      CFREE_NAME: g4
      CFREE_BROKER: mqtts://broker:8883
      CFREE_USERNAME: g4
      CFREE_PASSWORD_FILE: /run/cfree/password
      CFREE_CA_FILE: /run/cfree/ca.crt
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g4:/etc/cfree:ro,z"
      - g4_keys:/run/cfree:ro
      - g4_journal:/var/lib/cfree

  g5:
    <<: *agent
    environment:
      CFREE_NAME: g5
      CFREE_BROKER: mqtts://broker:8883
      CFREE_USERNAME: g5
      CFREE_PASSWORD_FILE: /run/cfree/password
      CFREE_CA_FILE: /run/cfree/ca.crt
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g5:/etc/cfree:ro,z"
      - g5_keys:/run/cfree:ro
      - g5_journal:/var/lib/cfree

  g6:
    <<: *agent
    environment:
      CFREE_NAME: g6
      CFREE_BROKER: mqtts://broker:8883
      CFREE_USERNAME: g6
      CFREE_PASSWORD_FILE: /run/cfree/password
      CFREE_CA_FILE: /run/cfree/ca.crt
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g6:/etc/cfree:ro,z"
      - g6_keys:/run/cfree:ro
      - g6_journal:/var/lib/cfree

  g7:
    <<: *agent
    environment:
      CFREE_NAME: g7
      CFREE_BROKER: mqtts://broker:8883
      CFREE_USERNAME: g7
      CFREE_PASSWORD_FILE: /run/cfree/password
      CFREE_CA_FILE: /run/cfree/ca.crt
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g7:/etc/cfree:ro,z"
      - g7_keys:/run/cfree:ro
      - g7_journal:/var/lib/cfree

  g8:
    <<: *agent
    environment:
      CFREE_NAME: g8
      CFREE_BROKER: mqtts://broker:8883
      CFREE_USERNAME: g8
      CFREE_PASSWORD_FILE: /run/cfree/password
      CFREE_CA_FILE: /run/cfree/ca.crt
      CFREE_WAIT: "60"
    volumes:
      - "./agent/grids/g8:/etc/cfree:ro,z"
      - g8_keys:/run/cfree:ro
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
      keys:
        condition: service_completed_successfully
      broker:
        condition: service_started
    command: [cfree, dashboard, /etc/cfree/grid.toml, "--host", "0.0.0.0", "--port", "8080", "--allow-host", dashboard]
    environment:
      CFREE_BROKER: mqtts://broker:8883
      CFREE_USERNAME: viewer
      CFREE_PASSWORD_FILE: /run/cfree/password
      CFREE_CA_FILE: /run/cfree/ca.crt
    volumes:
      - "./agent/grids/dashboard:/etc/cfree:ro,z"
      - dashboard_keys:/run/cfree:ro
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
  g1_keys: {}
  g2_keys: {}
  g3_keys: {}
  g4_keys: {}
  g5_keys: {}
  g6_keys: {}
  g7_keys: {}
  g8_keys: {}
  dashboard_keys: {}
  broker_keys: {}
