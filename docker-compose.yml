# A team's server. See docs/deployment.md.

x-levda: &levda
  build: .
  # libtorch has no package for Linux on Arm.
  platform: linux/amd64
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment: &levda-environment
    PGPASSWORD: ${LEVDA_DATABASE_PASSWORD:?Put a password of your own in .env}
  volumes:
    - data:/data
  depends_on:
    postgres:
      condition: service_healthy

x-worker-health: &worker-health
  test: [CMD-SHELL, "find /tmp/heartbeat -mmin -1 | grep -q ."]
  interval: 15s
  start_period: 60s

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    user: postgres
    environment:
      POSTGRES_USER: levda
      POSTGRES_PASSWORD: ${LEVDA_DATABASE_PASSWORD:?Put a password of your own in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the image's first start runs a temporary server on the socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, levda]
      interval: 5s
      start_period: 60s

  web:
    <<: *levda
    command: [serve, --urls, "http://0.0.0.0:8080", --workers, "0", --database, "Host=postgres;Database=levda;Username=levda", --data-dir, /data, --log-format, json]
    environment:
      <<: *levda-environment
      ASPNETCORE_FORWARDEDHEADERS_ENABLED: ${ASPNETCORE_FORWARDEDHEADERS_ENABLED:-false}
    ports:
      - "${LEVDA_LISTEN:-127.0.0.1:5080}:8080"
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://localhost:8080/health"]
      interval: 15s
      start_period: 60s

  worker:
    <<: *levda
    command: [worker, --device, cpu, --database, "Host=postgres;Database=levda;Username=levda", --data-dir, /data, --log-format, json, --heartbeat-file, /tmp/heartbeat]
    healthcheck: *worker-health

  gpu-worker:
    <<: *levda
    profiles: [gpu]
    build:
      context: .
      args:
        CUDA: "true"
    command: [worker, --device, cuda, --database, "Host=postgres;Database=levda;Username=levda", --data-dir, /data, --log-format, json, --heartbeat-file, /tmp/heartbeat]
    healthcheck: *worker-health
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              count: 1
              capabilities: [gpu]

volumes:
  database:
  data:
