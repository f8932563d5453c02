import { messageOf, Unavailable } from '../../core/errors.js';
import type { Counter, Histogram, Logger, Telemetry } from '../../core/telemetry.js';
import type { JsonClient } from '../../http/outbound.js';
import type { Service, Verdict } from './protocol.js';

type Outcome = Verdict['outcome'] | 'unmet_obligation' | 'unavailable';

const LOGGED_CHARACTERS = 200;

/** Asks one service, and keeps count of what it says. */
export class ServiceClient {
  private readonly headers: Readonly<Record<string, string>>;
  private readonly log: Logger;
  private readonly calls: (outcome: Outcome) => Counter;
  private readonly duration: Histogram;

  constructor(
    private readonly name: string,
    private readonly service: Service,
    private readonly http: JsonClient,
    { log, meter }: Telemetry,
  ) {
    const authorization = service.basic ?? service.bearer;
    this.headers = { ...service.headers, ...(authorization && { authorization }) };
    this.log = log;
    const calls = meter.counter({
      name: 'gatehouse_decision_service_calls_total',
      help: 'Calls to decision services, by what came of them.',
      labels: ['service', 'outcome'],
    });
    this.calls = (outcome) => calls.series({ service: name, outcome });
    this.duration = meter
      .histogram({
        name: 'gatehouse_decision_service_duration_seconds',
        help: 'Time that calls to decision services took.',
        labels: ['service'],
        buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2, 5],
      })
      .series({ service: name });
  }

  /** Rejects with `Unavailable` when there is no answer, or none that can be read. */
  async permits(question: string): Promise<boolean> {
    const startedAt = performance.now();
    let outcome: Outcome = 'unavailable';
    try {
      const answer = await this.http.call(this.service.url, { headers: this.headers, body: question });
      outcome = this.outcomeOf(this.service.verdictOf(answer));
      return outcome === 'permit';
    } catch (error) {
      throw new Unavailable(`the decision service ${this.name}: ${messageOf(error)}`);
    } finally {
      this.calls(outcome).add();
      this.duration.observe((performance.now() - startedAt) / 1000);
    }
  }

  private outcomeOf(verdict: Verdict | undefined): Outcome {
    if (!verdict) throw new Error('its answer does not hold one decision');
    if (verdict.outcome === 'undecided') this.warn('a decision service did not decide', verdict.cause);
    if (verdict.outcome !== 'permit') return verdict.outcome;
    const unmet = verdict.obligations.filter((name) => !this.service.metObligations.includes(name));
    if (unmet.length === 0) return 'permit';
    this.warn('a permit came with an obligation that the gateway cannot meet', unmet.join(', '));
    return 'unmet_obligation';
  }

  private warn(message: string, cause: string): void {
    this.log.throttled.warn(message, { service: this.name, cause: cause.slice(0, LOGGED_CHARACTERS) });
  }
}
