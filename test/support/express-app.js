import { createServer } from 'node:http';
import { RedisStore } from 'connect-redis';
import express from 'express';
import session from 'express-session';
import { Passport } from 'passport';
import { createClient } from 'redis';
import { listen } from './ports.js';

/**
 * A real Express application with Passport that keeps its sessions in the Redis at `redisUrl`.
 * `/login?user=NAME&roles=A,B` signs in, `/logout` signs out, and any other page says who the user is.
 */
export async function startExpressApp(redisUrl, { secret = 'invented-express-secret' } = {}) {
  const client = await createClient({ url: redisUrl })
    .on('error', () => {})
    .connect();
  const passport = new Passport();
  passport.serializeUser((user, done) => done(null, user));
  passport.deserializeUser((user, done) => done(null, user));

  const app = express();
  app.use(session({ store: new RedisStore({ client }), secret, resave: false, saveUninitialized: true }));
  app.use(passport.session());
  const say = (request, response) =>
    response.json({ user: request.user?.username ?? null, forwardedUser: request.get('x-auth-user') ?? null });
  app.all('/login', (request, _response, next) => {
    const { user: username, roles } = request.query;
    request.login({ username, roles: roles?.split(',') ?? [] }, next);
  });
  app.all('/logout', (request, _response, next) => request.logout(next));
  app.use(say);

  const server = createServer(app);
  const port = await listen(server);
  return {
    url: `http://127.0.0.1:${port}`,
    identity: { type: 'express-session', secret },
    async stop() {
      server.close();
      server.closeAllConnections();
      await client.close();
    },
  };
}
