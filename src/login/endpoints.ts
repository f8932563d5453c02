// Signing in with a password, signing out, and the captcha.
import type { Logger } from '../core/telemetry.js';
import type { Endpoint } from '../http/endpoint.js';
import type { Exchange } from '../http/exchange.js';
import { CROSS_SITE_REQUEST, Refused } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import type { Audit } from './audit.js';
import type { Authenticator } from './authenticator.js';
import type { Browser } from './browser.js';
import type { Cookie } from './cookies.js';
import type { Captcha } from './guessing/captcha.js';
import type { Familiar } from './guessing/familiar.js';
import { callerValues, refuseWith, sendAnswer } from './json-template.js';
import type { OidcFlow } from './oidc/flow.js';
import { sendPage } from './pages/layout.js';
import { logoutPage } from './pages/pages.js';
import { asRefused, headersFor } from './refusals.js';
import type { Door } from './sessions/door.js';
import type { LoginSettings } from './settings.js';
import { readSubmission, type Submission, wantsPage } from './submission.js';
import { redirect } from './targets.js';

interface Parts {
  readonly settings: LoginSettings;
  readonly authenticator: Authenticator;
  readonly familiar: Familiar;
  readonly door: Door;
  readonly browser: Browser;
  readonly cookie: Cookie;
  readonly captcha: Captcha | undefined;
  readonly oidc: OidcFlow | undefined;
  readonly audit: Audit;
  readonly log: Logger;
  isCrossSite(request: Request): boolean;
}

export function loginEndpoints(parts: Parts): Endpoint[] {
  const { settings, browser, captcha } = parts;
  const { urls, page } = settings;
  const get = (path: string, handle: Endpoint['handle']): Endpoint => ({ path, methods: ['GET'], handle });
  return [
    { path: urls.login, methods: ['POST'], handle: (exchange) => logIn(exchange, parts) },
    { path: urls.logout, methods: ['POST'], handle: (exchange) => logOut(exchange, parts) },
    get(urls.logout, (exchange) => sendPage(exchange, logoutPage(settings))),
    ...(page ? [] : [get(urls.login, (exchange) => browser.showLogin(exchange))]),
    ...(captcha ? [get(urls.captcha, (exchange) => sendCaptcha(exchange, captcha, settings))] : []),
  ];
}

async function logIn(exchange: Exchange, parts: Parts): Promise<void> {
  const { request } = exchange;
  const { settings, browser } = parts;
  const { success, failure } = settings.responses;
  const isPage = wantsPage(request, success !== undefined);
  let sent: Submission | undefined;
  try {
    if (parts.isCrossSite(request)) throw new Refused(CROSS_SITE_REQUEST);
    sent = await readSubmission(exchange, settings);
    const account = await parts.authenticator.authenticate(request, sent);
    const { name, authorities } = account.principal;
    const mark = await parts.familiar.note(request, new Set([sent.username, name]));
    const { token, expiresAt } = await parts.door.enter(exchange, { account, remember: sent.remember });
    if (mark) exchange.setCookie(mark);
    warnOfLostCookie(request, parts);
    if (isPage) return redirect(exchange, browser.wayBack.destination(browser.wayBack.find(request, sent.next)));

    const usual = { token, name, authorities, expiresAt: new Date(expiresAt).toISOString() };
    if (!success) return exchange.sendJson(200, usual);
    const expiresIn = Math.round((expiresAt - Date.now()) / 1000);
    sendAnswer(exchange, success, { ...usual, ...callerValues(account.principal), expiresIn });
  } catch (error) {
    const refused = asRefused(error);
    parts.audit.refused('password', refused.refusal);
    if (isPage && !exchange.response.headersSent) return browser.showFailure(exchange, refused, sent);
    refuseWith(failure, exchange, refused.refusal, refused.message, headersFor(refused));
  }
}

const INSECURE_ORIGIN = /^http:\/\/(?!(([^:]+\.)?localhost|127\.[\d.]+|\[::1\])(:\d+)?$)/;

/** All that the user sees of this mistake is the sign-in page again. */
function warnOfLostCookie(request: Request, { cookie, log }: Parts): void {
  if (!cookie.isSecure(request) || !INSECURE_ORIGIN.test(request.header('origin') ?? '')) return;
  log.throttled.warn('a browser on plain HTTP will drop the session cookie', {
    fix: 'serve HTTPS, or set login.cookie.secure to false',
  });
}

async function logOut(exchange: Exchange, { settings, door, browser, oidc, isCrossSite }: Parts): Promise<void> {
  const { request } = exchange;
  const { logout } = settings.responses;
  if (isCrossSite(request)) throw new Refused(CROSS_SITE_REQUEST);
  const idToken = await door.leave(exchange);
  const logoutUrl = idToken && (await oidc?.logoutUrl(idToken));
  if (wantsPage(request, logout !== undefined)) redirect(exchange, logoutUrl ?? browser.afterLogout);
  else if (logout) sendAnswer(exchange, logout, { logoutUrl: logoutUrl ?? null });
  else if (logoutUrl) exchange.sendJson(200, { logoutUrl });
  else exchange.send(204, []);
}

async function sendCaptcha(exchange: Exchange, captcha: Captcha, { responses }: LoginSettings): Promise<void> {
  try {
    const { id, png } = await captcha.create(exchange.request);
    const usual = {
      id,
      image: `data:image/png;base64,${png}`,
      expiresIn: Math.floor(captcha.settings.lifetime / 1000),
    };
    if (responses.captcha) sendAnswer(exchange, responses.captcha, { ...usual, base64: png });
    else exchange.sendJson(200, usual);
  } catch (error) {
    const refused = asRefused(error);
    exchange.refuse(refused.refusal, refused.message, headersFor(refused));
  }
}
