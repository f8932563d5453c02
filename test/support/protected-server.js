import { createServer } from 'node:http';
import { WebSocketServer } from 'ws';
import { Problems } from '../../dist/core/problems.js';
import { Exchange } from '../../dist/http/exchange.js';
import { Request } from '../../dist/http/request.js';
import { cookiesSchema, corsSchema, createAnswerStyle, headersSchema } from '../../dist/protect/answer-style.js';
import { createCsrf, csrfSchema } from '../../dist/protect/csrf.js';
import { mayOpenWebSocket } from '../../dist/protect/websocket-origin.js';
import { settingsOf } from './context.js';
import { listen } from './ports.js';

const SCHEMAS = { headers: headersSchema, cors: corsSchema, cookies: cookiesSchema };

/** An answer style from layers of plain data, such as `[{ headers, cors, cookies }]`. */
export function styleOf(layers, environment = 'production') {
  const read = (layer) => Object.entries(layer).map(([key, value]) => [key, settingsOf(SCHEMAS[key], value)]);
  return createAnswerStyle(
    layers.map((layer) => Object.fromEntries(read(layer))),
    { environment },
  );
}

/** The causes and fixes of what is wrong with a value, as one text. */
export function problemsOf(schema, value) {
  const problems = new Problems();
  settingsOf(schema, value, problems);
  return problems.all.map(({ cause, fix }) => `${cause}: ${fix}`).join('\n');
}

function requestFrom({ method, url, rawHeaders, headers, socket }) {
  const address = socket.remoteAddress;
  const client = { address, peerAddress: address, scheme: 'http', authority: headers.host, viaTrustedProxy: false };
  const request = new Request(method, url, rawHeaders, client);
  request.path = decodeURIComponent(request.rawPath);
  return request;
}

/** A server with only the CORS, CSRF, WebSocket origin and header stages in front of `answer(exchange)`. */
export async function startProtectedServer({ csrf: csrfSettings = true, ...layer }, answer) {
  const style = styleOf([layer]);
  const csrf = createCsrf(settingsOf(csrfSchema, csrfSettings));
  const server = createServer((incoming, response) => {
    const exchange = new Exchange('id-1', requestFrom(incoming), incoming, response, style);
    if (style.cors?.answerPreflight(exchange)) return;
    csrf.issueToken(exchange);
    const refusal = csrf.refusalFor(exchange.request, style.cors);
    if (refusal) exchange.refuse(refusal);
    else answer(exchange);
  });
  new WebSocketServer({ server, verifyClient: ({ req }) => mayOpenWebSocket(requestFrom(req), style.cors) });
  const port = await listen(server);
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
}
