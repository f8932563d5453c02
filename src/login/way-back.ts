import type { Exchange } from '../http/exchange.js';
import type { Request } from '../http/request.js';
import type { Cookie } from './cookies.js';
import type { FrontEnd } from './front-end.js';
import { parameterIn } from './submission.js';
import { localTarget, wayBackTo } from './targets.js';

const KEPT_MS = 15 * 60_000;

export const packTarget = (target: string) => Buffer.from(target).toString('base64url');
export const unpackTarget = (packed: string) => Buffer.from(packed, 'base64url').toString();

/**
 * The page to open after signing in. It travels in the URL and the form, so that each tab keeps its own, and in a
 * cookie for a form that knows nothing of it.
 */
export class WayBack {
  constructor(
    private readonly frontEnd: FrontEnd,
    private readonly cookie: Cookie,
  ) {}

  save(exchange: Exchange): string | undefined {
    const { request } = exchange;
    const target = wayBackTo(request);
    const isTopPage = (request.header('sec-fetch-dest') ?? 'document') === 'document' && !/\.ico$/i.test(request.path);
    if (target && isTopPage) exchange.setCookie(this.cookie.set(request, packTarget(target), KEPT_MS));
    return target;
  }

  /** `sent` is what the form held. */
  find(request: Request, sent?: string): string | undefined {
    const named = sent || parameterIn(request.query, this.frontEnd.fields.next);
    return localTarget(named || unpackTarget(request.cookieValues(this.cookie.name)[0] ?? ''));
  }

  destination(asked: string | undefined): string {
    const { success, alwaysSuccess } = this.frontEnd.redirects;
    return (alwaysSuccess ? undefined : localTarget(asked)) ?? success;
  }
}
