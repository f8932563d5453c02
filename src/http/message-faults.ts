import type { IncomingMessage } from 'node:http';
import { type Refusal, refusal } from './refusal.js';

export const MALFORMED_REQUEST = refusal(400, 'malformed_request', 'The request is not valid HTTP/1.1.');
export const METHOD_NOT_SUPPORTED = refusal(400, 'method_not_supported', 'The gateway does not open CONNECT tunnels.');
export const UNKNOWN_EXPECTATION = refusal(417, 'unknown_expectation', 'Only `Expect: 100-continue` is supported.');
const UNKNOWN_FRAMING = refusal(400, 'unknown_framing', 'Only `Transfer-Encoding: chunked` on HTTP/1.1 is supported.');

/** Framing decides, not the method. */
export function hasBody({ headers }: IncomingMessage): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length'] ?? 0) > 0;
}

/** What is wrong with a request that the parser let through. */
export function faultOf({ headers, httpVersion }: IncomingMessage): Refusal | undefined {
  if (httpVersion !== '1.0' && (httpVersion !== '1.1' || headers.host === undefined)) return MALFORMED_REQUEST;
  // The parser undoes only the chunking: under any other coding, the body would be passed on as something it is not.
  const coding = headers['transfer-encoding'];
  if (coding !== undefined && (httpVersion !== '1.1' || coding.toLowerCase() !== 'chunked')) return UNKNOWN_FRAMING;
  return undefined;
}
