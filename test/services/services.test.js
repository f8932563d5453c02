import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { as, callers } from '../support/callers.js';
import { createAuthority, needsOpenssl } from '../support/certificates.js';
import { startDecisionService } from '../support/decision-services.js';
import { startGateway } from '../support/gateway.js';
import { startBackend } from '../support/http.js';
import { until } from '../support/wait.js';

const backend = await startBackend();
after(backend.stop);

const xacml = (result) => ({ Response: [result] });
const PERMITS = { authzen: { decision: true }, opa: { result: true }, xacml: xacml({ Decision: 'Permit' }) };
const base = {
  identity: callers({ alice: ['ROLE_A', 'ROLE_B'], bob: [] }),
  routes: [{ path: '/**', upstream: backend.url }],
};

async function setUp(t, type, settings = {}, { key = 'pdp', rule = { path: '/**', access: 'pdp()' }, tls } = {}) {
  const service = await startDecisionService(type, PERMITS[type], tls);
  t.after(service.stop);
  const decisionServices = { [key]: { type, url: service.url, timeout: '20s', ...settings } };
  const gateway = await startGateway({ ...base, decisionServices, rules: [rule] });
  t.after(gateway.stop);
  const status = async (path = '/orders/7', options = {}) =>
    (await gateway.send(path, { headers: as('alice'), ...options })).status;
  return { service, gateway, status, question: () => service.seen.at(-1).body };
}

const ANSWERS = {
  authzen: [
    [200, { decision: true, context: { reason_admin: { en: 'fine' }, obligations: [] } }],
    [200, { decision: true, context: { obligations: [{ type: 'audit', id: '1' }] } }],
    [403, { decision: true, context: { obligations: [{ type: 'step-up', id: 'audit' }] } }],
    [403, { decision: true, context: { obligations: { mask: true } } }],
    [403, { decision: false }],
    [503, { decision: 'true' }],
    [503, {}],
    [503, true],
  ],
  opa: [
    [200, { result: true, decision_id: '1' }],
    [200, { result: { allow: true, reason: 'owner' } }],
    [200, { result: { allow: true, obligations: ['audit'] } }],
    [403, { result: { allow: true, obligations: ['audit', { id: 'mask' }] } }],
    [403, { result: false }],
    [403, {}],
    [403, { result: 'true' }],
    [403, { result: [true] }],
    [403, { result: { deny: false } }],
    [503, true],
    [503, [{ result: true }]],
  ],
  xacml: [
    [200, xacml({ Decision: 'Permit', Status: { StatusCode: { Value: 'urn:oasis:names:tc:xacml:1.0:status:ok' } } })],
    [200, { Response: { Decision: 'Permit' } }],
    [200, xacml({ Decision: 'Permit', AssociatedAdvice: [{ Id: 'hint' }] })],
    [200, xacml({ Decision: 'Permit', Obligations: [{ Id: 'audit', AttributeAssignments: [] }] })],
    [403, xacml({ Decision: 'Permit', Obligations: [{ Id: 'audit' }, { Id: 'send-mail' }] })],
    [403, xacml({ Decision: 'Permit', Obligations: ['<Obligation ObligationId="audit"/>'] })],
    [403, xacml({ Decision: 'Deny', Status: { StatusMessage: 'Permit' } })],
    [403, xacml({ Decision: 'NotApplicable' })],
    [403, xacml({ Decision: 'Indeterminate' })],
    [503, xacml({ Decision: 'permit' })],
    [503, { Response: [{ Decision: 'Permit' }, { Decision: 'Deny' }] }],
    [503, { Response: [] }],
  ],
};

for (const [type, answers] of Object.entries(ANSWERS)) {
  test(`${type}: only an explicit permit whose obligations are met grants`, async (t) => {
    const { service, status } = await setUp(t, type, { metObligations: 'audit' });
    for (const [expected, answer] of answers) {
      service.answer = answer;
      assert.equal(await status(), expected, JSON.stringify(answer));
    }
    assert.equal(service.seen.length, answers.length);
  });
}

test('without a template, the question is who, which method and which path', async (t) => {
  const standard = (id, Value) => ({ Attribute: [{ AttributeId: `urn:oasis:names:tc:xacml:1.0:${id}`, Value }] });
  const expected = {
    authzen: {
      subject: { type: 'user', id: 'alice' },
      action: { name: 'GET' },
      resource: { type: 'route', id: '/orders/7' },
    },
    opa: {
      input: { user: 'alice', authorities: ['ROLE_A', 'ROLE_B'], method: 'GET', host: '127.0.0.1', path: '/orders/7' },
    },
    xacml: {
      Request: {
        AccessSubject: standard('subject:subject-id', 'alice'),
        Action: standard('action:action-id', 'GET'),
        Resource: standard('resource:resource-id', '/orders/7'),
      },
    },
  };
  for (const type of Object.keys(expected)) {
    const { status, question } = await setUp(t, type);
    assert.equal(await status(), 200);
    assert.deepEqual(question(), expected[type]);
  }
});

test('values from every part of a request are filled in as data', async (t) => {
  const input = {
    id: '{#id}',
    query: '{query.q}',
    header: "{header['X-Team']}",
    cookie: '{cookie.theme}',
    form: '{form.note}',
    absent: '{query.none}',
    mixed: "{'{'}{principal.username}} asks {query.q}",
    fixed: [1, true, 'text', "{{a: '}'}}"],
    large: '{9007199254740993}',
  };
  const rule = { path: '/orders/{id}', access: 'pdp(#id)' };
  const { service, status, question } = await setUp(t, 'opa', { input }, { key: 'pdp(id)', rule });
  const q = '","admin":true,"x":"{principal.authorities}\\\n';
  const headers = as('alice', {
    'x-team': '"}',
    cookie: 'theme=dark',
    'content-type': 'application/x-www-form-urlencoded',
  });
  assert.equal(await status(`/orders/%227?q=${encodeURIComponent(q)}`, { headers, body: 'note=a%26b' }), 200);
  const { large, ...rest } = question().input;
  assert.deepEqual(rest, {
    id: '"7',
    query: q,
    header: '"}',
    cookie: 'dark',
    form: 'a&b',
    absent: null,
    mixed: `{alice} asks ${q}`,
    fixed: [1, true, 'text', { a: '}' }],
  });
  assert.match(service.seen[0].source, /"large":9007199254740993/);
  assert.equal(String(backend.seen.at(-1).body), 'note=a%26b');
  assert.equal(await status('/orders/7?q=1&q=2'), 400);
  assert.equal(await status('/orders/7'), 403, 'null inside text is an error');
  assert.equal(service.seen.length, 1);
});

test('XACML gets one attribute for each value, and none for null', async (t) => {
  const request = {
    subject: { role: '{authentication.authorities}' },
    resource: { link: { value: 'urn:order:{body.id}', dataType: 'anyURI' }, count: '{body.count}' },
    environment: { team: '{query.team}' },
  };
  const { status, question } = await setUp(t, 'xacml', { request });
  assert.equal(await status('/', { json: { id: 7, count: 2 } }), 200);
  const { AccessSubject, Resource, Environment } = question().Request;
  assert.deepEqual(AccessSubject.Attribute, [
    { AttributeId: 'role', Value: 'ROLE_A' },
    { AttributeId: 'role', Value: 'ROLE_B' },
  ]);
  assert.deepEqual(Resource.Attribute, [
    { AttributeId: 'link', DataType: 'anyURI', Value: 'urn:order:7' },
    { AttributeId: 'count', Value: 2 },
  ]);
  assert.equal(Environment, undefined);
  assert.equal(await status('/', { json: { id: 7, count: { value: 1, dataType: 'x' } } }), 403);
});

test('XACML categories of other names go into `Category`, unless they are empty', async (t) => {
  const categories = {
    'http://wso2.org/identity/user': { id: '{principal.username}' },
    'urn:example:absent': { team: '{query.team}' },
  };
  const { status, question } = await setUp(t, 'xacml', { request: { subject: {}, categories } });
  assert.equal(await status('/'), 200);
  assert.deepEqual(Object.keys(question().Request), ['Action', 'Resource', 'Category']);
  assert.deepEqual(question().Request.Category, [
    { CategoryId: 'http://wso2.org/identity/user', Attribute: [{ AttributeId: 'id', Value: 'alice' }] },
  ]);
});

test('an AuthZEN obligation beside the context is not overlooked', async (t) => {
  const { service, status } = await setUp(t, 'authzen');
  service.answer = { decision: true, context: { obligations: [] }, obligations: [{ type: 'step-up' }] };
  assert.equal(await status('/'), 403);
});

test('a caller who is not signed in is asked about only with `anonymous: ask`', async (t) => {
  const closed = await setUp(t, 'authzen');
  assert.equal(await closed.status('/', { headers: {} }), 401);
  assert.equal(closed.service.seen.length, 0);
  const open = await setUp(t, 'authzen', { anonymous: 'ask' });
  assert.equal(await open.status('/', { headers: {} }), 200);
  assert.equal(open.question().subject.id, 'anonymousUser');
});

test('an outage is a 503, under negation too, and the log names the service', async (t) => {
  const rule = { path: '/**', access: '!pdp()' };
  const { service, gateway, status } = await setUp(t, 'opa', { timeout: '300ms' }, { rule });
  const faults = [
    (response) => response.writeHead(500).end('{"result":false}'),
    (response) => response.writeHead(302, { location: service.url }).end(),
    (response) => response.end('<html>'),
    (response) => response.destroy(),
    () => {},
  ];
  for (const fault of faults) {
    service.answer = fault;
    assert.equal(await status(), 503, String(fault));
  }
  service.stop();
  const answer = await gateway.send('/', { headers: as('alice') });
  assert.equal(answer.status, 503);
  assert.match((await gateway.logOf(answer)).cause, /the decision service pdp/);
  assert.equal(await gateway.metric('gatehouse_decision_service_calls_total', { outcome: 'unavailable' }), 6);
});

test('the cache keeps answers apart by question, and keeps no failure', async (t) => {
  const { service, status } = await setUp(t, 'opa', { cache: '1h' });
  assert.deepEqual(await Promise.all([status(), status(), status()]), [200, 200, 200]);
  service.answer = { result: false };
  assert.equal(await status(), 200);
  assert.equal(service.seen.length, 1);
  assert.equal(await status('/orders/7', { headers: as('bob') }), 403);
  assert.equal(await status('/orders/7', { method: 'DELETE' }), 403);
  service.answer = (response) => response.writeHead(500).end();
  assert.equal(await status('/other'), 503);
  service.answer = PERMITS.opa;
  assert.equal(await status('/other'), 200);
});

test('a cached permit runs out', async (t) => {
  const { service, status } = await setUp(t, 'opa', { cache: '50ms' });
  assert.equal(await status(), 200);
  service.answer = { result: false };
  await until(async () => (await status()) === 403);
});

test('the service gets the credentials of the gateway, and none of the caller', async (t) => {
  const basic = await setUp(t, 'xacml', { basic: { username: 'admin', password: 'pä:ss' } });
  await basic.status();
  assert.equal(basic.service.seen[0].headers.authorization, `Basic ${Buffer.from('admin:pä:ss').toString('base64')}`);
  const bearer = await setUp(t, 'opa', { bearer: 'token', headers: { 'X-Tenant': 'shop' } });
  await bearer.status();
  const { authorization, 'x-tenant': tenant, 'x-api-key': key } = bearer.service.seen[0].headers;
  assert.deepEqual([authorization, tenant, key], ['Bearer token', 'shop', undefined]);
});

test('mutual TLS', needsOpenssl, async (t) => {
  const authority = createAuthority();
  const [server, client] = [authority.issue(), authority.issue('/CN=gatehouse')];
  const listener = { cert: server.cert, key: server.key, ca: authority.cert, requestCert: true };
  const statusWith = async (tls) => (await setUp(t, 'authzen', { tls }, { tls: listener })).status();
  assert.equal(await statusWith({ ca: authority.certFile, cert: client.certFile, key: client.keyFile }), 200);
  assert.equal(await statusWith({ ca: authority.certFile }), 503);
  assert.equal(await statusWith({ cert: client.certFile, key: client.keyFile }), 503);
});

test('mistakes are found at load', async () => {
  const mistakes = [
    [{ input: { a: '{#id}' } }, /#id is not declared.*parameter of the service/s],
    [{ input: { a: '{query.a' } }, /is not closed/],
    [{ input: { a: '{princpal.name}' } }, /principal/],
    [{ input: { a: '{pdp()}' } }, /cycle/],
    [{ bearer: 'a', basic: { username: 'a', password: 'b' } }, /only one Authorization/],
    [{ bearer: 'a\nb' }, /cannot be sent in a header/],
    [{ headers: { 'Content-Length': '1' } }, /cannot be set/],
    [{ tls: { serverName: 'pdp' } }, /not https/],
  ];
  for (const [settings, message] of mistakes) {
    const pdp = { type: 'opa', url: `${backend.url}/v1/data/shop/allow`, ...settings };
    await assert.rejects(startGateway({ ...base, decisionServices: { pdp } }), message);
  }
});
