export const DURATION = {
  name: 'gatehouse_upstream_duration_seconds',
  help: "Time from sending a request until the backend's headers.",
  labels: ['upstream'],
  buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60],
} as const;

export const FAILURES = {
  name: 'gatehouse_upstream_failures_total',
  help: 'Attempts at an upstream that failed, whether or not a retry then succeeded.',
  labels: ['upstream', 'cause'],
} as const;

export const HEALTHY = {
  name: 'gatehouse_upstream_healthy',
  help: '1 unless the upstream is ejected or fails its health check.',
  labels: ['upstream'],
  acrossWorkers: 'min',
} as const;

export const LOAD = {
  name: 'gatehouse_upstream_requests',
  help: 'Requests that are open to an upstream or waiting for it, without event streams and WebSockets.',
  labels: ['upstream'],
  acrossWorkers: 'sum',
} as const;
