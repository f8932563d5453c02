import { readFileSync } from 'node:fs';
import { Place, Problems } from '../../dist/core/problems.js';
import { Resources } from '../../dist/core/resources.js';
import { settingOf } from '../../dist/core/setting.js';
import { Request } from '../../dist/http/request.js';

/** Reads plain data through a feature's schema, for tests of that feature alone. */
export function settingsOf(schema, value, problems) {
  const reader = {
    problems: problems ?? new Problems(),
    readFile: (path) => ({ path, text: readFileSync(path, 'utf8') }),
  };
  const settings = schema.read(settingOf(value, new Place('test.yaml', 1, 1)), reader);
  if (!problems) reader.problems.throwIfErrors();
  return settings;
}

/** A build context that keeps log lines in `lines` and gives figures through `metric(name, labels)`. */
export function testContext({ environment = 'production', resources = new Resources() } = {}) {
  const lines = [];
  const record = (level) => (message, fields) => lines.push({ level, message, ...fields });
  const log = { info: record('info'), warn: record('warn'), error: record('error') };
  const figures = new Map();
  const keyOf = (name, labels) => name + JSON.stringify(Object.entries(labels).sort());
  const metric = (name, labels = {}) => figures.get(keyOf(name, labels))?.() ?? 0;
  const define = ({ name }) => ({
    series(labels) {
      const track = (read) => {
        figures.set(keyOf(name, labels), read);
        return () => {};
      };
      const set = (value) => track(() => value);
      const add = (amount = 1) => set(metric(name, labels) + amount);
      return { track, set, add, observe: () => add() };
    },
  });
  return {
    environment,
    problems: new Problems(),
    resources: resources.lease(),
    log: { ...log, throttled: log },
    meter: { counter: define, gauge: define, histogram: define },
    lines,
    metric,
  };
}

/** A request with no connection. A header with a list of values is repeated. */
export function requestOf({ method = 'GET', target = '/', headers = {}, client = {} } = {}) {
  const list = Object.entries(headers).flatMap(([name, values]) => [values].flat().flatMap((value) => [name, value]));
  const address = '127.0.0.1';
  const origin = { address, peerAddress: address, scheme: 'http', authority: 'app.test', viaTrustedProxy: false };
  const request = new Request(method, target, list, { ...origin, ...client });
  request.path = decodeURIComponent(request.rawPath);
  return request;
}
