import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, openSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { LogWriter } from '../../dist/observe/log-writer.js';
import { createLogger } from '../../dist/observe/logger.js';
import { testContext } from '../support/context.js';
import { captureLog } from '../support/log-capture.js';
import { startProgram } from '../support/programs.js';
import { tempFolder } from '../support/temp.js';
import { until } from '../support/wait.js';

const program = fileURLToPath(new URL('../support/log-program.js', import.meta.url));
const command = (options) => `'${process.execPath}' '${program}' '${JSON.stringify(options)}'`;
const lineOf = (fields) => `${JSON.stringify(fields)}\n`;

test('lines arrive in order, many to a write, and no write ends inside a line', async () => {
  const log = captureLog();
  const written = Array.from({ length: 20_000 }, (_, index) => ({ index, text: 'Иван' }));
  for (const fields of written) log.writer.write(lineOf(fields));
  assert.deepEqual(await log.lines(), written);
  assert.ok(log.chunks.length < 300);
  assert.ok(log.chunks.every((chunk) => chunk.length <= 4096 && chunk.at(-1) === 10));
});

test('a stalled reader costs a bounded buffer; drops are counted and reported, and messages keep their room', async () => {
  const log = captureLog();
  log.pause();
  for (let index = 0; index < 20_000; index++) log.writer.write(lineOf({ index, text: 'x'.repeat(1000) }));
  createLogger(log.writer).error('the reload failed');
  assert.equal(await log.writer.flush(30), false);
  log.resume();
  const lines = await log.lines();
  assert.ok((await log.text()).length < 4.5 * 2 ** 20);
  assert.equal(lines.length - 2 + log.dropped(), 20_000);
  assert.equal(lines.at(-2).message, 'the reload failed');
  assert.equal(lines.at(-1).dropped, log.dropped());
});

test('an overlong line stays JSON and names the fields that were cut', async () => {
  const log = captureLog();
  const authorities = Array.from({ length: 900 }, (_, index) => `system:item:${index}`);
  log.writer.write(lineOf({ user: 'alice', path: '😀'.repeat(200_000), authorities }));
  const [line] = await log.lines();
  assert.ok(Buffer.byteLength(await log.text()) <= 4096);
  assert.equal(line.user, 'alice');
  assert.deepEqual(line.truncated.sort(), ['authorities', 'path']);
  assert.deepEqual(line.authorities.slice(0, 20), authorities.slice(0, 20));
});

test('a full disk drops lines and throws nothing', { skip: !existsSync('/dev/full') }, async () => {
  const { meter, metric } = testContext();
  const writer = new LogWriter(openSync('/dev/full', 'w'), meter);
  for (const index of [1, 2, 3]) writer.write(lineOf({ index }));
  await writer.flush(20_000);
  assert.equal(metric('gatehouse_log_lines_dropped_total'), 3);
});

for (const [target, redirect] of Object.entries({ pipe: '| cat >', file: '>' })) {
  test(`processes that share a ${target} never mix their lines`, async () => {
    const file = join(tempFolder(), 'log');
    const writers = ['a', 'b', 'c'].map((name) => `${command({ name, count: 1200, longest: 2600 })} &`);
    await startProgram('sh', ['-c', `(${writers.join(' ')} wait) ${redirect} '${file}'`]).exited;
    const lines = readFileSync(file, 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    for (const name of ['a', 'b', 'c']) {
      const indexes = lines.filter((line) => line.name === name).map((line) => line.index);
      assert.deepEqual(indexes, [...Array(1200).keys()]);
    }
  });
}

test('a reader that never reads stalls neither the process nor its exit, even after a child has shared the pipe', async () => {
  const options = { count: 25_000, deadlineMs: 50, withChild: true };
  const running = startProgram(process.execPath, [program, JSON.stringify(options)]);
  running.child.stdout.pause();
  const exit = once(running.child, 'exit');
  const report = await until(() => JSON.parse(running.stderr));
  assert.equal(report.flushed, false);
  assert.ok(report.dropped > 0);
  assert.deepEqual(await exit, [0, null]);
});

test('a reader that has gone does not end the process', async () => {
  const running = startProgram(process.execPath, [program, JSON.stringify({ count: 500 })]);
  running.child.stdout.destroy();
  assert.equal(await running.exited, 0);
  assert.deepEqual(JSON.parse(running.stderr), { flushed: true, dropped: 500 });
});

test('a module behind a symbolic link is still found at its real path once a pipe is the log', async () => {
  const folder = tempFolder({
    'real/library.mjs': '',
    'main.mjs': `
      import { openSink } from '${new URL('../../dist/observe/log-sink.js', import.meta.url)}';
      openSink(1);
      console.error(import.meta.resolve('./link/library.mjs'));`,
  });
  symlinkSync('real', join(folder, 'link'));
  const running = startProgram(process.execPath, [join(folder, 'main.mjs')]);
  assert.equal(await running.exited, 0);
  assert.match(running.stderr, /\/real\/library\.mjs$/m);
});
