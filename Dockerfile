# Any Debian-like image whose `python` is 3.11 or later and has venv.
ARG BASE_IMAGE=python:3.11-slim

FROM ${BASE_IMAGE} AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source

# Dependencies first, so that an edit to the source keeps their layer.
COPY pyproject.toml constraints.txt ./
RUN python -m venv /opt/ibr \
    && python -c "import tomllib; \
print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" \
        > requirements.txt \
    && /opt/ibr/bin/pip install --constraint constraints.txt --requirement requirements.txt

COPY . .
RUN /opt/ibr/bin/pip install --no-deps .


FROM ${BASE_IMAGE}
RUN groupadd --gid 10001 ibr \
    && useradd --uid 10001 --gid ibr --home-dir /data --no-create-home --no-log-init ibr \
    && install --directory --owner ibr --group ibr /data
COPY --from=build /opt/ibr /opt/ibr

ENV PATH=/opt/ibr/bin:$PATH IBR_DATA_DIR=/data PYTHONUNBUFFERED=1
# Each container has its own /dev/shm, and can write to it even if its root is read-only.
ENV IBR_PULSE_FILE=/dev/shm/ibr-pulse
# By number, so that Kubernetes can verify runAsNonRoot.
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8000

# A worker has no port, but a pulse. http.client, unlike urllib, ignores proxy variables.
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD if grep -qzx worker /proc/1/cmdline; \
then find "$IBR_PULSE_FILE" -newermt "30 seconds ago" | grep -q .; \
else python -c "import http.client; \
api = http.client.HTTPConnection('127.0.0.1', 8000, timeout=5); api.request('GET', '/healthz'); \
raise SystemExit(api.getresponse().status != 200)"; fi

# No shell in between, so that SIGTERM reaches the service.
ENTRYPOINT ["ibr"]
CMD ["serve", "--host", "0.0.0.0"]
