// The log lines and figures of signing in and out. A name is logged only when it is that of a real account, since
// people type passwords into the name field.
import type { Counter, Logger, Metric, Telemetry } from '../core/telemetry.js';
import type { Refusal } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import { methodOf, type SessionRecord, type SignInMethod } from './sessions/record.js';

export class Audit {
  private readonly log: Logger;
  private readonly logins: Metric<'method' | 'result', Counter>;

  constructor({ log, meter }: Telemetry) {
    this.log = log;
    this.logins = meter.counter({
      name: 'gatehouse_logins_total',
      help: 'Attempts to sign in, by method and by `success` or the code of the refusal.',
      labels: ['method', 'result'],
    });
  }

  signedIn(session: string, record: SessionRecord): void {
    const method = methodOf(record);
    this.logins.series({ method, result: 'success' }).add();
    this.log.info('signed in', { user: record.name, method, client: record.address, session });
  }

  signedOut(session: string, { name }: SessionRecord): void {
    this.log.info('signed out', { user: name, session });
  }

  refused(method: SignInMethod, { code }: Refusal): void {
    this.logins.series({ method, result: code }).add();
  }

  wrongPassword(request: Request, user: string): void {
    this.log.info('wrong password', { user, client: request.client.address });
  }

  theft(request: Request, user: string): void {
    this.logins.series({ method: 'remember-me', result: 'token_reused' }).add();
    this.log.warn('a remember-me token may have been stolen', { user, client: request.client.address });
  }
}
