import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openTestStore } from '../support/store.js';

test('a flood of one kind of key pushes out only its like', async (t) => {
  const { store } = openTestStore(t);
  const padding = 'x'.repeat(20_000);
  await store.set('gatehouse:session:1', 'alice', 60_000);
  for (let n = 0; n < 2000; n++) {
    await store.set(`gatehouse:captcha:${n}`, padding, 60_000);
    await store.count(`gatehouse:rate:${n}:${padding.slice(0, 10_000)}`, 60_000);
  }
  assert.equal(await store.get('gatehouse:session:1'), 'alice');
  assert.deepEqual(
    [await store.get('gatehouse:captcha:0'), await store.get('gatehouse:captcha:1999')],
    [undefined, padding],
  );
});

test('any number of kinds share a bounded room', async (t) => {
  const { store } = openTestStore(t);
  const padding = 'x'.repeat(2 ** 20);
  for (let n = 0; n < 100; n++) await store.set(`kind${n}:a`, padding, 60_000);
  const held = await Promise.all(['kind0:a', 'kind20:a', 'kind99:a'].map((key) => store.get(key)));
  assert.deepEqual(held.map(Boolean), [true, false, true]);
});
