import { createServer, type IncomingMessage, type Server } from 'node:http';
import { messageOf, Unavailable } from '../../core/errors.js';
import { sameSecret } from '../../core/same.js';
import type { Logger } from '../../core/telemetry.js';
import { INTERNAL_ERROR, Refused, refusal, UNAVAILABLE } from '../../http/refusal.js';
import { type AdminContext, problem, type Reply } from './route.js';
import { ADMIN_ROUTES } from './routes.js';

const NOT_FOUND = refusal(404, 'admin_not_found', 'There is no such endpoint. The API is off without `admin.token`.');
const WRONG_METHOD = refusal(405, 'admin_wrong_method', 'This endpoint takes another method.');
const TOKEN_NEEDED = refusal(401, 'admin_token_required', 'Send `admin.token` as a bearer token.');

const TIMEOUT_MS = 10_000;
const MOST_CONNECTIONS = 1024;

export function createAdminServer(context: AdminContext, log: Logger): Server {
  function replyToFault(error: unknown): Reply {
    if (error instanceof Refused) return problem(error.refusal);
    log.throttled.error('an admin request failed', { cause: messageOf(error) });
    return problem(error instanceof Unavailable ? UNAVAILABLE : INTERNAL_ERROR);
  }

  const timeouts = { headersTimeout: TIMEOUT_MS, requestTimeout: TIMEOUT_MS, connectionsCheckingInterval: 1000 };
  const server = createServer({ ...timeouts, requireHostHeader: false }, async (incoming, response) => {
    const { status, type, body, headers } = await replyTo(incoming, context, log).catch(replyToFault);
    response.writeHead(status, {
      'Content-Type': type,
      'Content-Length': Buffer.byteLength(body),
      'Cache-Control': 'no-store',
      'X-Content-Type-Options': 'nosniff',
      ...headers,
    });
    response.end(body);
  });
  server.maxConnections = MOST_CONNECTIONS;
  return server;
}

async function replyTo(incoming: IncomingMessage, context: AdminContext, log: Logger): Promise<Reply> {
  const { token } = context.reloader.configuration.settings.admin;
  const [path = '', ...query] = (incoming.url ?? '').split('?');
  const routes = ADMIN_ROUTES.filter((route) => route.path === path && (token || route.access === 'public'));
  if (routes.length === 0) return problem(NOT_FOUND);
  const route = routes.find(({ method }) => method === (incoming.method === 'HEAD' ? 'GET' : incoming.method));
  if (!route) return problem(WRONG_METHOD, { Allow: routes.map(({ method }) => method).join(', ') });
  if (route.access === 'token' && !(token && bears(incoming, token))) {
    log.throttled.warn('an admin request had no valid token', { client: incoming.socket.remoteAddress });
    return problem(TOKEN_NEEDED, { 'WWW-Authenticate': 'Bearer' });
  }
  return route.reply(context, new URLSearchParams(query.join('?')), incoming);
}

function bears({ headers }: IncomingMessage, token: string): boolean {
  const [, given = ''] = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '') ?? [];
  return sameSecret(given, token);
}
