// What operators are told about the configuration, in the log, the metrics and the status.
import { X509Certificate } from 'node:crypto';
import { describeProblem, type Problem } from '../core/problems.js';
import type { Counter, Gauge, Logger, Telemetry } from '../core/telemetry.js';
import type { Configuration } from '../gateway/configuration.js';
import type { ReloadResult } from './reload-result.js';
import type { Findings } from './worker.js';

export type Trigger = 'file' | 'signal' | 'api';

const MOST_LOGGED = 20;

const GAUGES = {
  gatehouse_config_last_reload_successful: '0 while the files hold a configuration that could not be loaded.',
  gatehouse_config_loaded_timestamp_seconds: 'When the configuration in force was loaded.',
  gatehouse_config_restart_required: '1 while the files hold a change that needs a restart.',
  gatehouse_config_warnings: 'Warnings about the configuration in force.',
  gatehouse_shadow_mode: '1 while the whole gateway is in shadow mode and enforces no rule.',
  gatehouse_shadow_rules: 'Rules that are recorded and not enforced.',
  gatehouse_tls_certificate_expiry_timestamp_seconds: "When the listener's certificate expires.",
};

export class ReloadReport {
  loadedAt = new Date();
  needsRestart: readonly string[] = [];
  last: (Omit<ReloadResult, 'needsRestart'> & { readonly at: Date; readonly trigger: Trigger }) | undefined;
  private readonly log: Logger;
  private readonly reloads: Readonly<Record<'success' | 'failure', Counter>>;
  private readonly gauge: (name: keyof typeof GAUGES) => Gauge;
  private forgetCertificate = () => {};

  constructor({ log, meter }: Telemetry) {
    this.log = log;
    const reloads = meter.counter({
      name: 'gatehouse_config_reloads_total',
      help: 'Reloads of the configuration, by result.',
      labels: ['result'],
    });
    this.reloads = { success: reloads.series({ result: 'success' }), failure: reloads.series({ result: 'failure' }) };
    this.gauge = (name) => meter.gauge({ name, help: GAUGES[name], acrossWorkers: 'max' }).series({});
    this.gauge('gatehouse_config_restart_required').set(0);
  }

  inForce({ settings }: Configuration, { warnings, shadowRules }: Findings): void {
    this.loadedAt = new Date();
    this.gauge('gatehouse_config_loaded_timestamp_seconds').set(this.loadedAt.getTime() / 1000);
    this.gauge('gatehouse_config_last_reload_successful').set(1);
    this.gauge('gatehouse_config_warnings').set(warnings.length);
    this.gauge('gatehouse_shadow_mode').set(Number(settings.shadow));
    this.gauge('gatehouse_shadow_rules').set(shadowRules.length);
    this.trackCertificate(settings.server.tls?.cert);
    this.logProblems(warnings);
    if (settings.shadow) this.log.warn('SHADOW MODE: no rule is enforced, and every request is forwarded');
    if (shadowRules.length > 0) {
      const rules = shadowRules.slice(0, MOST_LOGGED);
      this.log.warn('SHADOW RULES: these are recorded and not enforced', { count: shadowRules.length, rules });
    }
  }

  succeeded(trigger: Trigger, warnings: readonly Problem[], needsRestart: string[], durationMs: number): ReloadResult {
    this.reloads.success.add();
    this.needsRestart = needsRestart;
    this.gauge('gatehouse_config_restart_required').set(Number(needsRestart.length > 0));
    if (needsRestart.length > 0)
      this.log.warn('a change needs a restart; the rest is in force', { keys: needsRestart });
    this.log.info('the configuration was reloaded', { trigger, durationMs: Math.round(durationMs) });
    return this.conclude(trigger, true, warnings);
  }

  failed(trigger: Trigger, problems: readonly Problem[]): ReloadResult {
    this.reloads.failure.add();
    this.gauge('gatehouse_config_last_reload_successful').set(0);
    const errors = problems.filter(({ severity }) => severity === 'error');
    this.logProblems(errors);
    this.log.error('the reload failed; the last good configuration stays', { trigger, errors: errors.length });
    return this.conclude(trigger, false, problems);
  }

  private conclude(trigger: Trigger, ok: boolean, found: readonly Problem[]): ReloadResult {
    const problems = found.map(describeProblem);
    this.last = { at: new Date(), trigger, ok, problems };
    return { ok, problems, needsRestart: this.needsRestart };
  }

  private logProblems(problems: readonly Problem[]): void {
    for (const { severity, place, cause, fix } of problems.slice(0, MOST_LOGGED)) {
      const fields = { place: String(place), cause, fix };
      if (severity === 'error') this.log.error('the configuration has an error', fields);
      else this.log.warn('the configuration has a warning', fields);
    }
  }

  private trackCertificate(certificate: unknown): void {
    this.forgetCertificate();
    if (typeof certificate !== 'string') return;
    const expiresAt = Date.parse(new X509Certificate(certificate).validTo) / 1000;
    this.forgetCertificate = this.gauge('gatehouse_tls_certificate_expiry_timestamp_seconds').track(() => expiresAt);
  }
}
