FROM node:24-slim AS build
WORKDIR /build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --engine-strict --no-audit --no-fund
COPY . .
# The image holds what the package holds, and the dependencies at their locked versions.
RUN npm pack && tar -xzf gatehouse-*.tgz && cp package-lock.json package/
WORKDIR /build/package
RUN npm ci --omit=dev --ignore-scripts --no-audit --no-fund \
  && mkdir bin && ln -s ../dist/cli/main.js bin/gatehouse

FROM node:24-slim
# The two addresses hold for any configuration that names none of its own.
ENV NODE_ENV=production \
  PATH=/app/bin:$PATH \
  GATEHOUSE_LISTEN=0.0.0.0:8080 \
  GATEHOUSE_ADMIN_LISTEN=0.0.0.0:9464
WORKDIR /app
COPY --from=build /build/package ./
# The base image's `node` user, as a number so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 8080 9464
HEALTHCHECK --interval=10s --timeout=5s --start-period=15s \
  CMD ["node", "-e", "http.get({ host: '127.0.0.1', port: process.env.GATEHOUSE_ADMIN_LISTEN.split(':').pop(), path: '/healthz' }, (answer) => process.exit(answer.statusCode === 200 ? 0 : 1))"]
STOPSIGNAL SIGTERM
# No shell and no npm in between: the gateway gets the signals, and reaps its own workers.
ENTRYPOINT ["gatehouse"]
CMD ["serve"]
