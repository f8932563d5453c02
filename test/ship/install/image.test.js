import assert from 'node:assert/strict';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { parse } from 'yaml';
import { ROOT } from '../../support/cli.js';
import { buildImage } from '../../support/dockerfile.js';
import { send, startBackend } from '../../support/http.js';
import { read } from '../../support/manual.js';
import { freePort } from '../../support/ports.js';
import { startProgram } from '../../support/programs.js';
import { needsRedis, startRedis } from '../../support/redis.js';
import { freshClone, needsNode24, startUntil } from '../../support/shipping.js';
import { until } from '../../support/wait.js';

/** Like `docker run`, on free loopback ports. Under root it takes the image's user, who can write to none of it. */
async function startContainer(t, image, args, variables) {
  const [port, adminPort] = [await freePort(), await freePort()];
  const addresses = { GATEHOUSE_LISTEN: `127.0.0.1:${port}`, GATEHOUSE_ADMIN_LISTEN: `127.0.0.1:${adminPort}` };
  const [uid, gid] = image.USER.split(':').map(Number);
  const env = { ...image.env, HOME: image.root, TMPDIR: image.root, ...addresses, ...variables };
  const options = { cwd: image.cwd, env, ...(process.getuid() === 0 && { uid, gid }) };
  const program = await startUntil(t, /"listening"/, [...JSON.parse(image.ENTRYPOINT), ...args], options);
  const [probe, ...probeArgs] = JSON.parse(image.HEALTHCHECK.split(' CMD ')[1]);
  return {
    program,
    send: (path, request) => send(`http://127.0.0.1:${port}`, path, request),
    readiness: async () => (await send(`http://127.0.0.1:${adminPort}`, '/readyz')).status,
    health: () => startProgram(probe, probeArgs, options).exited,
  };
}

test("the Dockerfile's steps", needsNode24, async (t) => {
  const image = await buildImage(await freshClone());

  await t.test('give an image with open listeners, no root user and no build tools', () => {
    const addresses = image.EXPOSE.split(' ').map((port) => `0.0.0.0:${port}`);
    assert.deepEqual([image.env.GATEHOUSE_LISTEN, image.env.GATEHOUSE_ADMIN_LISTEN], addresses);
    assert.match(image.USER, /^[1-9]\d*:[1-9]\d*$/);
    for (const path of ['src', 'node_modules/typescript']) assert.ok(!existsSync(join(image.cwd, path)), path);
  });

  await t.test('whose command serves, is healthy, and finishes a request after the stop signal', async (t) => {
    let held;
    const backend = await startBackend((_request, response) => {
      held = response;
    });
    t.after(() => backend.stop());
    const container = await startContainer(t, image, JSON.parse(image.CMD), { BACKEND_URL: backend.url });
    assert.equal(await container.health(), 0);
    assert.equal((await container.send('/admin/users')).status, 401);

    const answer = container.send('/');
    await until(() => held);
    const exited = container.program.stop(image.STOPSIGNAL);
    await until(async () => (await container.readiness()) === 503);
    held.end('finished');
    assert.equal((await answer).text, 'finished');
    assert.equal(await exited, 0);
    assert.equal(await container.health(), 1);
  });

  await t.test('which runs the Compose example, with sessions that outlast a restart', needsRedis, async (t) => {
    const { gateway } = parse(read('examples/compose/compose.yaml')).services;
    const [redis, backend] = [await startRedis(), await startBackend()];
    t.after(() => Promise.all([redis.stop(), backend.stop()]));
    const [source, target] = gateway.volumes[0].split(':');
    cpSync(join(ROOT, 'examples/compose', source), join(image.root, target), { recursive: true });
    const args = gateway.command.map((arg) => arg.replace(/^\//, `${image.root}/`));
    const variables = { REDIS_URL: redis.url, BACKEND_URL: backend.url };
    assert.deepEqual(Object.keys(gateway.environment), Object.keys(variables));
    const start = async () => {
      const container = await startContainer(t, image, args, variables);
      await until(async () => (await container.readiness()) === 200);
      return container;
    };

    const first = await start();
    const { token } = (await first.send('/_auth/login', { json: { username: 'bob', password: 'demo' } })).json();
    await first.program.stop();
    const second = await start();
    const headers = { authorization: `Bearer ${token}` };
    assert.equal((await second.send('/', { headers })).json().headers['x-auth-user'], 'bob');
    assert.equal((await second.send('/admin/users', { headers })).status, 403);
  });
});
