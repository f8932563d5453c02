import { Files } from '../config/files.js';
import { watchFiles } from '../config/watch.js';
import { messageOf } from '../core/errors.js';
import { ConfigError, Place, type Problem } from '../core/problems.js';
import { fingerprint } from '../core/resources.js';
import type { Telemetry } from '../core/telemetry.js';
import { type Configuration, type ConfigurationSource, readConfiguration } from '../gateway/configuration.js';
import type { GatewaySettings } from '../gateway/settings.js';
import type { Crew } from './crew.js';
import { LISTENERS } from './listeners.js';
import { ReloadReport, type Trigger } from './reload-report.js';
import type { ReloadResult } from './reload-result.js';
import { Turns } from './turns.js';

/** The settings that are read once, at the start. */
const NEED_RESTART: readonly { readonly key: string; read(settings: GatewaySettings): unknown }[] = [
  ...Object.values(LISTENERS).map(({ key, address }) => ({ key, read: address })),
  { key: 'server.workers', read: ({ server }) => server.workers.value },
  { key: 'admin.listen', read: ({ admin }) => admin.listen },
];

/** Keeps the crew on the configuration that the files hold, or else on the last good one. */
export class Reloader {
  readonly report: ReloadReport;
  private readonly turns = new Turns();
  private readonly atStart: GatewaySettings;
  private queued: Promise<ReloadResult> | undefined;
  private stopWatching = () => {};
  private stopped = false;

  constructor(
    private readonly source: ConfigurationSource,
    private readonly crew: Crew,
    telemetry: Telemetry,
    /** What is in force, once `start` has succeeded. */
    public configuration: Configuration,
    /** Those of the last attempt, good or bad. */
    private files: Files,
  ) {
    this.atStart = configuration.settings;
    this.report = new ReloadReport(telemetry);
  }

  /** Throws `ConfigError`. */
  async start(): Promise<void> {
    this.report.inForce(this.configuration, await this.crew.apply(this.configuration, this.files));
    this.watch();
  }

  /** Never rejects. Those who ask while a reload is under way share the next one. */
  reload(trigger: Trigger): Promise<ReloadResult> {
    this.queued ??= this.turns.take(async () => {
      this.queued = undefined;
      this.stopWatching();
      return this.load(trigger, await settledAgain(this.files));
    });
    return this.queued;
  }

  stop(): void {
    this.stopped = true;
    this.stopWatching();
  }

  private watch(): void {
    this.stopWatching();
    if (this.stopped) return;
    this.stopWatching = watchFiles(this.files, (files) => void this.turns.take(() => this.load('file', files)));
  }

  private async load(trigger: Trigger, files: Files): Promise<ReloadResult> {
    const began = performance.now();
    try {
      if (this.stopped) throw new Error('the gateway is stopping');
      const configuration = await readConfiguration(this.source, files);
      const findings = await this.crew.apply(configuration, files);
      this.configuration = configuration;
      const needsRestart = NEED_RESTART.filter(
        ({ read }) => fingerprint(read(configuration.settings)) !== fingerprint(read(this.atStart)),
      ).map(({ key }) => key);
      this.report.inForce(configuration, findings);
      return this.report.succeeded(trigger, findings.warnings, needsRestart, performance.now() - began);
    } catch (error) {
      return this.report.failed(trigger, this.problemsIn(error));
    } finally {
      this.files = files;
      this.watch();
    }
  }

  private problemsIn(error: unknown): readonly Problem[] {
    if (error instanceof ConfigError) return error.problems;
    return [{ severity: 'error', place: new Place(this.source.file), cause: messageOf(error) }];
  }
}

/** Waits for all known files at once to stop changing. The load itself would wait for one after another. */
async function settledAgain(known: Files): Promise<Files> {
  const fresh = Files.forReload();
  await Promise.all([...known.contents.keys()].map((path) => fresh.readSettled(path)));
  return Files.forReload(fresh.contents);
}
