import assert from 'node:assert/strict';
import { test } from 'node:test';
import { messageOf } from '../../dist/core/errors.js';
import { after } from '../../dist/core/eventually.js';
import { Place } from '../../dist/core/problems.js';
import { Resources } from '../../dist/core/resources.js';

function pools() {
  const events = [];
  const keep = (lease, url, line = 1) =>
    lease.keep('pool', { url, place: new Place('a.yaml', line) }, () => ({
      start: () => events.push(`start ${url}`),
      close: () => events.push(`close ${url}`),
    }));
  return { resources: new Resources(), events, keep };
}

test('a resource outlives a reload that only moves its settings, and closes with its last user', async () => {
  const { resources, events, keep } = pools();
  const [old, next] = [resources.lease(), resources.lease()];
  const kept = keep(old, 'a');
  keep(old, 'a');
  keep(old, 'b');
  old.start();
  assert.equal(keep(next, 'a', 9), kept);
  next.start();
  await old.release();
  assert.deepEqual(events, ['start a', 'start b', 'close b']);
  await next.release();
  assert.equal(events.at(-1), 'close a');
});

test('a failed reload leaves the live resources alone', async () => {
  const { resources, events, keep } = pools();
  const [live, failed] = [resources.lease(), resources.lease()];
  keep(live, 'a');
  live.start();
  keep(failed, 'a');
  await failed.release();
  assert.deepEqual(events, ['start a']);
});

test('a value at hand is passed on without a promise', async () => {
  const double = (value) => value * 2;
  assert.equal(after(1, double), 2);
  assert.equal(await after(Promise.resolve(2), double), 4);
});

test('an AggregateError without a message speaks through its first cause', () => {
  assert.equal(messageOf(new AggregateError([new Error('refused')])), 'refused');
});
