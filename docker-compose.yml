# Temporal, a shared ledger and workers on one Docker host. docs/operations.md explains it.
#   DAYBOOK_PROJECT=/path/to/project DAYBOOK_PASSWORD=… docker compose up --detach --scale worker=3
name: daybook

x-daybook: &daybook # With no image name, each service gets its own. Two builds of one name would race.
  build: .
  init: true
  restart: unless-stopped
  user: ${DAYBOOK_USER:-1000:1000}
  stop_grace_period: 60s
  environment:
    TEMPORAL_ADDRESS: temporal:7233
    DAYBOOK_ENV: # Passed on from the shell, for a project with environments.
    MINIO_PASSWORD: ${DAYBOOK_PASSWORD}
    DAYBOOK_STATE: mysql://daybook:${DAYBOOK_PASSWORD:?choose a password of letters and digits}@ledger/daybook?allowPublicKeyRetrieval=true
  volumes:
    # All the workers mount the project, so they share its staging folder.
    - ${DAYBOOK_PROJECT:?name the folder of your project}:/project
  depends_on:
    temporal: { condition: service_healthy }
    ledger: { condition: service_healthy }
    minio: { condition: service_healthy, required: false }
  healthcheck:
    test: [CMD, node, -e, "fetch('http://127.0.0.1:8234/health').then((answer) => process.exit(answer.ok ? 0 : 1))"]
    interval: 30s

services:
  # A worker that also keeps the schedules in step with the jobs, and serves the report.
  scheduler:
    <<: *daybook
    command: [up, --host, 0.0.0.0, --port, "8234"]
    ports: ["127.0.0.1:8234:8234"]

  worker:
    <<: *daybook
    command: [worker, --host, 0.0.0.0, --port, "8234"]
    deploy:
      replicas: 2

  ledger:
    image: mysql:8.4
    restart: unless-stopped
    environment:
      MYSQL_RANDOM_ROOT_PASSWORD: "yes"
      MYSQL_DATABASE: daybook
      MYSQL_USER: daybook
      MYSQL_PASSWORD: ${DAYBOOK_PASSWORD}
    volumes: [ledger:/var/lib/mysql]
    healthcheck:
      test: [CMD, mysqladmin, ping, --host=127.0.0.1, --silent]
      interval: 5s
      retries: 30

  # With `--profile minio`: the bucket s3://daybook, for staging.
  minio:
    profiles: [minio]
    image: quay.io/minio/minio:RELEASE.2025-01-20T14-49-07Z
    restart: unless-stopped
    entrypoint: [sh, -c, mkdir -p /data/daybook && exec minio server /data]
    environment:
      MINIO_ROOT_USER: daybook
      MINIO_ROOT_PASSWORD: ${DAYBOOK_PASSWORD}
    volumes: [minio:/data]
    healthcheck:
      test: [CMD, mc, ready, local]
      interval: 5s
      retries: 30

  temporal:
    image: temporalio/auto-setup:1.28.0
    restart: unless-stopped
    environment:
      DB: postgres12
      DB_PORT: 5432
      POSTGRES_SEEDS: temporal-database
      POSTGRES_USER: temporal
      POSTGRES_PWD: ${DAYBOOK_PASSWORD}
      DEFAULT_NAMESPACE_RETENTION: 720h
    depends_on:
      temporal-database: { condition: service_healthy }
    healthcheck:
      test: [CMD, temporal, operator, namespace, describe, --namespace=default, --address=temporal:7233]
      interval: 5s
      retries: 60

  temporal-database:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: ${DAYBOOK_PASSWORD}
    volumes: [temporal:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=temporal]
      interval: 5s
      retries: 30

  temporal-ui:
    image: temporalio/ui:2.34.0
    restart: unless-stopped
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    depends_on:
      temporal: { condition: service_healthy }
    ports: ["127.0.0.1:8233:8080"]

volumes:
  ledger:
  minio:
  temporal:
