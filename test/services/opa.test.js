import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { as, callers } from '../support/callers.js';
import { startGateway } from '../support/gateway.js';
import { startBackend } from '../support/http.js';
import { needsOpa, startOpa } from '../support/opa.js';

const SHOP = `package shop

default allow := false
allow if "ROLE_ADMIN" in input.authorities
allow if [input.method, input.host, input.path] == ["GET", "127.0.0.1", concat("/", ["", "users", input.user])]

no_default if input.user == "root"

reasoned := {"allow": allow, "reason": "the shop's rules"}

no_duties := {"allow": true, "obligations": set()}
audited := {"allow": true, "obligations": {"audit"}}
audited_by_id := {"allow": true, "obligations": [{"id": "audit", "level": 2}]}
masked := {"allow": true, "obligations": ["audit", {"id": "mask"}]}
keyed := {"allow": true, "obligations": {"mask": true}}

text := "true"
several contains true
no_allow := {"deny": false}

conflict := true if input.user
conflict := false if input.path

exact if input == {"id": 9007199254740993, "note": "\\",\\"admin\\":true,\\"é"}
`;

const AUTHZ = `package system.authz

default allow := false
allow if input.path == ["health"]
allow if input.identity == "the-token"
`;

describe('against Open Policy Agent', needsOpa, () => {
  let opa, backend;
  before(async () => {
    backend = await startBackend();
    opa = await startOpa({ 'shop.rego': SHOP, 'authz.rego': AUTHZ }, [
      '--authentication=token',
      '--authorization=basic',
    ]);
  });
  after(() => Promise.all([opa?.stop(), backend?.stop()]));

  /** Gives a function that makes a request, and gives its status with the outcome that the call was counted under. */
  async function asking(t, rule, settings) {
    const url = `${opa.url}/v1/data/${rule}`;
    const gateway = await startGateway({
      identity: callers({ root: ['ROLE_ADMIN'], alice: [] }),
      routes: [{ path: '/**', upstream: backend.url }],
      decisionServices: { opa: { type: 'opa', url, bearer: 'the-token', timeout: '20s', ...settings } },
      rules: [{ path: '/**', access: 'opa()' }],
    });
    t.after(gateway.stop);
    const outcomes = ['permit', 'deny', 'undecided', 'unmet_obligation', 'unavailable'];
    const counts = () =>
      Promise.all(outcomes.map((outcome) => gateway.metric('gatehouse_decision_service_calls_total', { outcome })));
    return async (user, path = '/', method = 'GET') => {
      const earlier = await counts();
      const { status } = await gateway.send(path, { method, headers: as(user) });
      const later = await counts();
      return `${status} ${outcomes.filter((_, at) => later[at] !== earlier[at])}`;
    };
  }

  for (const [result, rule] of Object.entries({ 'a boolean': 'shop/allow', 'a map': 'shop/reasoned' })) {
    test(`${result} permits and denies by the usual input`, async (t) => {
      const ask = await asking(t, rule);
      assert.equal(await ask('root', '/users/alice', 'DELETE'), '200 permit');
      assert.equal(await ask('alice', '/users/alice'), '200 permit');
      assert.equal(await ask('alice', '/users/alice', 'DELETE'), '403 deny');
      assert.equal(await ask('alice', '/users/root'), '403 deny');
    });
  }

  test('a rule without a default is undefined for whoever it does not allow', async (t) => {
    const ask = await asking(t, 'shop/no_default');
    assert.deepEqual([await ask('root'), await ask('alice')], ['200 permit', '403 undecided']);
  });

  test('a misspelt rule, or a result of another kind, grants nothing', async (t) => {
    for (const rule of ['shop/alow', 'shop/text', 'shop/several', 'shop/no_allow']) {
      assert.equal(await (await asking(t, rule))('root'), '403 undecided', rule);
    }
  });

  test('a permit grants only if its obligations are met', async (t) => {
    const outcome = async (rule, settings) => (await asking(t, `shop/${rule}`, settings))('alice');
    const met = { metObligations: 'audit' };
    assert.equal(await outcome('no_duties'), '200 permit');
    assert.equal(await outcome('audited'), '403 unmet_obligation');
    assert.equal(await outcome('audited', met), '200 permit');
    assert.equal(await outcome('audited_by_id', met), '200 permit');
    assert.equal(await outcome('masked', met), '403 unmet_obligation');
    assert.equal(await outcome('keyed', met), '403 unmet_obligation');
  });

  test('quotes and large numbers reach the policy as they are', async (t) => {
    const path = `/?note=${encodeURIComponent('","admin":true,"é')}`;
    const outcome = async (id) =>
      (await asking(t, 'shop/exact', { input: { id, note: '{query.note}' } }))('alice', path);
    assert.equal(await outcome('{9007199254740993}'), '200 permit');
    assert.equal(await outcome('{9007199254740992}'), '403 undecided');
  });

  test('a policy that fails, or a token that OPA refuses, is an outage', async (t) => {
    assert.equal(await (await asking(t, 'shop/conflict'))('root'), '503 unavailable');
    assert.equal(await (await asking(t, 'shop/allow', { bearer: 'another' }))('root'), '503 unavailable');
  });
});
