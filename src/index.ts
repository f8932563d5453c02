// The package's API, for programs that run a gateway inside themselves. Each module whose types it passes on is named
// under `files` in package.json, and imports no further ones.
import type { Writable } from 'node:stream';
import type { ReloadResult } from './server/reload-result.js';
import { Service } from './server/service.js';

export { StartError } from './core/errors.js';
export { ConfigError, type Problem } from './core/problems.js';
export type * from './policy/expressions/plugin-types.js';
export type { ReloadResult };

export interface GatewayOptions {
  /** The configuration file. The default is `config/routes.yaml`. */
  readonly config?: string;
  /** The default is `GATEHOUSE_ENV`, else `production`. */
  readonly env?: string;
  /** What `${NAME}` is filled from. The default is `process.env`. */
  readonly variables?: Readonly<Record<string, string | undefined>>;
  /** Takes the log's JSON lines. The default is standard output. */
  readonly log?: Writable;
}

export interface GatewayUrls {
  /** With the real port, also when the configuration asks for port 0. */
  readonly url: string;
  readonly adminUrl: string;
}

export interface Gateway {
  /** Resolves once the ports are open. Rejects with `ConfigError` or `StartError`. */
  start(): Promise<GatewayUrls>;
  /** Reads the files now, as a change to one of them does by itself. */
  reload(): Promise<ReloadResult>;
  /** Lets requests in flight finish. With `drain`, first serves on for `server.drainDelay` with `/readyz` failing. */
  stop(options?: { readonly drain?: boolean }): Promise<void>;
}

/** Touches nothing until `start`, and never listens for signals. A stopped gateway can be started again. */
export function createGateway(options: GatewayOptions = {}): Gateway {
  const { config = 'config/routes.yaml', variables = process.env, log } = options;
  const source = { file: config, environment: options.env ?? (variables.GATEHOUSE_ENV || 'production'), variables };
  let running: Promise<Service> | undefined;
  return {
    async start() {
      running ??= Service.start(source, log).catch((error: unknown) => {
        running = undefined;
        throw error;
      });
      const { main = '', admin = '' } = (await running).urls;
      return { url: main, adminUrl: admin };
    },
    async reload() {
      if (!running) throw new Error('the gateway is not running');
      return (await running).reloader.reload('api');
    },
    async stop({ drain = false } = {}) {
      const stopped = running;
      await (await stopped?.catch(() => undefined))?.stop({ drain });
      if (running === stopped) running = undefined;
    },
  };
}
