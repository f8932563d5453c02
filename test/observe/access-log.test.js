import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { AccessLog, logSchema } from '../../dist/observe/access-log.js';
import { traceIdOf } from '../../dist/observe/trace-id.js';
import { settingsOf } from '../support/context.js';

const base = { requestId: 'r1', method: 'GET', host: 'app.test', path: '/', status: 200, durationMs: 1, client: '::1' };

function lineFor(entry, settings = {}) {
  let line;
  const write = (text) => {
    line = text;
  };
  new AccessLog({ write }, settingsOf(logSchema, settings)).write({ ...base, ...entry });
  return line;
}

test('a line holds the fields of its entry, and only those', () => {
  const full = {
    upstreamMs: 12.05,
    user: 'alice',
    authorities: ['ROLE_A', 'b'],
    identity: 'jwt',
    rule: 'own',
    decision: 'allow',
    reason: 'granted',
    code: 'bad_gateway',
    cause: 'reset',
    shadow: { decision: 'deny', rule: 'next', reason: 'refused' },
    traceId: 'abc',
  };
  for (const entry of [full, {}]) {
    const { time, ...line } = JSON.parse(lineFor(entry));
    assert.equal(new Date(time).toISOString(), time);
    assert.deepEqual(line, { level: 'info', message: 'request', ...base, ...entry });
  }
  assert.equal(JSON.parse(lineFor({ durationMs: 1.9961 })).durationMs, 2);
});

test('whatever a user sends stays text on one line', () => {
  const awkward = fc.constantFrom(
    '"',
    '\\',
    '\n',
    '\r',
    '\x1b',
    '\x7f',
    '\x85',
    '\u2028',
    '\u202e',
    '\ud800',
    'я',
    'a',
  );
  const property = fc.property(fc.string({ unit: awkward }), (text) => {
    const entry = { user: text, host: text, path: text, cause: text, authorities: [text], shadow: { rule: text } };
    const line = lineFor(entry);
    assert.match(line, /^[ -~я]*\n$/);
    const parsed = JSON.parse(line);
    for (const [key, value] of Object.entries(entry)) assert.deepEqual(parsed[key], value);
  });
  fc.assert(property, { seed: 1 });
});

test('the path is logged without the places that carry secrets', () => {
  for (const [path, logged] of [
    ['/a/b%20c', '/a/b%20c'],
    ['/a?token=secret', '/a'],
    ['/a#token=secret', '/a'],
    ['/a;jsessionid=secret/b;x=secret', '/a;***/b;***'],
    ['/a%3Bjsessionid=secret', '/a%3B***'],
    ['/app/(S(secret))/page.aspx', '/app/(***)/page.aspx'],
    ['http://alice:secret@app.test/a', 'http://app.test/a'],
  ]) {
    assert.equal(JSON.parse(lineFor({ path })).path, logged);
  }
});

test('`denied` keeps refusals and shadow refusals, and `off` keeps nothing', () => {
  const entries = [
    { decision: 'allow', status: 403 },
    { decision: 'deny' },
    { code: 'x' },
    { shadow: { decision: 'deny' } },
  ];
  const written = (access) => entries.map((entry) => lineFor(entry, { access }) !== undefined);
  assert.deepEqual(written('denied'), [false, true, true, true]);
  assert.deepEqual(written('off'), [false, false, false, false]);
});

test('a trace id is taken only from a valid traceparent', () => {
  const [id, parent] = ['1a'.repeat(16), '2b'.repeat(8)];
  assert.equal(traceIdOf(`00-${id}-${parent}-01`), id);
  assert.equal(traceIdOf(`01-${id}-${parent}-01-more`), id);
  for (const invalid of [
    undefined,
    `00-${id}-${parent}-01-more`,
    `ff-${id}-${parent}-01`,
    `00-${'0'.repeat(32)}-${parent}-01`,
    `00-${id}-${'0'.repeat(16)}-01`,
    `00-${id.toUpperCase()}-${parent}-01`,
  ]) {
    assert.equal(traceIdOf(invalid), undefined, invalid);
  }
});
