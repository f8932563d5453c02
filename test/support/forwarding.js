import { createServer as createHttpBackend } from 'node:http';
import { connect, createServer } from 'node:net';
import { describe } from 'node:test';
import { object } from '../../dist/core/schema.js';
import { Exchange } from '../../dist/http/exchange.js';
import { limitsSchema } from '../../dist/http/limits.js';
import { Request } from '../../dist/http/request.js';
import { createHttpServer } from '../../dist/http/server.js';
import { createForwarder, forwardingFields } from '../../dist/proxy/forwarder.js';
import { settingsOf, testContext } from './context.js';
import { send, startBackend } from './http.js';
import { listen } from './ports.js';

/** Declares the same tests for each kind of upstream client. */
export function forEachClient(declare) {
  for (const client of ['strict', 'tolerant']) describe(`${client} client`, { concurrency: 4 }, () => declare(client));
}

/** Listens until the test ends. `sockets` holds the connections that are open, and `accepted` counts all. */
export async function serve(t, server, port = 0) {
  const running = { server, sockets: new Set(), accepted: 0 };
  server.on('connection', (socket) => {
    running.accepted++;
    running.sockets.add(socket.on('error', () => {}).on('close', () => running.sockets.delete(socket)));
  });
  running.port = await listen(server, port);
  running.url = `http://127.0.0.1:${running.port}`;
  running.stop = () => {
    server.close();
    for (const socket of running.sockets) socket.destroy();
  };
  t.after(running.stop);
  return running;
}

export async function echoBackend(t, handle) {
  const backend = await startBackend(handle);
  t.after(backend.stop);
  return backend;
}

/** A backend that is handed each request before its body. */
export const httpBackend = (t, handle, port) => serve(t, createHttpBackend(handle), port);

/** A backend that writes its own bytes. `answer` gets each request head, and its number on that socket. */
export async function rawBackend(t, answer) {
  const heads = [];
  const server = createServer((socket) => {
    let count = 0;
    socket.setDefaultEncoding('latin1').on('data', (bytes) => {
      const head = bytes.toString('latin1');
      if (!/^[A-Z]+ \S+ HTTP/.test(head)) return;
      heads.push(head);
      if (typeof answer === 'string') socket.write(answer);
      else answer(socket, head, ++count);
    });
  });
  return Object.assign(await serve(t, server), { heads });
}

export function buildForwarder(route, { limits = {}, resources } = {}) {
  const context = testContext({ resources });
  const options = { limits: settingsOf(limitsSchema, limits), reservedHeaders: ['X-Auth-User'], ownCookies: ['own'] };
  const forwarder = createForwarder(settingsOf(object(forwardingFields), route), options, context);
  context.problems.throwIfErrors();
  context.resources.start();
  return { forwarder, context, limits: options.limits };
}

/** The real server and forwarder, with `decide` in place of the pipeline. It returns nothing to forward nothing. */
export async function startProxy(t, route, { client, decide = () => ({ added: [] }), ...options } = {}) {
  const proxy = buildForwarder(route, options);
  const exchanges = [];
  const refused = [];
  const handle = async (incoming, response, upgradeHead) => {
    const { method, url, rawHeaders, headers, socket } = incoming;
    const address = socket.remoteAddress;
    const peer = {
      address,
      peerAddress: address,
      scheme: 'http',
      authority: headers.host ?? '',
      viaTrustedProxy: false,
    };
    const request = new Request(method, url, rawHeaders, { ...peer, ...client }, socket);
    const exchange = new Exchange('id-1', request, incoming, response, { headers: (list) => list }, upgradeHead);
    exchanges.push(exchange);
    let outgoing = decide(exchange);
    if (outgoing instanceof Promise) outgoing = await outgoing;
    if (outgoing) proxy.forwarder.forward(exchange, outgoing);
  };
  const server = createHttpServer(proxy.limits, undefined, handle, ({ code }) => refused.push(code));
  const running = await serve(t, server);
  const { context } = proxy;
  t.after(() => context.resources.release());
  return Object.assign(proxy, running, {
    exchanges,
    refused,
    send: (path, request) => send(running.url, path, request),
    load: (backend) => context.metric('gatehouse_upstream_requests', { upstream: backend.url }),
    isHealthy: (backend) => context.metric('gatehouse_upstream_healthy', { upstream: backend.url }) === 1,
    failures: (backend, cause) => context.metric('gatehouse_upstream_failures_total', { upstream: backend.url, cause }),
  });
}

/** A client that writes its own bytes. What it receives gathers in `received`, one character for each byte. */
export function rawClient(t, { port }, bytes) {
  const socket = connect(port, '127.0.0.1').setDefaultEncoding('latin1').setEncoding('latin1');
  socket.received = '';
  socket
    .on('error', () => {})
    .on('data', (text) => {
      socket.received += text;
    });
  if (bytes) socket.write(bytes);
  t.after(() => socket.destroy());
  return socket;
}

export const head = (line, ...headers) => [`${line} HTTP/1.1`, 'Host: app.test', ...headers, '', ''].join('\r\n');

/** The `Name: value` lines of a raw header list whose names match. */
export function lines(rawHeaders, pattern = /./) {
  return rawHeaders.flatMap((name, i) => (i % 2 === 0 && pattern.test(name) ? `${name}: ${rawHeaders[i + 1]}` : []));
}

/** Writes until `total` bytes have gone or the stream closes, minding back-pressure. `sent` says how far it is. */
export function pump(stream, total) {
  const chunk = Buffer.alloc(2 ** 16, 'x');
  const progress = { sent: 0, isBlocked: false };
  const write = () => {
    progress.isBlocked = false;
    while (progress.sent < total && !progress.isBlocked) {
      progress.sent += chunk.length;
      progress.isBlocked = !stream.write(chunk);
    }
    if (progress.sent >= total) stream.off('drain', write).end();
  };
  stream.on('drain', write);
  write();
  return progress;
}
