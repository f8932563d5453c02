import assert from 'node:assert/strict';
import { test } from 'node:test';
import { as, callers } from '../support/callers.js';
import { needsCerbos, startCerbos } from '../support/cerbos.js';
import { startGateway } from '../support/gateway.js';
import { startBackend } from '../support/http.js';

const allow = (actions, roles, expr) => ({
  actions,
  roles,
  effect: 'EFFECT_ALLOW',
  ...(expr && { condition: { match: { expr } } }),
});

test('AuthZEN against Cerbos', needsCerbos, async (t) => {
  const cerbos = await startCerbos({
    resource: 'document',
    version: 'default',
    rules: [
      allow(['*'], ['ROLE_ADMIN']),
      allow(['GET'], ['ROLE_USER'], 'R.attr.owner == P.id'),
      allow(['PUT'], ['ROLE_USER'], 'R.id == "draft" && R.attr.size < 10'),
    ],
  });
  t.after(cerbos.stop);
  const backend = await startBackend();
  t.after(backend.stop);
  const gateway = await startGateway({
    identity: callers({ root: ['ROLE_ADMIN'], alice: ['ROLE_USER'], nobody: [] }),
    routes: [{ path: '/**', upstream: backend.url }],
    decisionServices: {
      'documents.can(owner, id)': {
        type: 'authzen',
        url: cerbos.url,
        timeout: '20s',
        request: {
          subject: { properties: { 'cerbos.roles': '{authentication.authorities}' } },
          resource: {
            type: 'document',
            id: '{#id}',
            properties: { owner: '{#owner}', size: "{number(query.size ?: '0')}" },
          },
          context: { ip: '{request.ip}' },
        },
      },
    },
    rules: [{ path: '/{owner}/{id}', access: '@documents.can(#owner, #id)' }],
  });
  t.after(gateway.stop);
  const status = async (user, method, path) => (await gateway.send(path, { method, headers: as(user) })).status;

  assert.equal(await status('root', 'DELETE', '/alice/1'), 200);
  assert.equal(await status('alice', 'GET', '/alice/1'), 200);
  assert.equal(await status('alice', 'GET', '/bob/1'), 403);
  assert.equal(await status('alice', 'DELETE', '/alice/1'), 403);
  assert.equal(await status('alice', 'PUT', '/bob/draft?size=9'), 200);
  assert.equal(await status('alice', 'PUT', '/bob/draft?size=10'), 403);
  assert.equal(await status('nobody', 'GET', '/nobody/1'), 403);
  assert.equal((await gateway.send('/alice/1')).status, 401);
  assert.equal(backend.seen.length, 3);
  assert.match(cerbos.program.stdout + cerbos.program.stderr, /telemetry disabled/i);

  await cerbos.stop();
  assert.equal(await status('root', 'GET', '/alice/1'), 503);
});
