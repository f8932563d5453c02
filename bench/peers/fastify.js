// An authorizing proxy as one would write it on Fastify: its router holds the rules, and Redis the sessions.
import { randomUUID } from 'node:crypto';
import proxy from '@fastify/http-proxy';
import Fastify from 'fastify';
import { Redis } from 'ioredis';

const { port, upstream, redisPort, rules, securityHeaders } = JSON.parse(process.argv[2]);
const redis = new Redis({ host: '127.0.0.1', port: redisPort, protocol: 2, enableAutoPipelining: true });
const app = Fastify({ logger: false }).decorateRequest('user', null);

async function authorize(request, reply) {
  const { authorization } = request.headers;
  const session = authorization?.startsWith('Bearer ') && (await redis.get(`session:${authorization.slice(7)}`));
  if (!session) return reply.code(401).send();
  request.user = JSON.parse(session);
  if (!request.routeOptions.config.roles.some((role) => request.user.roles.includes(role))) {
    return reply.code(403).send();
  }
}

const replyOptions = {
  rewriteRequestHeaders({ user, ip, host, protocol }, headers) {
    headers['x-auth-user'] = user.name;
    headers['x-auth-authorities'] = user.roles.join();
    headers['x-request-id'] = randomUUID();
    headers['x-forwarded-for'] = ip;
    headers['x-forwarded-host'] = host;
    headers['x-forwarded-proto'] = protocol;
    return headers;
  },
  rewriteHeaders: (headers) => Object.assign(headers, securityHeaders),
};

// One registration, so that all rules share one pool of connections.
const rolesByRoute = new Map(rules.map(({ prefix, roles }) => [`${prefix}*`, roles]));
app.addHook('onRoute', (route) => {
  route.config = { roles: rolesByRoute.get(route.url) };
});
app.register(proxy, {
  upstream,
  routes: [...rolesByRoute.keys()],
  preHandler: authorize,
  replyOptions,
  // URLs vary too much for its cache of them to pay.
  disableCache: true,
  disableRequestLogging: true,
  undici: { headersTimeout: 0, bodyTimeout: 0 },
});
await app.listen({ port, host: '127.0.0.1' });
