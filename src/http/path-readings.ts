// Backends disagree on what some paths mean. This works out every meaning, so that a request can be judged under each.
import { unescape as decodeLeniently } from 'node:querystring';

/** What some backend does to a path before it picks a handler. Each takes and gives a percent-encoded path. */
const HABITS: readonly ((path: string) => string)[] = [
  // Servlet containers drop path parameters; some routers take the first semicolon to start the query.
  (path) => path.replace(/;[^/]*/g, ''),
  (path) => path.replace(/;.*/, ''),
  (path) => path.replace(/%3b/gi, ';'),
  (path) => path.replace(/%2f/gi, '/'),
  (path) => path.replace(/%25(?=[0-9a-f]{2})/gi, '%'),
  (path) => path.replace(/\/{2,}/g, '/'),
  // `new URL('//a/b', base)` takes `a` for a host.
  (path) => path.replace(/^\/\/+[^/]*\/?/, '/'),
  // Spring MVC before 4.3 trims each segment.
  (path) => path.split('/').map(withoutOuterSpaces).join('/'),
];

const MAX_SPELLINGS = 64;

function withoutOuterSpaces(segment: string): string {
  return segment.replaceAll('%20', ' ').trim().replaceAll(' ', '%20');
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
  const spellings = new Set([rawPath]);
  for (const spelling of spellings) {
    for (const habit of HABITS) spellings.add(habit(spelling));
    if (spellings.size > MAX_SPELLINGS) return undefined;
  }
  return [...new Set([...spellings].map(decode))];
}
