// The requests in a stream of access log lines. Anyone can put text into a URL, so none of it is trusted.
import { METHODS } from 'node:http';
import { percentDecode } from '../../http/parameters.js';
import { ACCESS_MESSAGE } from '../../observe/access-log.js';

interface LoggedRequest {
  readonly method: string;
  readonly host: string;
  /** Decoded. */
  readonly path: string;
  readonly status: number;
  /** Undefined for a caller who is not signed in. */
  readonly authorities: readonly string[] | undefined;
  /** The gateway answered, and the backend never saw it. */
  readonly isOwnAnswer: boolean;
}

const LONGEST_LINE = 256 * 1024;
const NEWLINE = 10;
const KNOWN_METHODS = new Set(METHODS);

/** A line too long to be the gateway's is given as empty. */
export async function forEachLine(chunks: AsyncIterable<Buffer>, take: (line: string) => void): Promise<void> {
  let begun: Buffer[] = [];
  let begunBytes = 0;
  const finish = (end: Buffer) => {
    take(begunBytes + end.length > LONGEST_LINE ? '' : (begunBytes ? Buffer.concat([...begun, end]) : end).toString());
    begun = [];
    begunBytes = 0;
  };
  for await (const chunk of chunks) {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      finish(chunk.subarray(start, end));
      start = end + 1;
    }
    begunBytes += chunk.length - start;
    if (begunBytes <= LONGEST_LINE) begun.push(chunk.subarray(start));
  }
  if (begunBytes > 0) finish(Buffer.alloc(0));
}

/** Undefined for any other line. What a log collector has put before the JSON is passed over. */
export function requestIn(line: string): LoggedRequest | undefined {
  const { message, method, host, path, status, user, authorities, code, decision } = objectIn(line) ?? {};
  if (message !== ACCESS_MESSAGE || typeof method !== 'string' || !KNOWN_METHODS.has(method)) return undefined;
  if (typeof path !== 'string' || typeof status !== 'number') return undefined;
  const held = Array.isArray(authorities) ? authorities.filter((name) => typeof name === 'string') : [];
  return {
    method,
    host: typeof host === 'string' ? host : '',
    path: percentDecode(path) ?? '',
    status,
    authorities: typeof user === 'string' ? held : undefined,
    isOwnAnswer: typeof code === 'string' || decision === 'deny' || decision === 'none',
  };
}

function objectIn(line: string): Readonly<Record<string, unknown>> | undefined {
  const start = line.indexOf('{');
  if (start < 0 || !line.includes(ACCESS_MESSAGE)) return undefined;
  try {
    return JSON.parse(line.slice(start));
  } catch {
    return undefined;
  }
}
