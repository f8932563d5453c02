// nginx throws away the answer that refuses a request. So the whole answer travels in one header, which nginx's error
// page sends back to be unpacked. Nothing is decided or counted twice, and any replica can unpack it.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { type HeaderList, headerValues } from '../../http/header-list.js';
import type { Snapshot } from '../snapshot.js';
import { CONVENTIONS } from './conventions.js';
import { comesFromProxy } from './question.js';

const HEADER = 'x-gatehouse-refusal';
const PATH = '/refusal';

interface Answer {
  readonly status: number;
  readonly headers: HeaderList;
  readonly body: string;
}

export function packRefusal(answer: Answer): HeaderList {
  return [HEADER, Buffer.from(JSON.stringify(answer)).toString('base64url')];
}

/** False when this is no call from the error page, and so is to be taken as a question. */
export function unpackRefusal(incoming: IncomingMessage, response: ServerResponse, snapshot: Snapshot): boolean {
  const { forwardAuth } = snapshot.settings;
  if (incoming.url !== PATH || !forwardAuth) return false;
  const { dropsRefusals, target = '' } = CONVENTIONS[forwardAuth.proxy];
  // A question must never get here, wherever it is sent: the client would write its own answer.
  const isQuestion = headerValues(incoming.rawHeaders, target).length > 0;
  if (!dropsRefusals || isQuestion || !comesFromProxy(snapshot.arrivals.requestOf(incoming))) return false;
  try {
    const [packed = ''] = headerValues(incoming.rawHeaders, HEADER);
    const { status, headers, body }: Answer = JSON.parse(Buffer.from(packed, 'base64url').toString());
    const bytes = Buffer.from(body);
    response.writeHead(status, [...headers, 'Content-Length', String(bytes.length)]).end(bytes);
  } catch {
    // The error page also serves the refusals that nginx makes by itself.
    response.writeHead(403, 'Forbidden', ['Content-Length', '0']).end();
  }
  return true;
}
