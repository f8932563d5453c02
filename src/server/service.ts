// The main process: it reads the files, owns the ports, and starts and stops everything else.
import type { Server as HttpServer } from 'node:http';
import type { Server } from 'node:net';
import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Files } from '../config/files.js';
import { type Configuration, type ConfigurationSource, readConfiguration } from '../gateway/configuration.js';
import { renderMetrics } from '../observe/snapshot.js';
import { createAdminServer } from './admin/admin-server.js';
import type { AdminContext } from './admin/route.js';
import { History } from './console/history.js';
import { type Crew, soloCrew } from './crew.js';
import { LISTENER_NAMES, LISTENERS, type ListenerName } from './listeners.js';
import { LAST_LINES_MS, type Output, openOutput, STANDARD_OUTPUT } from './output.js';
import { bind, createAcceptor } from './ports.js';
import { Reloader } from './reloader.js';
import { Worker } from './worker.js';
import { workerCount } from './workers/count.js';

const STREAMS_MS = 5000;

export class Service implements AdminContext {
  readonly urls: Partial<Record<ListenerName | 'admin', string>> = {};
  readonly history: History;
  private readonly ports: Server[] = [];
  private readonly admin: HttpServer;
  private readonly hurry = new AbortController();
  private stopping: Promise<void> | undefined;

  private constructor(
    readonly crew: Crew,
    readonly reloader: Reloader,
    private readonly output: Output,
  ) {
    this.history = new History(crew, () => reloader.configuration.settings.admin.token !== undefined);
    this.admin = createAdminServer(this, output.log);
    output.meter
      .gauge({ name: 'gatehouse_workers', help: 'Workers that are serving.', acrossWorkers: 'max' })
      .series({})
      .track(() => crew.size);
  }

  /** Resolves once the ports are open. Throws `ConfigError` or `StartError`, and then leaves nothing behind. */
  static async start(source: ConfigurationSource, log?: Writable): Promise<Service> {
    const files = Files.fromDisk();
    const configuration = await readConfiguration(source, files);
    const output = openOutput(log ?? STANDARD_OUTPUT);
    const count = workerCount(configuration);
    let crew = soloCrew(new Worker(output));
    if (count > 1) {
      const { ProcessCrew } = await import('./workers/process-crew.js');
      crew = new ProcessCrew(count, source, output, log && output.writer);
    }
    const service = new Service(crew, new Reloader(source, crew, output, configuration, files), output);
    try {
      await service.reloader.start();
      await service.listen(configuration);
    } catch (error) {
      await service.close(0, 0);
      await output.writer.flush(LAST_LINES_MS);
      throw error;
    }
    return service;
  }

  readonly whyNotReady = async (): Promise<string[]> => {
    if (this.stopping) return ['the gateway is shutting down'];
    const answers = await this.crew.askAll('whyNotReady');
    return answers.length === 0 ? ['no worker is serving'] : [...new Set(answers.flat())];
  };

  readonly metrics = async (): Promise<string> =>
    renderMetrics([await this.output.meter.snapshot(), ...(await this.crew.metrics())]);

  /** Requests in flight finish. Without `drain` there is no delay, and one that has begun is cut short. */
  stop({ drain }: { readonly drain: boolean }): Promise<void> {
    if (!drain) this.hurry.abort();
    this.stopping ??= this.shutDown();
    return this.stopping;
  }

  private async listen({ settings, environment }: Configuration): Promise<void> {
    const { log } = this.output;
    for (const name of LISTENER_NAMES) {
      const { key, address, tls } = LISTENERS[name];
      const wanted = address(settings);
      if (!wanted) continue;
      const port = createAcceptor((socket) => this.crew.accept(name, socket));
      this.ports.push(port);
      this.urls[name] = `${tls?.(settings) ? 'https' : 'http'}://${await bind(port, key, wanted, log)}`;
    }
    this.urls.admin = `http://${await bind(this.admin, 'admin.listen', settings.admin.listen, log)}`;
    const { main, ...others } = this.urls;
    log.info('listening', { url: main, ...others, environment, workers: this.crew.size, pid: process.pid });
  }

  private async shutDown(): Promise<void> {
    const { log, writer } = this.output;
    const { signal } = this.hurry;
    const { drainDelay, shutdownTimeout } = this.reloader.configuration.settings.server;
    log.info('shutting down', { drainDelayMs: signal.aborted ? 0 : drainDelay, timeoutMs: shutdownTimeout });
    this.crew.drain();
    await sleep(drainDelay, undefined, { signal }).catch(() => {});
    await this.close(shutdownTimeout, signal.aborted ? 0 : STREAMS_MS);
    log.info('stopped');
    await writer.flush(LAST_LINES_MS);
  }

  private async close(requestsMs: number, streamsMs: number): Promise<void> {
    this.reloader.stop();
    this.history.stop();
    for (const port of this.ports) port.close();
    await this.crew.stop({ requestsMs, streamsMs });
    this.admin.close().closeAllConnections();
  }
}
