import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createLogger } from '../../dist/observe/logger.js';

function recordingLogger() {
  const lines = [];
  return { lines, log: createLogger({ write: (line) => lines.push(JSON.parse(line)) }) };
}

test('a line has a time, a level and a message, which no field replaces', () => {
  const { lines, log } = recordingLogger();
  log.warn('the reload failed', { level: 'info', message: 'other', files: ['a'], absent: undefined });
  const [{ time, ...rest }] = lines;
  assert.equal(new Date(time).toISOString(), time);
  assert.deepEqual(rest, { level: 'warn', message: 'the reload failed', files: ['a'] });
});

test('a throttled message is written at once, and its repeats as one line with a count', (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const { lines, log } = recordingLogger();
  for (let attempt = 1; attempt <= 5; attempt++) log.throttled.error('down', { attempt });
  t.mock.timers.tick(10_000);
  t.mock.timers.tick(10_000);
  log.throttled.error('down', { attempt: 6 });
  assert.deepEqual(
    lines.map(({ attempt, count }) => [attempt, count]),
    [
      [1, undefined],
      [5, 4],
      [6, undefined],
    ],
  );
});

test('ever new messages do not get past the throttle', () => {
  const { lines, log } = recordingLogger();
  for (let index = 0; index < 5000; index++) log.throttled.warn(`message ${index}`);
  assert.equal(lines.length, 257);
});
