import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { join } from 'node:path';
import { test } from 'node:test';
import { connect } from 'node:tls';
import { createAuthority, needsOpenssl } from '../support/certificates.js';
import { send } from '../support/http.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { spawnServe } from '../support/serve.js';
import { backendForFile, open } from '../support/served.js';

const site = backendForFile();
const pemOf = ({ cert, key }) => ({ cert, key });

async function connectTo(t, { port }, options) {
  const socket = connect({ port, host: '127.0.0.1', ...options });
  t.after(() => socket.destroy());
  await once(socket, 'secureConnect');
  return socket;
}

for (const workers of [1, 2]) {
  const needs = { ...needsOpenssl, ...(workers > 1 && needsRedis) };
  test(`${workers} worker(s) take up a new certificate, and keep the old if the pair is bad`, needs, async (t) => {
    const redis = workers > 1 ? await startRedis() : undefined;
    t.after(() => redis?.stop());
    const authority = createAuthority();
    const ca = authority.cert;
    const [first, second] = [authority.issue('/CN=first'), authority.issue('/CN=second')];
    const config = { server: { workers, tls: { cert: 'cert', key: 'key' } }, redis: { url: redis?.url ?? '' } };
    const gateway = await site.serve(t, config, { files: pemOf(first) });
    const nameServed = async () => (await connectTo(t, gateway, { ca })).getPeerCertificate().subject.CN;
    const renew = (name) => () => writeFileSync(join(gateway.folder, name), second[name]);
    const agent = new Agent({ keepAlive: true, ca });
    assert.equal((await gateway.send('/', { agent })).headers.connection, 'keep-alive');

    assert.equal(await gateway.reload(renew('cert')), false);
    assert.equal(await nameServed(), 'first');
    assert.ok(await gateway.reload(renew('key')));
    assert.deepEqual([await nameServed(), await nameServed()], ['second', 'second']);
    const onOldConnection = await gateway.send('/', { agent });
    assert.deepEqual([onOldConnection.status, onOldConnection.headers.connection], [200, 'close']);
    assert.equal(
      await gateway.metric('gatehouse_tls_certificate_expiry_timestamp_seconds'),
      Date.parse(new X509Certificate(second.cert).validTo) / 1000,
    );
  });
}

test('only a certificate from clientCa names a caller, and it cannot be renegotiated', needsOpenssl, async (t) => {
  const [authority, other] = [createAuthority(), createAuthority()];
  const ca = authority.cert;
  const [billing, stranger] = [pemOf(authority.issue('/CN=billing')), pemOf(other.issue('/CN=billing'))];
  const config = (tls) => ({
    server: { tls: { ...pemOf(authority.issue()), clientCa: ca, ...tls } },
    identity: [{ type: 'client-certificate' }],
    rules: [open('/public'), { path: '/**', access: "principal.username == 'billing'" }],
  });
  const gateway = await site.serve(t, config());
  const statusOf = async (client, path = '/') => (await gateway.send(path, { ca, ...client })).status;
  assert.deepEqual([await statusOf(billing), await statusOf(stranger), await statusOf({})], [200, 401, 401]);

  const socket = await connectTo(t, gateway, { ca, maxVersion: 'TLSv1.2' });
  socket.resume().renegotiate({}, () => socket.destroy(new Error('it was allowed')));
  assert.match((await once(socket, 'error'))[0].message, /no renegotiation/);

  const resuming = { agent: new Agent(), ...billing };
  assert.equal(await statusOf(resuming), 200);
  assert.ok(await gateway.reload(site.config(config({ clientCa: other.cert }))));
  assert.deepEqual([await statusOf(resuming), await statusOf(stranger)], [401, 200]);

  assert.ok(await gateway.reload(site.config(config({ requireClientCertificate: true }))));
  assert.equal(await statusOf(billing), 200);
  for (const client of [{}, stranger]) await assert.rejects(statusOf(client, '/public'));
});

test('the plain listener redirects where a rule requires HTTPS', needsOpenssl, async (t) => {
  const authority = createAuthority();
  const gateway = await site.serve(t, {
    server: { tls: pemOf(authority.issue()), plainListen: '127.0.0.1:0', httpsPort: 8443 },
    rules: [open('/public'), { ...open('/**'), requireHttps: true }],
  });
  assert.equal((await send(gateway.plainUrl, '/a?b')).headers.location, 'https://127.0.0.1:8443/a?b');
  assert.equal((await send(gateway.plainUrl, '/public')).status, 200);
  await send(gateway.url.replace('https', 'http'), '/plain-to-the-tls-port').catch(() => {});
  assert.equal((await gateway.send('/a', { ca: authority.cert })).status, 200);
  assert.equal(site.backend.seen.at(-1).headers['x-forwarded-proto'], 'https');
});

test('TLS settings that cannot work are refused at the start', needsOpenssl, async () => {
  const authority = createAuthority();
  const tls = { cert: authority.issue().cert, key: authority.issue().key, clientCa: 'empty' };
  const program = spawnServe(site.config({ server: { tls } }), { files: { empty: '' } });
  assert.equal(await program.exited, 1);
  assert.match(program.stderr, /the certificate cannot be used/);
  assert.match(program.stderr, /`clientCa` holds no PEM certificate/);
});
