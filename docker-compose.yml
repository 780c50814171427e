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
    environment:
      THERMOFLEET_API_KEYS: ${THERMOFLEET_API_KEYS:?set it to one or more keys, with commas between}
      THERMOFLEET_DASK_SCHEDULER: ${THERMOFLEET_DASK_SCHEDULER:-}
    ports:
      - 127.0.0.1:8000:8000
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
