import { type HeaderList, headerTokens, headerValues, isWellFormed } from '../http/header-list.js';
import { KEEP_ALIVE_MS } from './connection.js';
import { Failure } from './failure.js';

export interface Head {
  readonly status: number;
  readonly statusText: string;
  /** Only those that are fit to send on. */
  readonly headers: HeaderList;
  /** The length of the body, or how it ends. */
  readonly framing: number | 'chunked' | 'close';
  /** How long the socket may wait for another request: not at all if there is any doubt where this answer ends. */
  readonly keepAliveMs: number;
}

export const STATUS_LINE = /^HTTP\/1\.([01]) +(\d{3})(?:[ \t](.*))?$/s;
/** Without such a line, the body would be passed on as something that it is not. */
const DESCRIBES_BODY = /^(?:transfer-encoding|content-(?:length|encoding))$/i;

const isBlank = (character: string | undefined) => character === ' ' || character === '\t';

/** `trim` would also take the byte A0 off the end of a UTF-8 character. */
function withoutBlanks(text: string): string {
  let [start, end] = [0, text.length];
  while (isBlank(text[start])) start++;
  while (end > start && isBlank(text[end - 1])) end--;
  return text.slice(start, end);
}

function unfolded(lines: readonly string[]): string[] {
  const whole: string[] = [];
  for (const line of lines) whole.push(isBlank(line[0]) ? `${whole.pop() ?? ''} ${withoutBlanks(line)}` : line);
  return whole;
}

/** `2, 2` is what a server makes of a length that was set twice. */
function unrepeated(list: string): string {
  return [...new Set(list.split(',').map(withoutBlanks))].join();
}

function lengthIn(headers: HeaderList): number | undefined {
  const [first, ...others] = headerValues(headers, 'content-length');
  if (first === undefined) return undefined;
  if (/^\d{1,15}$/.test(first) && others.every((other) => other === first)) return Number(first);
  throw new Failure('invalid', 'its Content-Length is not one number');
}

function keepAliveIn(headers: HeaderList, isHttp10: boolean): number {
  const options = headerTokens(headerValues(headers, 'connection'));
  if (options.includes('close') || (isHttp10 && !options.includes('keep-alive'))) return 0;
  const seconds = /timeout=(\d+)/i.exec(headerValues(headers, 'keep-alive')[0] ?? '')?.[1];
  return seconds === undefined ? KEEP_ALIVE_MS : Math.min(KEEP_ALIVE_MS, (Number(seconds) - 1) * 1000);
}

/** Takes a status line and the lines behind it, without their ends. Throws `Failure`. */
export function parseHead([statusLine = '', ...rest]: readonly string[], method: string): Head {
  const [, minorVersion, digits, statusText = ''] = STATUS_LINE.exec(statusLine) ?? [];
  const status = Number(digits);
  const lines = unfolded(rest);
  const headers: HeaderList = [];
  for (const line of lines) {
    const colon = line.indexOf(':');
    if (colon < 0) continue;
    const [name, value] = [withoutBlanks(line.slice(0, colon)), withoutBlanks(line.slice(colon + 1))];
    if (isWellFormed(name, value)) headers.push(name, /^content-length$/i.test(name) ? unrepeated(value) : value);
    else if (DESCRIBES_BODY.test(name)) throw new Failure('invalid', `its ${name} holds a control character`);
  }
  const length = lengthIn(headers);
  const isChunked = headerTokens(headerValues(headers, 'transfer-encoding')).includes('chunked');
  const stated = isChunked ? 'chunked' : (length ?? 'close');
  const hasNoBody = method === 'HEAD' || status === 204 || status === 304;
  // Some servers do send the body that they announce where none belongs. It would be taken for the next answer.
  const mayHaveMore = hasNoBody ? isChunked || !!length : stated === 'close' || (isChunked && length !== undefined);
  const isInDoubt = mayHaveMore || headers.length < 2 * lines.length;
  const keepAliveMs = isInDoubt ? 0 : keepAliveIn(headers, minorVersion === '0');
  return { status, statusText, headers, framing: hasNoBody ? 0 : stated, keepAliveMs };
}
