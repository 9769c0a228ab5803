# Put FLUIDSHOP_API_KEYS and POSTGRES_PASSWORD in .env (see docs/operations.md), then:
#   docker compose up --build --detach --scale worker=4
name: fluidshop

x-fluidshop: &fluidshop
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  # Every setting in .env is passed on. Those under `environment` win over it.
  env_file:
    - path: .env
      required: false
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_started

x-connections: &connections
  FLUIDSHOP_DATABASE_URL: postgresql://fluidshop@postgres/fluidshop
  FLUIDSHOP_BROKER_URL: redis://redis:6379/0
  # Apart from the URL, a password needs no escaping.
  PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}

services:
  api:
    <<: *fluidshop
    environment:
      <<: *connections
      FLUIDSHOP_API_KEYS: ${FLUIDSHOP_API_KEYS:?Set FLUIDSHOP_API_KEYS in .env}
    ports:
      - "${PUBLISH:-127.0.0.1:8000}:8000"

  worker:
    <<: *fluidshop
    command: ["worker"]
    environment:
      <<: *connections
      FLUIDSHOP_WORKERS: "1"
    healthcheck:
      disable: true # the image's check asks a server, and a worker has none
    deploy:
      replicas: 2

  postgres:
    image: postgres:17-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: fluidshop
      POSTGRES_DB: fluidshop
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "fluidshop"]
      interval: 2s
      retries: 30

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # It holds nothing that the database does not, so it needs no disk.
    command: ["redis-server", "--save", "", "--appendonly", "no"]

volumes:
  database:
