// The headers through which hidden data could get out, or which would no longer be true.
import { filterHeaders, foldHeaderName, type HeaderList, headerValues } from '../../http/header-list.js';
import { SAFE_METHODS } from './compile.js';

const PARTIAL_OR_CODED = /^(?:range|request-range|if-range|a-im|accept-encoding)$/;
const PRECONDITION = /^if-(?:(?:none-)?match|(?:un)?modified-since)$/;

/**
 * Asks for the whole body as it is now. A read loses its preconditions, since they would test guesses at the hidden
 * original. A change keeps them, since they protect it from a lost update.
 */
export function askingForWholeBody(headers: readonly string[], method: string): HeaderList {
  const kept = filterHeaders(headers, (name) => {
    const folded = foldHeaderName(name);
    return !PARTIAL_OR_CODED.test(folded) && !(SAFE_METHODS.has(method) && PRECONDITION.test(folded));
  });
  return [...kept, 'Accept-Encoding', 'identity'];
}

const CACHING = /(?:^|-)cache-control$|^(?:expires|surrogate-control|edge-control|x-accel-expires)$/;
const DIGEST = /^(?:content-md5|(?:content-|repr-)?digest)$/;
const OF_THE_ORIGINAL = /^(?:content-(?:length|encoding)|etag|last-modified|accept-ranges)$/;
/** A proxy in front would answer these with a file that no guard has seen. */
const SENDS_A_FILE = /^x-(?:accel-redirect|sendfile|lighttpd-send-file)$/;
/** What a client needs in order to act on an error. */
const OF_USE_IN_ERRORS =
  /^(?:www-authenticate|retry-after|allow|set-cookie|vary|access-control-.*|(?:x-)?ratelimit.*)$/;

/** For a caller from whom nothing is hidden. No cache may hand their answer to the next caller. */
export function unshared(headers: readonly string[]): HeaderList {
  const mayStore = !/\bno-store\b/i.test(headerValues(headers, 'cache-control').join());
  const kept = filterHeaders(headers, (name) => !CACHING.test(name));
  return [...kept, 'Cache-Control', mayStore ? 'private, no-cache' : 'private, no-store'];
}

/** For an answer that guards have read. `contentType` replaces the backend's. */
export function inspected(headers: readonly string[], contentType: string | undefined): HeaderList {
  const dropped = [CACHING, DIGEST, OF_THE_ORIGINAL, SENDS_A_FILE];
  const kept = filterHeaders(headers, (name) =>
    name === 'content-type' ? !contentType : !dropped.some((names) => names.test(name)),
  );
  return [...kept, ...(contentType ? ['Content-Type', contentType] : []), 'Cache-Control', 'private, no-store'];
}

export function ofReplacedError(headers: readonly string[]): HeaderList {
  return filterHeaders(headers, (name) => OF_USE_IN_ERRORS.test(name));
}

/** For a request whose body a filter has changed. */
export function withoutDigests(headers: readonly string[]): HeaderList {
  return filterHeaders(headers, (name) => !DIGEST.test(name));
}
