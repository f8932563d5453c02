// Backends disagree on what some paths mean. This works out every meaning, so that a request can be judged under each.
import { unescape as decodeLeniently } from 'node:querystring';

/** Decoded once, this is an escape again. Its two digits may be escaped as well: `%25%36%31` gives `%61`. */
const ESCAPED_ESCAPE = /%25(?:[0-9a-f]|%3[0-9]|%[46][1-6]){2}/gi;

/** What some backend does to a path before it picks a handler. Each takes and gives a percent-encoded path. */
const HABITS: readonly ((path: string) => string)[] = [
  // Servlet containers drop path parameters; some routers take the first semicolon to start the query.
  (path) => path.replace(/;[^/]*/g, ''),
  (path) => path.replace(/;.*/, ''),
  (path) => path.replace(/%3b/gi, ';'),
  (path) => path.replace(/%2f/gi, '/'),
  (path) => path.replace(ESCAPED_ESCAPE, (twice) => decodeLeniently(twice)),
  (path) => path.replace(/\/{2,}/g, '/'),
  // `new URL('//a/b', base)` takes `a` for a host.
  (path) => path.replace(/^\/\/+[^/]*\/?/, '/'),
  // Spring MVC before 4.3 trims each segment.
  (path) => path.replace(/(?:%20)+/g, (run, at: number) => (bordersSegment(path, at, at + run.length) ? '' : run)),
];

const MAX_SPELLINGS = 64;
/** Each reading is matched against the rules, so a long path may have fewer. */
const MAX_CHARACTERS = 2 ** 18;

function bordersSegment(path: string, start: number, end: number): boolean {
  return path[start - 1] === '/' || path[end] === '/' || end === path.length;
}

/** An encoded slash that no habit has decoded is part of its segment, and so stays encoded. */
function decode(path: string): string {
  return path
    .split(/%2f/i)
    .map((piece) => decodeLeniently(piece))
    .join('%2F');
}

/** The decoded paths that any mix of habits leads to, the literal one first. Undefined when there are too many. */
export function readingsOf(rawPath: string): string[] | undefined {
  const most = Math.min(MAX_SPELLINGS, Math.ceil(MAX_CHARACTERS / rawPath.length));
  const spellings = new Set([rawPath]);
  for (const spelling of spellings) {
    for (const habit of HABITS) spellings.add(habit(spelling));
    if (spellings.size > most) return undefined;
  }
  return [...new Set([...spellings].map(decode))];
}
