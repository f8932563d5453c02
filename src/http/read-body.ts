import type { IncomingMessage } from 'node:http';
import { bodyFormatOf, parseBody, UNSUPPORTED_BODY } from './body-format.js';
import type { Exchange } from './exchange.js';
import { REQUEST_TIMEOUT } from './limits.js';
import { type Account, TOO_BUSY_TO_INSPECT } from './memory-budget.js';
import { BODY_TOO_LARGE, Refused } from './refusal.js';
import type { Body } from './request.js';

interface ReadLimits {
  readonly maxBytes: number;
  readonly idleMs: number;
  readonly account?: Account;
}

/** Reads a body for inspection. What it cannot read whole it puts back, so the request can still be forwarded. */
export async function readBody(exchange: Exchange, { maxBytes, idleMs, account }: ReadLimits): Promise<Body> {
  const { request, incoming } = exchange;
  const isKnownTooLarge = Number(request.header('content-length')) > maxBytes;
  if (isKnownTooLarge && bodyFormatOf(request) !== 'multipart') return parseBody(request, Buffer.alloc(0), true);

  exchange.acceptBody();
  let size = 0;
  let isOverBudget = false;
  const { bytes, ended } = await collect(incoming, idleMs, (chunk) => {
    size += chunk.length;
    isOverBudget = account?.take(chunk.length) === false;
    return size <= maxBytes && !isOverBudget;
  });
  if (account && ended && bodyFormatOf(request) === 'json') isOverBudget = !account.take(sizeOnceParsed(bytes));
  if (isOverBudget) return { bytes, partial: !ended, failure: new Refused(TOO_BUSY_TO_INSPECT) };
  return parseBody(request, bytes, !ended);
}

/** About what JSON takes as values, which for `[{},{},...]` is forty times its length. */
function sizeOnceParsed(json: Buffer): number {
  let size = json.length;
  for (let at = 0; at < json.length; at++) size += BYTES_PER_MARK[json[at] as number] as number;
  return size;
}

const BYTES_PER_MARK = new Uint8Array(256);
for (const [mark, bytes] of Object.entries({ '{': 96, '[': 160, ':': 32, ',': 16 })) {
  BYTES_PER_MARK[mark.charCodeAt(0)] = bytes;
}

/** JSON or a form, for the gateway's own endpoints. Throws `Refused`. */
export async function readSmallBody(exchange: Exchange, maxBytes: number): Promise<Body> {
  if (bodyFormatOf(exchange.request) === 'other') throw new Refused(UNSUPPORTED_BODY);
  const body = await readBody(exchange, { maxBytes, idleMs: 30_000 });
  if (body.partial) throw new Refused(BODY_TOO_LARGE);
  if (body.failure) throw body.failure;
  return body;
}

function collect(incoming: IncomingMessage, idleMs: number, wantsMore: (chunk: Buffer) => boolean) {
  return new Promise<{ bytes: Buffer; ended: boolean }>((resolve, reject) => {
    const chunks: Buffer[] = [];
    const stalled = setTimeout(onStall, idleMs);
    if (incoming.destroyed) onStall();
    else incoming.on('data', onData).on('end', onEnd).on('close', onStall);

    function stop(): Buffer {
      clearTimeout(stalled);
      incoming.off('data', onData).off('end', onEnd).off('close', onStall).pause();
      return Buffer.concat(chunks);
    }
    function onData(chunk: Buffer): void {
      stalled.refresh();
      chunks.push(chunk);
      if (wantsMore(chunk)) return;
      const bytes = stop();
      incoming.unshift(bytes);
      resolve({ bytes, ended: false });
    }
    function onEnd(): void {
      resolve({ bytes: stop(), ended: true });
    }
    function onStall(): void {
      stop();
      reject(new Refused(REQUEST_TIMEOUT, 'the client stopped sending the body'));
    }
  });
}
