# CHOPHOUSE_TOKEN=... RAY_AUTH_TOKEN=... docker compose --file infra/compose.yaml up --build
# Only the service is published. MLflow trusts whoever reaches it.
name: chophouse

x-image: &image
  image: chophouse
  pull_policy: never
  init: true
  restart: unless-stopped
  networks: [inside]
  environment: &ray
    RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?set a secret for the Ray nodes to share}

services:
  service:
    <<: *image
    build: {context: .., dockerfile: infra/Dockerfile}
    # Ray needs a node beside each driver. This one lends the cluster no CPU.
    command:
      - sh
      - -c
      - >-
        ray start --address ray-head:6379 --num-cpus 0 &&
        exec chophouse serve --host 0.0.0.0 --ray ray-head:6379
    environment:
      <<: *ray
      CHOPHOUSE_TOKEN: ${CHOPHOUSE_TOKEN:?set a token of at least 16 characters}
      MLFLOW_TRACKING_URI: http://mlflow:5000
    ports: ["127.0.0.1:8000:8000"]
    networks: [inside, default]
    volumes: [workspace:/data]
    shm_size: 1gb
    depends_on: [ray-head, mlflow]
    healthcheck:
      test: [CMD, wget, --quiet, --output-document=-, "http://127.0.0.1:8000/healthz"]
      start_period: 3m

  ray-head:
    <<: *image
    command: [ray, start, --head, --port=6379, --num-cpus=0, --include-dashboard=false, --block]
    shm_size: 1gb

  ray-worker:
    <<: *image
    command: [ray, start, "--address=ray-head:6379", --num-cpus=2, --block]
    shm_size: 1gb
    deploy: {replicas: 2}
    depends_on: [ray-head]

  mlflow:
    <<: *image
    command:
      - mlflow
      - server
      - --host=0.0.0.0
      - --allowed-hosts=mlflow:5000
      - --backend-store-uri=sqlite:////data/mlflow.db
      - --artifacts-destination=/data/artifacts
    volumes: [mlflow:/data]

networks:
  inside: {internal: true}

volumes:
  workspace: {}
  mlflow: {}
