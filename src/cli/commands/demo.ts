import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { member, type Value } from '../../core/value.js';
import { Service } from '../../server/service.js';
import { startSampleBackend } from '../../tools/demo/backend.js';
import { ReadableLog } from '../../tools/demo/readable-log.js';
import { CommandError, parseCommandLine } from '../command.js';
import { CONFIGURATION_OPTIONS } from '../configuration-options.js';
import { runService } from '../run-service.js';

export const usage = `Usage: gatehouse demo [options]

Runs the gateway in front of a sample backend, all on loopback, and prints requests to try.
Sessions live in the process, or in Redis if REDIS_URL is set.

  -c, --config FILE   A copy of the shipped config/routes.yaml to use in its place
  --env NAME          The environment (default development, which has the demo's users)`;

const SHIPPED = fileURLToPath(new URL('../../../config/routes.yaml', import.meta.url));

export async function run(args: string[]): Promise<number> {
  const { values } = parseCommandLine(args, CONFIGURATION_OPTIONS);
  const { config: file = relative('', SHIPPED), env: environment = 'development' } = values;
  const backend = await startSampleBackend();
  const adminToken = randomBytes(16).toString('hex');
  const variables = {
    ...process.env,
    BACKEND_URL: `http://127.0.0.1:${(backend.address() as AddressInfo).port}`,
    GATEHOUSE_LISTEN: process.env.GATEHOUSE_LISTEN || (await loopback(8080)),
    GATEHOUSE_ADMIN_LISTEN: process.env.GATEHOUSE_ADMIN_LISTEN || (await loopback(9464)),
    GATEHOUSE_ADMIN_TOKEN: adminToken,
  };
  const log = new ReadableLog();
  const service = await runService(Service.start({ file, environment, variables }, log));
  const { main: url = '', admin } = service.urls;
  try {
    const [alice, bob] = await Promise.all([curlAs('alice', url), curlAs('bob', url)]);
    console.log(`Gatehouse is running at ${url}, in front of a sample backend. In another terminal, try:

# 200: bob's own profile
${bob} ${url}/users/bob
# 401: nobody is signed in
curl -i ${url}/users/bob
# 403: bob is no admin
${bob} ${url}/admin/users

# One record as two users see it: its owner, and bob
${alice} ${url}/accounts/1
${bob} ${url}/accounts/1

Now open ${file}, change the rule "admin" to hasRole('USER'), save, and send the 403 again.
In a browser, open ${url} and sign in as alice or bob, with the password demo.
The console is at ${admin}, with the token ${adminToken}
Metrics are at ${admin}/metrics. Ctrl-C stops the demo.
`);
  } catch (error) {
    await service.stop({ drain: false });
    throw error;
  }
  log.show();
  return 0;
}

/** That port, or any if it is taken. */
async function loopback(port: number): Promise<string> {
  const probe = createServer();
  const isFree = await once(probe.listen(port, '127.0.0.1'), 'listening').catch(() => false);
  if (isFree) await once(probe.close(), 'close');
  return `127.0.0.1:${isFree ? port : 0}`;
}

async function curlAs(username: string, url: string): Promise<string> {
  const answer = await fetch(`${url}/_auth/login`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify({ username, password: 'demo' }),
  });
  if (!answer.ok) {
    const hint = answer.status === 503 ? 'is Redis running at REDIS_URL?' : 'does the configuration have this user?';
    throw new CommandError(`The demo could not sign in as ${username} (${answer.status}): ${hint}`);
  }
  return `curl -i -H "Authorization: Bearer ${member((await answer.json()) as Value, 'token')}"`;
}
