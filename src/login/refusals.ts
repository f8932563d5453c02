import { Unavailable } from '../core/errors.js';
import type { HeaderList } from '../http/header-list.js';
import { type Refusal, Refused, refusal, UNAVAILABLE } from '../http/refusal.js';

export const INVALID_LOGIN = refusal(400, 'invalid_login_request', 'Send a user name and a password, each once.');
export const BAD_CREDENTIALS = refusal(401, 'bad_credentials', 'The user name or password is wrong.');
export const ACCOUNT_DISABLED = refusal(401, 'account_disabled', 'This account is disabled.');
export const ACCOUNT_LOCKED = refusal(401, 'account_locked', 'This account is locked.');
export const ACCOUNT_EXPIRED = refusal(401, 'account_expired', 'This account has expired.');
export const PASSWORD_EXPIRED = refusal(401, 'password_expired', 'The password of this account has expired.');
export const CAPTCHA_REQUIRED = refusal(401, 'captcha_required', 'Solve the sum in the picture to sign in.');
export const CAPTCHA_WRONG = refusal(401, 'captcha_wrong', 'The answer to the sum is wrong or came too late.');
export const PROVIDER_REFUSED = refusal(401, 'provider_refused', 'The identity provider did not sign you in.');
export const LOGIN_EXPIRED = refusal(400, 'login_expired', 'This sign-in has expired or began in another browser.');
export const TOO_MANY_SESSIONS = refusal(409, 'too_many_sessions', 'This account is signed in elsewhere.');
export const TOO_MANY_ATTEMPTS = refusal(429, 'too_many_attempts', 'Too many attempts. Try again in a few minutes.');
export const LOGIN_BUSY = refusal(503, 'login_busy', 'Too many people are signing in. Try again shortly.');

export class RefusedForNow extends Refused {
  constructor(
    refusal: Refusal,
    readonly waitMs: number,
    cause?: string,
  ) {
    super(refusal, cause);
  }
}

/** Every 401 must name a scheme. This one makes no browser open its own password dialog. */
export function challengeFor({ status }: Refusal): HeaderList {
  return status === 401 ? ['WWW-Authenticate', 'Bearer'] : [];
}

export function headersFor(refused: Refused): HeaderList {
  if (!(refused instanceof RefusedForNow)) return challengeFor(refused.refusal);
  return ['Retry-After', String(Math.max(1, Math.ceil(refused.waitMs / 1000)))];
}

/** Anything but a refusal or an outage is a fault of the gateway's own, and is thrown on. */
export function asRefused(error: unknown): Refused {
  if (error instanceof Unavailable) return new Refused(UNAVAILABLE, error.message);
  if (error instanceof Refused) return error;
  throw error;
}
