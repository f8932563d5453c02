// The paths of a session with their values, for a person to read.

import { unicodeEscape } from '../../../core/json.js';
import { isList, type Value } from '../../../core/value.js';

export interface ListedPath {
  /** As `name` and `authorities` take it. */
  readonly path: string;
  /** JSON for a scalar. Otherwise `[]`, `{}`, `(hidden)` or `(same as PATH)`. */
  readonly value: string;
}

const MAX_PATHS = 500;
const MAX_TEXT = 120;
const HIDDEN = '(hidden)';

const SECRET_NAME =
  /pass(?!port)|pwd|secret|credential|csrf|xsrf|token|hash|salt|nonce|digest|signature|otp|jwt|authorization|verifier|recovery|backup|cookies|saml2response|(api|private|access|auth|session|signing|form|sess)[-_]?key|sess(ion)?[-_]?id|^(sid|pw|pin|key|state|code)$/i;
/** Password hashes in the common notations, JWTs, long keys, and serialized data that may hold any of them. */
const SECRET_TEXT =
  /^\$[\w-]+\$|^\{[\w@.-]+\}|^(pbkdf2|argon2|bcrypt|scrypt|sha1|md5)\w*[$:]|eyJ[\w-]+\.|[\da-f]{32}|[\w+/]{40}|^[aOC]:\d+:|^\s*[[{].*"/is;

/**
 * Breadth first, so that a shared or cyclic value is listed at its shortest path. What looks secret by its name or
 * its form is hidden, wherever else it occurs, as is everything in `alsoHidden`.
 */
export function listPaths(
  root: Value,
  alsoHidden: readonly string[] = [],
): { paths: ListedPath[]; truncated: boolean } {
  const secrets = secretsIn(root, alsoHidden);
  const isSecret = (text: string) =>
    SECRET_TEXT.test(text) || secrets.has(text) || alsoHidden.some((s) => text.includes(s));
  const firstPaths = new Map<Value, string>([[root, 'the root']]);
  const paths: ListedPath[] = [];
  const queue: (readonly [readonly string[], Value])[] = [[[], root]];
  for (const [parent, container] of queue) {
    for (const [key, value] of typeof container === 'object' ? Object.entries(container ?? {}) : []) {
      if (paths.length === MAX_PATHS) return { paths: sorted(paths), truncated: true };
      const steps = [...parent, isSecret(key) ? HIDDEN : key];
      const path = pathOf(steps);
      const show = (text: string) => paths.push({ path, value: text });
      if (value === null || typeof value === 'boolean') show(String(value));
      else if (SECRET_NAME.test(key) || (typeof value === 'string' && isSecret(value))) show(HIDDEN);
      else if (typeof value !== 'object') show(typeof value === 'string' ? quoted(value) : String(value));
      else if (Object.keys(value).length === 0) show(isList(value) ? '[]' : '{}');
      else if (firstPaths.has(value)) show(`(same as ${firstPaths.get(value)})`);
      else {
        firstPaths.set(value, path);
        queue.push([steps, value]);
      }
    }
  }
  return { paths: sorted(paths), truncated: false };
}

function secretsIn(root: Value, known: readonly string[]): Set<string> {
  const secrets = new Set(known);
  const containers = new Set([root]);
  for (const container of containers) {
    for (const [key, value] of typeof container === 'object' ? Object.entries(container ?? {}) : []) {
      if (typeof value === 'object') containers.add(value);
      else if (typeof value === 'string' && value.length >= 8 && SECRET_NAME.test(key)) secrets.add(value);
    }
  }
  return secrets;
}

/** Dotted, or a JSON Pointer when a key would not survive that. */
function pathOf(steps: readonly string[]): string {
  const isPlain = steps.every((step) => /^[^.[/]+$/.test(step));
  const path = isPlain
    ? steps.join('.')
    : steps.map((step) => `/${step.replaceAll('~', '~0').replaceAll('/', '~1')}`).join('');
  return printable(path);
}

function quoted(text: string): string {
  return printable(JSON.stringify(text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text));
}

/** Users' text must not steer a terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, unicodeEscape);
}

function sorted(paths: ListedPath[]): ListedPath[] {
  return paths.sort((a, b) => a.path.localeCompare(b.path, 'en', { numeric: true }));
}
