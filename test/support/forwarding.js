import { describe } from 'node:test';
import { object } from '../../dist/core/schema.js';
import { Exchange } from '../../dist/http/exchange.js';
import { limitsSchema } from '../../dist/http/limits.js';
import { Request } from '../../dist/http/request.js';
import { createHttpServer } from '../../dist/http/server.js';
import { createForwarder, forwardingFields } from '../../dist/proxy/forwarder.js';
import { settingsOf, testContext } from './context.js';
import { send } from './http.js';
import { runServer } from './peers.js';

/** Declares the same tests for each kind of upstream client. */
export function forEachClient(declare) {
  for (const client of ['strict', 'tolerant']) describe(`${client} client`, { concurrency: 4 }, () => declare(client));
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
  const running = await runServer(t, server);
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
