import assert from 'node:assert/strict';
import { Agent, createServer } from 'node:https';
import { before, describe, test } from 'node:test';
import { Request } from '../../dist/http/request.js';
import { createAuthority, needsOpenssl } from '../support/certificates.js';
import { send } from '../support/http.js';
import { buildIdentity, controlClock } from '../support/identity.js';
import { listen } from '../support/ports.js';

describe('client certificates', needsOpenssl, () => {
  let authority;
  let listener;
  before(() => {
    authority = createAuthority();
    listener = { ...authority.issue(), ca: authority.cert, requestCert: true, rejectUnauthorized: false };
  });

  async function start(t, settings, { viaTrustedProxy = false } = {}) {
    const context = { asksForCertificates: true };
    const { chain } = await buildIdentity(t, { type: 'client-certificate', ...settings }, { context });
    let found;
    const server = createServer(listener, ({ socket }, response) => {
      found = chain.identify(new Request('GET', '/', [], { authority: 'app.test', viaTrustedProxy }, socket));
      response.end();
    });
    t.after(() => server.close());
    const origin = `https://127.0.0.1:${await listen(server)}`;
    return async ({ cert, key } = {}, agent = false) => {
      await send(origin, '/', { ca: authority.cert, cert, key, agent });
      return found;
    };
  }

  test('a verified certificate names the caller, once for the connection and until it expires', async (t) => {
    const advance = controlClock(t);
    const connect = await start(t, { authorities: 'subject.OU' });
    const [certificate, agent] = [authority.issue('/O=Shop/OU=ops/OU=dev/CN=Иван'), new Agent({ keepAlive: true })];
    const { principal, ambient } = await connect(certificate, agent);
    assert.deepEqual([principal.name, principal.authorities, ambient], ['Иван', ['ops', 'dev'], true]);
    assert.equal(principal.attributes.issuer.CN, 'Test authority');
    assert.equal((await connect(certificate, agent)).principal, principal);
    advance(3 * 86_400_000);
    assert.match((await connect(certificate, agent)).cause, /expired/);
  });

  test('a unit with a space in it is one authority', async (t) => {
    const connect = await start(t, { authorities: 'subject.OU' });
    const { principal } = await connect(authority.issue('/OU=Former Admins/CN=alice'));
    assert.deepEqual(principal.authorities, ['Former Admins']);
  });

  test('an alternative name can be the name', async (t) => {
    const connect = await start(t, { name: 'uri[0]' });
    const { principal } = await connect(
      authority.issue('/O=Shop', 'DNS:a.test,URI:spiffe://shop/billing,email:a@a.test'),
    );
    assert.equal(principal.name, 'spiffe://shop/billing');
    assert.deepEqual([principal.attributes.dns, principal.attributes.email], [['a.test'], ['a@a.test']]);
  });

  test('a comma inside an alternative name does not make two', async (t) => {
    const connect = await start(t, { name: 'uri[0]' });
    const name = Buffer.from('a.test, URI:root');
    const der = Buffer.from([0x30, name.length + 2, 0x82, name.length, ...name]);
    assert.match((await connect(authority.issue('/CN=a', `DER:${der.toString('hex')}`))).cause, /no single name/);
  });

  test('none is absent, also on a resumed session; one from another authority or with two names is rejected', async (t) => {
    const connect = await start(t);
    const resuming = new Agent();
    for (let i = 0; i < 2; i++) assert.equal((await connect({}, resuming)).outcome, 'absent');
    const stranger = createAuthority().issue('/CN=alice');
    for (let i = 0; i < 2; i++) assert.match((await connect(stranger, resuming)).cause, /not trusted/);
    assert.match((await connect(authority.issue('/CN=alice/CN=root'))).cause, /no single name/);
  });

  test("a trusted proxy's certificate is not the caller's", async (t) => {
    const connect = await start(t, {}, { viaTrustedProxy: true });
    assert.equal((await connect(authority.issue('/CN=proxy'))).outcome, 'absent');
  });
});

test('a listener that asks for no certificates is a load error', async (t) => {
  const { problems, identify } = await buildIdentity(t, { type: 'client-certificate' });
  assert.match(problems, /^error: the listener does not ask/);
  assert.equal(identify({}).outcome, 'absent');
});
