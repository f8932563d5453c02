// Which response headers the gateway sets or removes, and when an answer's own value stands.
import { HTTP_TOKEN, text } from '../core/scalars.js';
import { convert, type Entry, type Infer, mapOf } from '../core/schema.js';

/** Headers that a fixed value would break, with what to do instead. */
const RESERVED: readonly (readonly [RegExp, string])[] = [
  [/^access-control-/i, 'use `cors:`'],
  [/^set-cookie$/i, "use `cookies:` to give the backend's cookies attributes"],
  [/^x-request-id$/i, 'remove it: the gateway sets it on each answer'],
  [
    /^(connection|keep-alive|proxy-connection|te|trailer|transfer-encoding|upgrade|sec-websocket-.*)$/i,
    'remove it: it belongs to the connection',
  ],
  [/^(content-(length|encoding|range|type)|location|vary)$/i, 'remove it: it differs from answer to answer'],
];

export const headersSchema = convert(mapOf(text({ mayBeEmpty: true })), (entries, _place, { problems }) => {
  const seen = new Set<string>();
  return entries.map(({ key, value: written, place }): Entry<string | false> => {
    const value = written.trim();
    const [, fix] = RESERVED.find(([names]) => names.test(key)) ?? [];
    if (!HTTP_TOKEN.test(key)) problems.error(place, `${JSON.stringify(key)} is not a header name`);
    if (fix) problems.error(place, `${key} cannot be set here`, fix);
    if (seen.has(key.toLowerCase()))
      problems.error(place, `${key} is given twice`, 'header names ignore case: keep one');
    seen.add(key.toLowerCase());
    if (/[\r\n]/.test(value)) {
      problems.error(place, `the value of ${key} holds a line break`, 'to fold a long value, start it with >-');
    } else if (/[^\t -~]/.test(value)) {
      problems.error(
        place,
        `the value of ${key} is not printable ASCII`,
        'look for curly quotes, or percent-encode it',
      );
    } else if (/^true$/i.test(value) && DEFAULT_NAMES.has(key.toLowerCase())) {
      problems.error(place, `true is not a value of ${key}`, 'write the value, or leave the line out for the default');
    }
    return { key, value: /^false$/i.test(value) ? false : value, place };
  });
});

export type HeaderSettings = Infer<typeof headersSchema>;

export interface HeaderRule {
  readonly name: string;
  /** Empty to send none. */
  readonly value: string;
  readonly httpsOnly?: boolean;
  /** Whether the answer's own value stands in place of this one. Without it, that value is dropped. */
  readonly yieldsTo?: ((own: string) => boolean) | undefined;
}

const always = () => true;

const HSTS: HeaderRule = {
  name: 'Strict-Transport-Security',
  value: 'max-age=31536000',
  httpsOnly: true,
  yieldsTo: always,
};

const DEFAULTS: readonly HeaderRule[] = [
  { name: 'X-Content-Type-Options', value: 'nosniff', yieldsTo: always },
  { name: 'X-Frame-Options', value: 'SAMEORIGIN', yieldsTo: always },
  // Not no-referrer: under it a browser posts `Origin: null`, and on plain HTTP nothing else vouches for a form.
  { name: 'Referrer-Policy', value: 'strict-origin-when-cross-origin', yieldsTo: always },
  HSTS,
];

const DEFAULT_NAMES = new Set(DEFAULTS.map(({ name }) => name.toLowerCase()));

const REMOVED: readonly HeaderRule[] = ['Server', 'X-Powered-By', 'X-Request-Id'].map((name) => ({ name, value: '' }));

/** By lower-case name. A later layer overrides an earlier one, header by header. */
export function headerRules(layers: readonly HeaderSettings[], environment: string): Map<string, HeaderRule> {
  const configured = new Map(layers.flat().map((entry) => [entry.key.toLowerCase(), entry]));
  const defaults = DEFAULTS.filter(
    (rule) => !configured.has(rule.name.toLowerCase()) && (rule !== HSTS || environment !== 'development'),
  );
  const rules = new Map([...defaults, ...REMOVED].map((rule) => [rule.name.toLowerCase(), rule]));
  for (const [lowerCaseName, { key: name, value }] of configured) {
    if (value !== false) rules.set(lowerCaseName, { name, value, yieldsTo: lockedDown(lowerCaseName, value) });
  }
  return rules;
}

const CONFINING_POLICY = /(?:^|[;,])\s*(?:sandbox|default-src\s+'none')(?:[\s;,]|$)/i;
const NO_STORE = /\bno-store\b/i;
const PERSONAL = /\b(?:no-store|private)\b/i;

/**
 * A setting for a whole route must not undo what was locked down for one answer: a sandboxed upload, a masked body,
 * a refusal, or one of the gateway's own pages.
 */
function lockedDown(lowerCaseName: string, configured: string): HeaderRule['yieldsTo'] {
  if (lowerCaseName === 'content-security-policy') return (own) => CONFINING_POLICY.test(own);
  if (lowerCaseName === 'cache-control' && !NO_STORE.test(configured)) return (own) => PERSONAL.test(own);
  return undefined;
}
