import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { parseJson } from '../../dist/core/json.js';
import { decodeFastjson } from '../../dist/identity/sessions/decoders/fastjson.js';
import { decodeJackson } from '../../dist/identity/sessions/decoders/jackson.js';
import { decodeJava } from '../../dist/identity/sessions/decoders/java.js';
import { decodeJson } from '../../dist/identity/sessions/decoders/json.js';
import { Unreadable } from '../../dist/identity/sessions/decoders/limits.js';
import { decodePhpSession } from '../../dist/identity/sessions/decoders/php.js';
import { decodePickle } from '../../dist/identity/sessions/decoders/pickle.js';
import { parseValuePath, valueAt } from '../../dist/identity/value-path.js';
import { fixture, sample, sampleNames } from '../support/stored-sessions.js';

const [javaValues, phpSessions, pickles] = ['java-values', 'php-sessions', 'pickles'].map((name) =>
  parseJson(fixture(`${name}.json`).toString()),
);
const bytesOf = ({ base64, gzip }) => (gzip ? gunzipSync(Buffer.from(gzip, 'base64')) : Buffer.from(base64, 'base64'));
const named = (cases, name) => bytesOf(cases.find((entry) => entry.name === name));
const java = (bytes) => decodeJava(bytes).value;
const jackson = (bytes) => decodeJackson(decodeJson(bytes)).value;
const fastjson = (text) => decodeFastjson(Buffer.from(text));
const assertSameData = (actual, expected, what) =>
  assert.deepEqual(structuredClone(actual), structuredClone(expected), what);

test("the JDK's collections, numbers, times and objects become plain data", () => {
  for (const entry of javaValues.filter((entry) => 'expect' in entry)) {
    assertSameData(java(bytesOf(entry)), entry.expect, entry.name);
  }
  assert.equal(java(named(javaValues, 'long string')), 'é'.repeat(33_000));
});

for (const [format, decode, cases] of [
  ['PHP sessions', decodePhpSession, phpSessions],
  ['pickles', decodePickle, pickles],
]) {
  test(`${format} become plain data`, () => {
    for (const entry of cases.filter(({ paths }) => paths)) {
      const root = decode(bytesOf(entry));
      for (const [path, expected] of Object.entries(entry.paths)) {
        assertSameData(valueAt(root, parseValuePath(path)), expected, `${entry.name}: ${path}`);
      }
    }
  });
}

test("fastjson's departures from JSON are read, and left alone inside strings", () => {
  const text = String.raw`{"@type":"a.B", 1:2L,-3L:[Set[],TreeSet[4S,5B]],{"k":1}:0,"e":1.0E-2D,"big":1790123456789012345L,
    "at":{"@type":"java.sql.Timestamp","val":9},"s":"Set[1L] \"\\\x41\u00e9\/","__proto__":null}`;
  const expected =
    '{"1":2,"-3":[[],[4,5]],"e":0.01,"big":1790123456789012345,"at":9,"s":"Set[1L] \\"\\\\Aé/","__proto__":null}';
  assertSameData(fastjson(text), parseJson(expected));
  assertSameData(fastjson("[100.,-9007199254740993.,x'010203',x'']"), [100, -9007199254740993n, 'AQID', '']);
});

test("fastjson's references reach finished values and those still open", () => {
  const root = fastjson(String.raw`{"a.b":[0,{}],"u":{"list":[{"me":{"$ref":"@"},"up":{"$ref":".."},"top":{"$ref":"$"},
    "open":{"$ref":"$.u.list[0]"},"done":{"$ref":"$.a\\.b[1]"},"none":{"$ref":"$.constructor"}}]}}`);
  const [item] = root.u.list;
  const expected = { me: item, up: root.u.list, top: root, open: item, done: root['a.b'][1], none: null };
  for (const [key, value] of Object.entries(expected)) assert.equal(item[key], value, key);
});

test("a list whose items look like Jackson's type wrapper stays a list", () => {
  const text = '{"@class":"a.B","l":["java.util.ArrayList",["com.example.Role","x"]],"t":["java.time.Instant",1.5]}';
  assertSameData(jackson(Buffer.from(text)), { l: ['com.example.Role', 'x'], t: 1500 });
});

test("Jackson's moments are milliseconds in versions 2 and 3, and a package may have capitals", () => {
  for (const [written, expected] of [
    ['["java.time.Instant",1.001]', 1001],
    ['["java.time.Instant","1970-01-01T00:00:01.001500Z"]', 1001],
    ['["java.util.Date","1970-01-01T01:00:01.001+01:00"]', 1001],
    ['["java.util.Date","1970-01-01 00:00:01"]', '1970-01-01 00:00:01'],
    ['["com.MyShop.Role","ROLE_ADMIN"]', 'ROLE_ADMIN'],
  ]) {
    assert.equal(jackson(Buffer.from(`{"v":${written}}`)).v, expected, written);
  }
});

test('cycles close, and shared values are not expanded', () => {
  const cycle = java(named(javaValues, 'cycle'));
  assert.equal(cycle[0], cycle);
  for (const doubled of [java(named(javaValues, 'doubled')), decodePickle(named(pickles, 'doubled'))]) {
    assert.equal(doubled.length, 2);
    assert.equal(doubled[0], doubled[1]);
  }
});

test('each decoder stops at its limits', () => {
  const latin1 = (text) => Buffer.from(text, 'latin1');
  const intArray = '\xac\xed\0\x05ur\0\x02[I12345678\x02\0\0xp\x7f\xff\xff\xff';
  for (const [fault, decode, bytes] of [
    ['too_deep', java, named(javaValues, 'deep')],
    ['too_deep', decodePhpSession, latin1(`a|${'a:1:{i:0;'.repeat(9000)}`)],
    ['too_deep', decodePickle, latin1(`\x80\x04N${'\x85'.repeat(9000)}.`)],
    ['too_deep', decodeFastjson, latin1('['.repeat(9000))],
    ['too_many_values', java, latin1(intArray + '\0'.repeat(500_000))],
    ['too_many_values', decodePhpSession, latin1(`a|N;${'b|R:1;'.repeat(100_001)}`)],
    ['too_many_values', decodePickle, latin1(`\x80\x04N\x94${'h\0'.repeat(100_001)}.`)],
    ['too_many_values', decodeFastjson, latin1(`[${'0,'.repeat(100_001)}0]`)],
    ['truncated', java, latin1(intArray)],
    ['malformed', java, latin1('\xac\xed\0\x05sr\0\x01A12345678\x02\0\0xq\0\x7e\0\0')], // its own superclass
  ]) {
    assert.throws(() => decode(bytes), { name: 'Unreadable', fault }, `${fault}: ${bytes.subarray(0, 12)}`);
  }
});

function written(prefix) {
  return sampleNames
    .filter((name) => name.startsWith(prefix))
    .flatMap((name) =>
      sample(name).redis.map((key) => key.fields?.['sessionAttr:SPRING_SECURITY_CONTEXT'] ?? key.base64),
    )
    .filter(Boolean)
    .map((base64) => Buffer.from(base64, 'base64'));
}

for (const [format, decode, inputs, endsAnywhere] of [
  ['Java', java, [...written('spring-jdk'), ...javaValues.filter((entry) => 'expect' in entry).map(bytesOf)]],
  ['Jackson', jackson, written('spring-jackson')],
  ['fastjson', decodeFastjson, written('ruoyi')],
  ['pickle', decodePickle, [...written('django'), ...pickles.filter(({ paths }) => paths).map(bytesOf)]],
  ['PHP', decodePhpSession, [...written('php'), ...phpSessions.filter(({ paths }) => paths).map(bytesOf)], true],
]) {
  const anyInput = fc.constantFrom(...inputs);
  const position = fc.noBias(fc.nat(2 ** 20));

  test(`truncated ${format} is unreadable`, () => {
    const isRefused = (bytes, at) => {
      const cut = bytes.subarray(0, at % bytes.length);
      try {
        decode(cut);
      } catch (error) {
        return error instanceof Unreadable;
      }
      // The `php` format has no end mark: a cut between two entries leaves a smaller session.
      return endsAnywhere === true && /^$|[;}]$/.test(cut.toString('latin1'));
    };
    fc.assert(fc.property(anyInput, position, isRefused), { seed: 5, numRuns: 500 });
  });

  test(`mutated ${format} is plain data or unreadable, and nothing else`, () => {
    const edits = fc.array(fc.tuple(position, fc.uint8Array({ maxLength: 2 }), fc.nat(2)), {
      minLength: 1,
      maxLength: 3,
    });
    const survives = (original, changes) => {
      let bytes = original;
      for (const [at, inserted, removed] of changes) {
        const start = at % bytes.length;
        bytes = Buffer.concat([bytes.subarray(0, start), inserted, bytes.subarray(start + removed)]);
      }
      try {
        return isPlain(decode(bytes));
      } catch (error) {
        if (error instanceof Unreadable) return true;
        throw error;
      }
    };
    fc.assert(fc.property(anyInput, edits, survives), { seed: 5, numRuns: 1500 });
  });
}

function isPlain(root) {
  const values = new Set([root]);
  for (const value of values) {
    if (value === undefined || typeof value === 'function') return false;
    if (typeof value !== 'object' || value === null) continue;
    if (![null, Array.prototype].includes(Object.getPrototypeOf(value))) return false;
    for (const item of Object.values(value)) values.add(item);
  }
  return true;
}
