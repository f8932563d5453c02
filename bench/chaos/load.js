// Steady mixed load, in which every request knows the answer that it should get.
import { randomInt, randomUUID } from 'node:crypto';
import { Agent } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { send } from '../../test/support/http.js';

const CLIENTS = 16;
/** Each client sends at most this often, which makes 800 requests a second. */
const INTERVAL_MS = 20;
const GIVE_UP_MS = 10_000;
const OUTAGE_STATUSES = [502, 503, 504];

const pick = (items) => items[randomInt(items.length)];

const KINDS = [
  ({ name, token, signedOut }) => ({ token, name, path: `/users/${name}`, status: signedOut ? 401 : 200 }),
  ({ name, token, signedOut }) => ({ token, name, path: `/users/${name}`, status: signedOut ? 401 : 200, post: true }),
  () => ({ path: '/public', status: 200 }),
  ({ name, token, signedOut }) => ({ token, path: `/users/not-${name}`, status: signedOut ? 401 : 403 }),
  ({ token, signedOut }) => ({ token, path: '/admin', status: signedOut ? 401 : 403, post: true }),
  ({ name }) => ({ token: randomUUID(), path: `/users/${name}`, status: 401 }),
  ({ name }) => ({ path: `/users/${name}`, status: 401 }),
];

/** Gives `right`, `failed` (an outage answer or a broken connection) or `wrong` (anything else). */
async function tryOne(url, agent, { token, name = '', path, status, post }) {
  const id = randomUUID();
  const body = post ? id.repeat(50) : undefined;
  const headers = {
    'x-request-id': id,
    ...(token && { authorization: `Bearer ${token}` }),
    ...(status !== 200 && { 'x-forbidden': 'yes' }),
  };
  const options = { agent, headers, body, signal: AbortSignal.timeout(GIVE_UP_MS) };
  const answer = await send(url, `${path}/${id}`, options).catch(() => undefined);
  if (!answer) return 'failed';
  if (answer.headers['x-request-id'] !== id) return 'wrong';
  if (OUTAGE_STATUSES.includes(answer.status)) return 'failed';
  const isOwn = status !== 200 || answer.text === `${name} ${path}/${id} ${body ?? ''}`;
  return answer.status === status && isOwn ? 'right' : 'wrong';
}

/** `users` may change while it runs. One client in four opens a new connection for each request. */
export function startLoad(url, users) {
  const keptAlive = new Agent({ keepAlive: true });
  const tally = { right: 0, failed: 0, wrong: 0, lastFailureAt: Number.NEGATIVE_INFINITY };
  let running = true;
  const clients = Array.from({ length: CLIENTS }, async (_, n) => {
    while (running) {
      const interval = sleep(INTERVAL_MS);
      const outcome = await tryOne(url, n % 4 > 0 && keptAlive, pick(KINDS)(pick(users)));
      tally[outcome]++;
      if (outcome === 'failed') tally.lastFailureAt = performance.now();
      await interval;
    }
  });
  return {
    async stop() {
      running = false;
      await Promise.all(clients);
      keptAlive.destroy();
      return tally;
    },
  };
}
