name: gatehouse-example

services:
  gateway:
    build: ../..
    command: [serve, -c, /etc/gatehouse/routes.yaml]
    environment:
      REDIS_URL: redis://redis:6379
      BACKEND_URL: http://backend:80
    volumes:
      # The folder, since a mount of one file misses an editor's save by rename.
      - ./config:/etc/gatehouse:ro
    ports:
      - 127.0.0.1:8080:8080
      - 127.0.0.1:9464:9464
    networks: [outside, application, sessions]
    depends_on:
      redis: { condition: service_healthy }
      backend: { condition: service_started }
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # Longer than server.drainDelay and server.shutdownTimeout together.
    stop_grace_period: 30s
    restart: unless-stopped

  # Prints the request that it gets. It publishes no port, so the gateway is the only way in.
  backend:
    image: traefik/whoami:v1.11
    networks: [application]

  redis:
    image: redis:7-alpine
    networks: [sessions]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s

networks:
  outside: {}
  application: { internal: true }
  sessions: { internal: true }
