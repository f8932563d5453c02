// To a proxy, any 2xx lets the request through. So only `allow` can send one, whatever else writes an answer.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { type AnswerStyle, Exchange } from '../../http/exchange.js';
import type { HeaderList } from '../../http/header-list.js';
import { packRefusal } from './packed-refusal.js';
import type { Question } from './question.js';

const UNSTYLED: AnswerStyle = { headers: (headers) => headers };
const NO_BYTES = Buffer.alloc(0);

export class Reply extends Exchange {
  constructor(
    id: string,
    readonly question: Question,
    incoming: IncomingMessage,
    response: ServerResponse,
    style: AnswerStyle,
  ) {
    // Proxies leave `Upgrade` out of the question. This header comes with every handshake, and no page can drop it.
    const isHandshake = question.request.header('sec-websocket-version') !== undefined;
    super(id, question.request, incoming, response, style, isHandshake ? NO_BYTES : undefined);
  }

  allow(headers: HeaderList): void {
    this.style = UNSTYLED;
    // nginx reads only the first of several Set-Cookie lines.
    for (const [index, cookie] of this.cookies?.entries() ?? []) headers.push(`X-Set-Cookie-${index + 1}`, cookie);
    // `Vary` keeps this out of caches. Cache-Control comes only with cookies, as the proxy hands both to the client.
    this.start(200, [...headers, 'Vary', '*', 'Content-Length', '0']);
    this.end();
  }

  override send(status: number, headers: HeaderList, body = ''): void {
    // Traefik would resolve a path against the address of this listener.
    const absolute = headers.map((text, at) =>
      headers[at - 1] === 'Location' && text[0] === '/' ? this.request.origin + text : text,
    );
    if (this.question.convention?.dropsRefusals) this.sendPacked(status, absolute, body);
    else super.send(status < 300 ? (this.refusal?.status ?? 403) : status, absolute, body);
  }

  private sendPacked(status: number, headers: HeaderList, body: string): void {
    const { response } = this;
    const packed = packRefusal({ status, headers: this.finalHeaders([...headers, 'Cache-Control', 'no-store']), body });
    const own = ['X-Request-Id', this.id, 'Cache-Control', 'no-store', 'Content-Length', '0'];
    response.writeHead(this.refusal?.status === 401 ? 401 : 403, [...own, ...packed]);
    this.end();
    // The log and the metrics tell what the client gets.
    response.statusCode = status;
  }
}
