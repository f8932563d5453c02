import { send } from './http.js';
import { until } from './wait.js';

/** The sum of a metric's series that have the given labels. */
function metricIn(text, name, labels = {}) {
  const wanted = Object.entries(labels).map(([label, value]) => `${label}=${JSON.stringify(String(value))}`);
  return text
    .split('\n')
    .filter((line) => line.split(/[{ ]/, 1)[0] === name && wanted.every((label) => line.includes(label)))
    .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}

/** What a test asks of a running gateway, in this process or another. `metrics` gives the Prometheus text. */
export function probesOf(url, lines, metrics) {
  return {
    url,
    port: Number(new URL(url).port),
    send: (path, options) => send(url, path, options),
    /** The access log's line for an answer. */
    logOf: ({ headers }) =>
      until(() => lines.find((line) => line.message === 'request' && line.requestId === headers['x-request-id'])),
    metrics,
    metric: async (name, labels) => metricIn(await metrics(), name, labels),
  };
}
