import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { CLI } from './cli.js';
import { savedConfig, yamlOf } from './config-file.js';
import { send } from './http.js';
import { probesOf } from './probes.js';
import { spawnOwned } from './programs.js';
import { until } from './wait.js';

/** As YAML. Plain data gets free ports unless it names its own; text is taken as it stands. */
export function servable(config) {
  if (typeof config === 'string') return config;
  const listen = '127.0.0.1:0';
  return yamlOf({ ...config, server: { listen, ...config.server }, admin: { listen, ...config.admin } });
}

/** Runs `gatehouse serve` without waiting for it. `files` go beside the configuration, or give a whole `file`. */
export function spawnServe(config, { files = {}, file, variables = {}, args = [], detached = false } = {}) {
  file ??= savedConfig(servable(config), files);
  const env = { ...process.env, GATEHOUSE_ENV: '', ...variables };
  const child = spawnOwned(process.execPath, [CLI, 'serve', '-c', file, ...args], { env, detached });
  const program = {
    child,
    file,
    folder: join(file, '..'),
    /** Every log line so far. One that is not JSON is kept as `{ broken }`. */
    lines: [],
    stderr: '',
    /** The exit code, or the name of the signal. */
    exited: new Promise((resolve) => child.once('close', (code, signal) => resolve(code ?? signal))),
    /** Waits for a log line whose message matches. */
    logged: (pattern) => until(() => program.lines.find(({ message }) => pattern.test(message)), `a line ${pattern}`),
    async stop() {
      const timer = setTimeout(() => child.kill('SIGKILL'), 10_000);
      child.kill('SIGINT');
      await program.exited;
      clearTimeout(timer);
    },
  };
  child.stderr.on('data', (text) => {
    program.stderr += text;
  });
  createInterface({ input: child.stdout }).on('line', (line) => {
    try {
      program.lines.push(JSON.parse(line));
    } catch {
      program.lines.push({ broken: line });
    }
  });
  return program;
}

/** The real `gatehouse serve`, once it listens and, unless `ready` is false, once `/readyz` passes. */
export async function serve(config, { ready = true, ...options } = {}) {
  const program = spawnServe(config, options);
  const { child, lines } = program;
  const listening = () => lines.find(({ message }) => message === 'listening');
  await until(() => listening() || child.stderr.readableEnded, 'the gateway to listen', 60_000);
  if (!listening()) throw new Error(`the gateway did not start:\n${program.stderr}`);
  const { url, admin: adminUrl, plain: plainUrl } = listening();
  const admin = (path, options) => send(adminUrl, path, options);
  const metrics = async () => (await admin('/metrics')).text;
  const outcomes = () => lines.filter(({ message }) => /was reloaded|reload failed/.test(message));
  if (ready) await until(async () => (await admin('/readyz')).status === 200, 'the gateway to be ready');
  return Object.assign(program, {
    ...probesOf(url, lines, metrics),
    adminUrl,
    plainUrl,
    admin,
    /** Saves a configuration, or calls a function that changes files, and says whether the reload succeeded. */
    async reload(next) {
      const before = outcomes().length;
      if (typeof next === 'function') await next();
      else {
        // Saved in place on a busy disk, the file can stay empty for long enough to be refused.
        writeFileSync(`${program.file}.next`, servable(next));
        renameSync(`${program.file}.next`, program.file);
      }
      return (await until(() => outcomes()[before], 'a reload')).level === 'info';
    },
  });
}
