# THERMOFLEET_API_KEYS=... docker compose up --build
# With a cluster, also set THERMOFLEET_DASK_SCHEDULER=tcp://scheduler:8786, and:
#   docker compose --profile cluster up --build --scale worker=4
x-image: &image
  build: .
  init: true
  restart: unless-stopped

services:
  thermofleet:
    <<: *image
    command: [thermofleet, serve]
    stop_grace_period: 3m  # to finish the steps under way, and to save the live fleets
    environment:
      # A name without a value is passed on from the shell or from .env, if it is set there.
      # Without keys the service refuses to start, since ALLOW_NO_KEYS is not passed on.
      THERMOFLEET_API_KEYS:
      THERMOFLEET_THREADS:
      THERMOFLEET_DASK_SCHEDULER:
      THERMOFLEET_ROOT_PATH:
      THERMOFLEET_LOG_LEVEL:
      THERMOFLEET_KEEP_DAYS:
      THERMOFLEET_MAX_ATTEMPTS:
      THERMOFLEET_MAX_QUEUED_JOBS:
      THERMOFLEET_MAX_BODY_BYTES:
      THERMOFLEET_MAX_CLASSES:
      THERMOFLEET_MAX_DEVICES:
      THERMOFLEET_MAX_STATE_ROWS:
      THERMOFLEET_MAX_DAYS:
      THERMOFLEET_MAX_SERIES_POINTS:
      THERMOFLEET_MAX_SCHEDULE_CHANGES:
      THERMOFLEET_MAX_RESULT_VALUES:
      THERMOFLEET_MAX_GROUP_VALUES:
      THERMOFLEET_MAX_EVENTS:
      THERMOFLEET_MAX_DEVICE_WORK:
      THERMOFLEET_MAX_IMMEDIATE_WORK:
      THERMOFLEET_MAX_FLEET_BYTES:
      THERMOFLEET_FLEET_IDLE_S:
      THERMOFLEET_LARGE_REQUESTS:
      THERMOFLEET_LARGE_REQUESTS_WAITING:
      THERMOFLEET_CLIENT_TIMEOUT_S:
      THERMOFLEET_TURN_TIMEOUT_S:
    ports:
      - 127.0.0.1:${THERMOFLEET_PORT:-8000}:8000
    volumes:
      - data:/data
    networks: [default, cluster]

  # Whoever reaches a scheduler can run any code on its workers, so its port is never published.
  scheduler:
    <<: *image
    profiles: [cluster]
    command: [dask, scheduler, --port, "8786", --no-dashboard]
    healthcheck: { disable: true }
    networks: [cluster]

  worker:
    <<: *image
    profiles: [cluster]
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --no-nanny, --no-dashboard]
    healthcheck: { disable: true }
    depends_on: [scheduler]
    deploy: { replicas: 2 }
    networks: [cluster]

networks:
  cluster: { internal: true }

volumes:
  data:
