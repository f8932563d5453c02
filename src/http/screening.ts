// Refuses what backends read in different ways, before any rule sees it.
import { boolean, choice } from '../core/scalars.js';
import { defaulted, type Infer, list, object } from '../core/schema.js';
import { percentDecode } from './parameters.js';
import { readingsOf } from './path-readings.js';
import { Refused, refusal } from './refusal.js';
import type { Request } from './request.js';

const BAD_PATH = refusal(400, 'bad_path', 'The path is malformed or can be read in more than one way.');
const BAD_METHOD = refusal(400, 'bad_method', 'The method is not supported.');

const LIFTABLE = {
  semicolon: /;|%3b/i,
  encodedSlash: /%2f/i,
  encodedPercent: /%25/,
  doubleSlash: /\/\//,
};

type Liftable = keyof typeof LIFTABLE;

export const pathsSchema = object({
  allow: defaulted(
    list(choice(...(Object.keys(LIFTABLE) as Liftable[]))),
    [],
    'What screening lets through for backends that need it. Such a request must pass the rules under each reading.',
  ),
  nearMatches: defaulted(
    boolean(),
    true,
    'Earlier rules that match when letter case and a trailing slash are ignored must allow a request too.',
  ),
});

type PathsSettings = Infer<typeof pathsSchema>;

const NEEDS_A_CLOSER_LOOK = /[^!-~]|[%;\\]|\/[/.]/;
const NOT_PRINTABLE_ASCII = /[^!-~]/;
const DOT_SEGMENT = /\/\.\.?(?:\/|$)/;
const CONTROL_CHARACTER = /[\p{Cc}\u2028\u2029]/u;

/** Sets `request.path` and gives each path that a backend may take the request for. Throws `Refused`. */
export function screen(request: Request, { allow }: PathsSettings): readonly string[] {
  const { rawPath } = request;
  if (request.method === 'TRACE') throw new Refused(BAD_METHOD, 'TRACE would echo credentials');
  if (rawPath[0] !== '/') throw badPath('does not start with a slash');
  if (request.target.includes('#')) throw badPath('is followed by a fragment');
  const readings = NEEDS_A_CLOSER_LOOK.test(rawPath) ? screenedReadings(rawPath, allow) : [rawPath];
  request.path = readings[0] as string;
  return readings;
}

function screenedReadings(rawPath: string, allow: readonly Liftable[]): string[] {
  if (NOT_PRINTABLE_ASCII.test(rawPath)) throw badPath('holds a character that must be percent-encoded');
  if (percentDecode(rawPath) === undefined) throw badPath('holds a bad escape or bad UTF-8');
  for (const [item, sign] of Object.entries(LIFTABLE)) {
    if (sign.test(rawPath) && !allow.includes(item as Liftable)) throw badPath(`needs paths.allow: [${item}]`);
  }
  const readings = readingsOf(rawPath);
  if (!readings) throw badPath('has too many readings');
  for (const path of readings) {
    if (DOT_SEGMENT.test(path)) throw badPath('holds a . or .. segment');
    if (path.includes('\\')) throw badPath('holds a backslash');
    if (CONTROL_CHARACTER.test(path)) throw badPath('holds a control character');
  }
  return readings;
}

function badPath(cause: string): Refused {
  return new Refused(BAD_PATH, `the path ${cause}`);
}
