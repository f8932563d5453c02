import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { batched } from '../../dist/core/batch.js';

test('the items of one turn go through each step together, in order', async () => {
  const done = [];
  const add = batched(
    (item) => done.push(`write ${item}`),
    (item) => done.push(`end ${item}`),
  );
  add('a');
  add('b');
  assert.deepEqual(done, []);
  await nextTurn();
  assert.deepEqual(done, ['write a', 'write b', 'end a', 'end b']);
});

test('an item that a step adds waits for the next turn, so a batch always ends', async () => {
  const done = [];
  const add = batched((item) => {
    done.push(item);
    if (item < 2) add(item + 1);
  });
  add(1);
  await nextTurn();
  assert.deepEqual(done, [1]);
  await nextTurn();
  assert.deepEqual(done, [1, 2]);
});
