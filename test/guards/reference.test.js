// The guards edit text. Here they are compared with a plain reference that works on parsed values.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Place, Problems } from '../../dist/core/problems.js';
import { Cover } from '../../dist/protect/guards/cover.js';
import { Inspection } from '../../dist/protect/guards/inspection.js';
import { JsonDocument } from '../../dist/protect/guards/json/document.js';
import { parseJsonPath } from '../../dist/protect/guards/json/path.js';
import { Values } from '../../dist/protect/guards/json/values.js';

const SEEDED = { seed: 7, numRuns: 2000 };

const key = fc.constantFrom('a', 'b', 'é', 'x"y', '__proto__');
const { value, container } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 5 },
    fc.jsonValue({ maxDepth: 0, stringUnit: 'binary' }),
    tie('container'),
    tie('container'),
  ),
  container: fc.oneof(
    fc.array(tie('value'), { maxLength: 4 }),
    fc.array(fc.tuple(key, tie('value')), { maxLength: 4 }).map(Object.fromEntries),
  ),
}));
const step = fc.record({
  deep: fc.boolean(),
  selector: fc.oneof(key, fc.constant('*'), fc.integer({ min: -2, max: 2 })),
});
const guard = fc.record({
  action: fc.constantFrom('filter', 'mask', 'remove'),
  steps: fc.array(step, { minLength: 1, maxLength: 3 }),
});

const textOf = (data) => JSON.stringify(data, (_key, item) => (typeof item === 'bigint' ? Number(item) : item));
const isContainer = (item) => typeof item === 'object' && item !== null;
/** Depends on all of its subject, so that a wrong subject shows. */
const holds = (subject) => textOf(subject).length % 3 === 0;

/** Every position as `{ value, children }`, to be marked and then turned back into a value. */
function treeOf(item, name, holder) {
  const isObject = isContainer(item) && !Array.isArray(item);
  const entries = isObject ? Object.entries(item) : isContainer(item) ? [...item.entries()] : [];
  return { item, name, holder, isObject, children: entries.map(([k, v]) => treeOf(v, k, isObject ? item : holder)) };
}

const withDescendants = (node) => [node, ...node.children.flatMap(withDescendants)];

function follow(nodes, { deep, selector }) {
  return (deep ? nodes.flatMap(withDescendants) : nodes).flatMap(({ children }) =>
    children.filter(({ name }) => selector === '*' || name === (selector < 0 ? children.length + selector : selector)),
  );
}

function resultOf(node) {
  if ('replacement' in node) return node.replacement;
  if (!isContainer(node.item)) return node.item;
  const kept = node.children.filter(({ removed }) => !removed);
  return node.isObject ? Object.fromEntries(kept.map((child) => [child.name, resultOf(child)])) : kept.map(resultOf);
}

function reference(document, guards) {
  const root = treeOf(document, undefined, document);
  for (const { action, steps } of guards) {
    for (const node of steps.reduce(follow, [root])) {
      if (action === 'filter') {
        if (!isContainer(node.item) && node.item !== null && !holds(node.item)) node.replacement = null;
        for (const child of node.children) {
          if (!holds(node.isObject ? { key: child.name, value: child.item } : child.item)) child.removed = true;
        }
      } else if (!holds(node.holder))
        Object.assign(node, action === 'mask' ? { replacement: '****' } : { removed: true });
    }
  }
  return resultOf(root);
}

async function guarded(text, guards) {
  const inspection = new Inspection(new JsonDocument(Buffer.from(text)), {
    account: { take: () => true },
    maxBytes: 2 ** 20,
    isAbandoned: () => false,
  });
  const condition = { inputs: new Set(), test: ({ filterObject }) => holds(filterObject) };
  const counter = { add() {} };
  for (const { action, steps } of guards) {
    const at = steps.map(
      ({ deep, selector }) => `${deep ? '..' : ''}[${selector === '*' ? '*' : JSON.stringify(selector)}]`,
    );
    const path = parseJsonPath(`$${at.join('')}`, new Place('test'), new Problems());
    const guard = { path, matches: counter, misses: counter, cover: action === 'mask' ? new Cover() : undefined };
    await inspection[action === 'filter' ? 'filter' : 'mask']({ guard, condition, scope: {} });
  }
  return inspection.result().toString();
}

test('random guards on random documents give what the reference gives', async () => {
  const property = fc.asyncProperty(
    container,
    fc.array(guard, { minLength: 1, maxLength: 3 }),
    async (document, guards) => {
      const compact = JSON.stringify(document);
      const expected = JSON.stringify(reference(JSON.parse(compact), guards));
      assert.equal(await guarded(compact, guards), expected);
      const spacedAndEscaped = JSON.stringify(document, null, ' \t').replaceAll('"a":', '"\\u0061" :');
      assert.equal(JSON.stringify(JSON.parse(await guarded(spacedAndEscaped, guards))), expected);
    },
  );
  await fc.assert(property, SEEDED);
});

test('the scanner accepts and reads just what JSON.parse does', () => {
  const damage = fc.constantFrom(...'{}[]",:\\-+.0 1eEtu\n\0/\u00a0', '', '\\u12', 'null');
  const outcome = (read) => {
    try {
      return JSON.parse(textOf(read()));
    } catch {
      return 'refused';
    }
  };
  const property = fc.property(value, fc.nat(), fc.nat(2), damage, (document, position, cut, inserted) => {
    const whole = JSON.stringify(document);
    const at = position % (whole.length + 1);
    const bytes = Buffer.from(whole.slice(0, at) + inserted + whole.slice(at + cut));
    const expected = outcome(() => JSON.parse(bytes.toString()));
    if (expected === 'refused') assert.throws(() => new JsonDocument(bytes), { name: 'JsonError' });
    else
      assert.deepEqual(
        outcome(() => new Values(new JsonDocument(bytes), () => {}).of(0)),
        expected,
      );
  });
  fc.assert(property, SEEDED);
});
