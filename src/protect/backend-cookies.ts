import { boolean, choice, words } from '../core/scalars.js';
import { convert, defaulted, type Infer, object, optional } from '../core/schema.js';
import { switchable } from '../core/switchable.js';

const hardeningSchema = convert(
  object({
    names: optional(words(), "The backend's cookies to give these attributes; all of them if left out."),
    secure: optional(boolean(), 'Adds `Secure`; if left out, it is added on HTTPS requests.'),
    httpOnly: defaulted(boolean(), true, 'Adds `HttpOnly`, which hides the cookie from scripts.'),
    sameSite: optional(
      choice('Strict', 'Lax', 'None', 'strict', 'lax', 'none'),
      'Replaces `SameSite`; if left out, a cookie that has none gets `Lax`.',
    ),
  }),
  ({ names, secure, httpOnly, sameSite: written }, place, { problems }) => {
    const sameSite = written?.replace(/^./, (initial) => initial.toUpperCase());
    if (sameSite === 'None' && secure === false) {
      problems.error(place, 'browsers drop a cookie that has SameSite=None without Secure', 'remove `secure: false`');
    }
    for (const name of names ?? []) {
      if (/[*=;\s]/.test(name.value)) {
        problems.error(name.place, 'expected the exact name of a cookie', 'leave `names` out to cover every cookie');
      }
    }
    return { names: names?.map(({ value }) => value), secure: sameSite === 'None' || secure, httpOnly, sameSite };
  },
);

/** `false` differs from a key that is left out: it turns off what the top level has turned on. */
export const cookiesSchema = convert(switchable(hardeningSchema), (settings) => settings ?? false);

export type CookieSettings = Infer<typeof cookiesSchema>;

const SECURE = /;\s*secure\s*(?:[;=]|$)/i;
const HTTP_ONLY = /;\s*httponly\s*(?:[;=]|$)/i;
const SAME_SITE = /;\s*samesite\s*(?:=[^;]*)?(?=;|$)/gi;

/** Gives a `Set-Cookie` value the attributes that it lacks. All else keeps its bytes. */
export function hardenCookie(setCookie: string, settings: Exclude<CookieSettings, false>, isHttps: boolean): string {
  const { names, secure = isHttps, httpOnly, sameSite } = settings;
  if (names && !names.includes(setCookie.slice(0, setCookie.indexOf('=')).trim())) return setCookie;
  let cookie = sameSite ? setCookie.replace(SAME_SITE, '') : setCookie;
  if (cookie.endsWith(';')) cookie = cookie.slice(0, -1);
  if (secure && !SECURE.test(cookie)) cookie += '; Secure';
  if (httpOnly && !HTTP_ONLY.test(cookie)) cookie += '; HttpOnly';
  return cookie.search(SAME_SITE) < 0 ? `${cookie}; SameSite=${sameSite ?? 'Lax'}` : cookie;
}
