# One image for the service, the Ray nodes and MLflow. From the top of the checkout:
#   docker build --file infra/Dockerfile --tag chophouse .
# It has no compiler, so on ARM it goes without ecos and scikit-sundae (see the README's platforms).
FROM python:3.11-slim

# KubeRay's health probes call wget.
RUN apt-get update && apt-get install --yes --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/*
COPY . /source
RUN pip install --no-cache-dir --constraint /source/infra/constraints.txt /source "ray[default]" \
    && rm -rf /source \
    && useradd --create-home --uid 1000 chophouse \
    && install --directory --owner chophouse /data

USER 1000
WORKDIR /data
ENV CHOPHOUSE_WORKSPACE=/data/workspace \
    MLFLOW_DISABLE_TELEMETRY=true \
    RAY_AUTH_MODE=token \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9
# The empty file keeps Ray from asking cloud metadata addresses where it is. The solve compiles the
# kernels, which nodes with the same processor then reuse.
RUN echo '{}' > /home/chophouse/ray_bootstrap_config.yaml \
    && chophouse solve P-2012LA --depart 2030-06-05 --tof 710

EXPOSE 8000
CMD ["chophouse", "serve", "--host", "0.0.0.0"]
