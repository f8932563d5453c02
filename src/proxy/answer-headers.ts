import type { HeaderList } from '../http/header-list.js';
import { Failure } from './failure.js';
import { rememberKinds } from './header-kinds.js';
import { addNamedHeaders, HOP_BY_HOP, withoutHeaders } from './hop-by-hop.js';
import { type Mount, publicCookie, publicRefresh, publicUrl } from './public-addresses.js';

export interface AnswerHead {
  readonly status: number;
  readonly headers: HeaderList;
  /** Of the body, if stated. */
  readonly length: number | undefined;
  readonly isEventStream: boolean;
}

const KINDS = new Map<string, Kind>([
  ...HOP_BY_HOP.map((name) => [name, 'removed'] as const),
  ['x-request-id', 'removed'],
  ['connection', 'connection'],
  ['transfer-encoding', 'coding'],
  ['content-length', 'length'],
  ['content-type', 'type'],
  ['location', 'url'],
  ['content-location', 'url'],
  ['refresh', 'refresh'],
  ['set-cookie', 'cookie'],
]);

type Kind = 'kept' | 'removed' | 'connection' | 'coding' | 'length' | 'type' | 'url' | 'refresh' | 'cookie';

const kindOf = rememberKinds((name) => KINDS.get(name.toLowerCase()) ?? 'kept');
const EVENT_STREAM = /^text\/event-stream\s*(?:;|$)/i;
/** Under any other transfer coding, the body would be passed on as something that it is not. */
const ONLY_CHUNKS = /^(?:chunked|identity|[,\s])*$/i;

/** Turns a backend's headers into those that the client is to get, in one pass. Throws `Failure`. */
export function readAnswerHead(status: number, sent: HeaderList, mount: Mount): AnswerHead {
  const headers: HeaderList = [];
  let named: string[] | undefined;
  let length: number | undefined;
  let isCoded = false;
  let isEventStream = false;
  for (let i = 0; i < sent.length; i += 2) {
    const name = sent[i] as string;
    let value = sent[i + 1] as string;
    switch (kindOf(name)) {
      case 'kept':
        break;
      case 'removed':
        continue;
      case 'connection':
        named = addNamedHeaders(named, value);
        continue;
      case 'coding':
        if (status !== 101 && !ONLY_CHUNKS.test(value))
          throw new Failure('invalid', 'it has an unasked transfer coding');
        isCoded = true;
        continue;
      case 'length':
        if (length !== undefined || status === 204) continue;
        length = Number(value);
        break;
      case 'type':
        isEventStream = EVENT_STREAM.test(value);
        break;
      case 'url':
        value = publicUrl(value, mount);
        break;
      case 'refresh':
        value = publicRefresh(value, mount);
        break;
      case 'cookie':
        value = publicCookie(value, mount);
    }
    headers.push(name, value);
  }
  // Beside a transfer coding, a length says nothing about the body that follows.
  if (isCoded && length !== undefined) {
    named = [...(named ?? []), 'content-length'];
    length = undefined;
  }
  return { status, headers: named ? withoutHeaders(headers, named) : headers, length, isEventStream };
}
