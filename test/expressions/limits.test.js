import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { languageOf, scopeOf, userWith } from '../support/language.js';

const spel = await languageOf({ data: { table: { a: [1] } } });
const seeded = { seed: 20_240_611, numRuns: 2000 };

test('length and depth are limited at load', () => {
  assert.match(spel.report(`'${'a'.repeat(50_000)}'`), /longer than 50000/);
  const deep = [
    `${'('.repeat(5000)}true${')'.repeat(5000)}`,
    `${'!'.repeat(5000)}true`,
    `1${' + 1'.repeat(5000)}`,
    `principal${'.a'.repeat(5000)}`,
    '{'.repeat(5000),
    `${'null ?: '.repeat(5000)}true`,
  ];
  for (const source of deep) assert.match(spel.report(source), /deeper than 100/);
  assert.equal(spel.evaluate(`${'isAuthenticated() or '.repeat(2000)}true`), true);
});

test('work is limited for each evaluation', () => {
  const vars = { list: Array.from({ length: 5000 }, (_, i) => i), text: 'a'.repeat(60_000) };
  const stops = (source, message) =>
    assert.throws(() => spel.evaluate(source, { vars }), { name: 'EvaluationError', message });
  stops('#list.![#list.![1]]', /more than 1000000 steps/);
  stops('#list.?[#list.contains(-1)]', /steps/);
  stops("#list.?[#text matches 'a*']", /steps/);
  stops("#text.lastIndexOf(#text.substring(30000) + 'b')", /steps/);
  stops('#text + #text', /text grows past/);
  stops("#text.replace('a', #text)", /text grows past|steps/);
  stops("'a' * 999999999", /text grows past/);
  stops('#list.size() ^ 999999999', /100 digits/);
  stops(`'' + {#list}${'.![{#this, #this}]'.repeat(40)}`, /text grows past|steps/);
  assert.equal(spel.evaluate('#list.?[#this >= 4990].size()', { vars }), 10);
});

test('values nested deeper than the stack can be compared and printed', () => {
  const nest = () => Array.from({ length: 30_000 }).reduce((inner) => [inner], 1);
  assert.equal(spel.evaluate("#a == #b and ('' + #a).contains('...')", { vars: { a: nest(), b: nest() } }), true);
});

/** Loads and evaluates; only a reported mistake or an EvaluationError may stop it. */
function outcomeOf(source) {
  const vars = { v: JSON.parse('{"a": [1, "b", {"c": null}]}'), s: 'text' };
  const { expression } = spel.attempt(source, { variables: ['v', 's'] });
  try {
    return expression.evaluate(scopeOf({ user: userWith(['ROLE_A'], { attributes: { a: {} } }), vars }));
  } catch (error) {
    assert.equal(error.name, 'EvaluationError', `${source}: ${error.stack}`);
    return null;
  }
}

function assertPlain(value) {
  assert.ok(['string', 'number', 'bigint', 'boolean', 'object'].includes(typeof value));
  if (typeof value !== 'object' || value === null) return;
  assert.ok(Array.isArray(value) || [null, Object.prototype].includes(Object.getPrototypeOf(value)));
  assert.ok(![Object.prototype, Array.prototype, globalThis].includes(value));
  Object.values(value).forEach(assertPlain);
}

test('no input crashes the parser', () => {
  const pieces =
    "( ) { } [ ] . ?. ?: ? : , # @ ' \" ! - + * / % ^ == < .?[ .![ .$[ and not matches between 1 0x 1e 2.5 'a' #v #this #root principal query request data hasRole size T new null".split(
      ' ',
    );
  const soup = fc.array(fc.constantFrom(...pieces, ' '), { maxLength: 12 }).map((parts) => parts.join(''));
  fc.assert(
    fc.property(fc.oneof(soup, fc.string({ unit: 'binary' })), (source) => assertPlain(outcomeOf(source))),
    seeded,
  );
});

const INHERITED = [
  '__proto__',
  'constructor',
  'prototype',
  'valueOf',
  'hasOwnProperty',
  'map',
  'globalThis',
  'process',
];

test('no well-formed expression gives anything but plain data', () => {
  const name = fc.constantFrom(...INHERITED, 'a', 'length', 'table');
  const leaves = "#v #s principal authentication data request null true 0 -1 2.5 99999999999999999999 '' {} {:}".split(
    ' ',
  );
  const methods =
    'get getOrDefault contains indexOf substring replace subList values toString equals compareTo getConstructor'.split(
      ' ',
    );
  const { expression } = fc.letrec((tie) => {
    const part = tie('expression');
    const shape = (write, ...parts) => fc.tuple(...parts).map((texts) => write(...texts));
    return {
      expression: fc.oneof(
        { maxDepth: 4 },
        fc.oneof(
          fc.constantFrom(...leaves),
          name,
          shape((n) => `'${n}'`, name),
        ),
        shape((a, n) => `${a}.${n}`, part, name),
        shape((a, b) => `${a}[${b}]`, part, part),
        shape(
          (a, m, args) => `${a}.${m}(${args})`,
          part,
          fc.constantFrom(...methods),
          fc.array(part, { maxLength: 2 }),
        ),
        shape(
          (a, op, b) => `(${a} ${op} ${b})`,
          part,
          fc.constantFrom(...'+ - * / % ^ == < ?: or between'.split(' ')),
          part,
        ),
        shape((a, mode, b) => `${a}.${mode}[${b}]`, part, fc.constantFrom(...'?!^$'), part),
        shape((n, a) => `{${n}: ${a}}`, name, part),
        shape((a, b) => `{${a}, ${b}}`, part, part),
      ),
    };
  });
  fc.assert(
    fc.property(expression, (source) => assertPlain(outcomeOf(source))),
    seeded,
  );
});

test('no inherited name leads anywhere', () => {
  for (const name of INHERITED) {
    const sources = ['#v', '#v.a', '#s', 'principal', 'authentication', 'data', 'request', '{a: 1}'].flatMap(
      (target) => [
        `${target}.${name}`,
        `${target}['${name}']`,
        `${target}.get('${name}')`,
        `${target}.${name}()`,
        `{${target}}.![${name}]`,
      ],
    );
    for (const source of [...sources, name, `${name}()`, `#${name}`]) assert.equal(outcomeOf(source), null, source);
    assert.equal(spel.compile(`#${name}`, { variables: [name] }).evaluate(scopeOf()), null);
  }
  assert.equal(spel.evaluate("{__proto__: {a: 1}}['a']"), null);
});

test('decimal text orders against a number as exact arithmetic does', () => {
  const cents = fc.bigInt({ min: -(10n ** 30n), max: 10n ** 30n });
  const compare = spel.compile('#text.compareTo(#number)', { variables: ['text', 'number'] });
  const property = fc.property(cents, fc.bigInt({ min: -2n, max: 2n }), (amount, offset) => {
    const digits = String(amount < 0n ? -amount : amount).padStart(3, '0');
    const text = `${amount < 0n ? '-' : ''}${digits.slice(0, -2)}.${digits.slice(-2)}`;
    const number = amount / 100n + offset;
    assert.equal(compare.evaluate(scopeOf({ vars: { text, number } })), Math.sign(Number(amount - number * 100n)));
  });
  fc.assert(property, seeded);
});
