// A double-submit token. It is asked for on top of the origin check and never in its place, so a sibling host gains
// nothing by planting a cookie: its request is still cross-origin, and cannot carry the header.
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { HTTP_TOKEN, headerName, textMatching } from '../core/scalars.js';
import { defaulted, type Infer, object } from '../core/schema.js';
import type { Exchange } from '../http/exchange.js';
import type { Request } from '../http/request.js';

export const tokenSchema = object({
  cookie: defaulted(
    textMatching(HTTP_TOKEN, 'a cookie name'),
    'XSRF-TOKEN',
    'The cookie in which scripts find the token.',
  ),
  header: defaulted(headerName(), 'X-XSRF-TOKEN', 'The header in which scripts send it back.'),
});

const TOKEN_BYTES = 24;
const TOKEN = /^[\w-]{32}$/;

export class CsrfToken {
  readonly cookie: string;
  private readonly header: string;

  constructor(settings: Infer<typeof tokenSchema>) {
    this.cookie = settings.cookie;
    this.header = settings.header.toLowerCase();
  }

  /** Any of the cookies will do, so that one planted beside the real one locks nobody out. */
  isSentWith(request: Request): boolean {
    const sent = request.header(this.header) ?? '';
    return (
      TOKEN.test(sent) &&
      request
        .cookieValues(this.cookie)
        .some((held) => TOKEN.test(held) && timingSafeEqual(Buffer.from(held), Buffer.from(sent)))
    );
  }

  issue(exchange: Exchange): void {
    const { request } = exchange;
    if (request.cookieValues(this.cookie).some((held) => TOKEN.test(held))) return;
    const isSecure = request.client.scheme === 'https' || /^__(Host|Secure)-/.test(this.cookie);
    const token = randomBytes(TOKEN_BYTES).toString('base64url');
    exchange.setCookie(`${this.cookie}=${token}; Path=/; SameSite=Lax${isSecure ? '; Secure' : ''}`);
  }
}
