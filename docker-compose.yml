# Needs POSTGRES_PASSWORD and IBR_API_KEYS, in the environment or in .env: see docs/deployment.md.

x-service: &service
  build: .
  # Reaps the fit process of a worker that was killed.
  init: true
  restart: unless-stopped
  # The API drains for up to 10 s, which is all the time that Docker gives by default.
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes:
    - data:/data
  depends_on:
    database:
      condition: service_healthy

x-settings: &settings
  IBR_DATABASE_URL: postgresql://ibr@database/ibr
  # Outside the URL, a password needs no escaping.
  PGPASSWORD: ${POSTGRES_PASSWORD:?set it to a secret, such as the output of openssl rand -hex 32}

services:
  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: ibr
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a secret, such as the output of openssl rand -hex 32}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: the temporary server of the first start listens on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, ibr]
      interval: 5s
      retries: 24

  api:
    <<: *service
    command: [serve, --host, 0.0.0.0, --no-worker]
    environment:
      <<: *settings
      IBR_API_KEYS: ${IBR_API_KEYS:?set it to a secret, such as the output of openssl rand -hex 32}
      IBR_READ_KEYS: ${IBR_READ_KEYS:-}
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *service
    # The image's health check looks at its pulse.
    command: [worker]
    environment: *settings

volumes:
  data:
  database:
